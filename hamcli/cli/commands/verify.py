"""`hamcli verify`."""

from __future__ import annotations

from pathlib import Path

import click

from hamcli.cli.terminal import Terminal


class _Command(click.Command):
    """Options have two dashes, wherever they stand. All other words after PROGRAM are the program's."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options: list[str] = []
        rest: list[str] = []
        for word in (word for word in args if word != "--"):
            (options if word.startswith("--") or options[-1:] == ["--results"] else rest).append(word)
        return super().parse_args(ctx, [*options, "--", *rest])


@click.command("verify", cls=_Command)
@click.argument("program")
@click.argument("flags", nargs=-1, type=click.UNPROCESSED)
@click.option(
    "--results",
    type=click.Path(dir_okay=False, path_type=Path),
    help="ADMB's .par, .bar or .std, if it has another name or folder.",
)
@click.option("--all", "every_row", is_flag=True, help="List every estimate and year.")
def command(program: str, flags: tuple[str, ...], results: Path | None, every_row: bool) -> int:
    """Tell whether PROGRAM is the model that left ADMB's results in this folder. Nothing is changed.

    FLAGS are those that ADMB was run with, such as -ind FILE.

    The exit status is 0 for the same model, 2 for another, and 1 if there is nothing to compare.
    """
    from hamcli.run.verification.verdict import verify

    found = verify(program, Path(), flags, results, every_row)
    Terminal().say("\n".join(found.messages))
    return 0 if found.same_model else 2
