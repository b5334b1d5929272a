"""The arguments and options that the study commands share."""

from __future__ import annotations

import functools
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hamcli.cli.terminal import Terminal
from hamcli.studies.processes import head_start

if TYPE_CHECKING:
    from hamcli.studies.record import Study

AT_LEAST_1 = click.IntRange(min=1)
seed_option = click.option(
    "--seed", type=click.IntRange(min=0), default=1, help="The same seed gives the same runs."
)
_FLAGS = "hamcli.flags"


class TakesFlags(click.Command):
    """Whatever follows `--` is the program's, and nothing before it is."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        end = args.index("--") if "--" in args else len(args)
        ctx.meta[_FLAGS] = tuple(args[end + 1 :])
        for word in args[:end]:
            if word[:1] == "-" and word[1:2].isalpha():
                raise click.UsageError(f"{word} is no option here; the program's flags go after --", ctx)
        return super().parse_args(ctx, args[:end])

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return [*super().collect_usage_pieces(ctx), "[-- FLAGS]"]


def program_flags() -> tuple[str, ...]:
    return tuple(click.get_current_context().meta[_FLAGS])


def study_command(name: str, default_out: str = "") -> Callable[[Callable[..., Study]], click.Command]:
    """The function takes the program, its flags and a `Setup`, then its own options."""

    def decorate(function: Callable[..., Study]) -> click.Command:
        @functools.wraps(function)
        def run(program: str, out: Path | None, jobs: int | None, scheduler: str | None, **options: Any) -> int:
            flags = program_flags()
            with nullcontext() if scheduler else head_start():
                from hamcli.studies.session import Setup

                study = function(program, flags, Setup(out, jobs, scheduler, Terminal()), **options)
            return 2 if "-strict" in flags and not study["runs"]["converged"].all() else 0

        command = click.command(name, cls=TakesFlags, context_settings={"show_default": True})(run)
        command.params.insert(0, click.Argument(["program"], metavar="PROGRAM"))
        folder = click.Path(file_okay=False, path_type=Path)
        command.params += [
            click.Option(["--out"], type=folder, help=f"Folder for the results.  [default: {default_out or name}]"),
            click.Option(["--jobs"], type=AT_LEAST_1, help="Fits at a time.  [default: one for each core]"),
            click.Option(["--scheduler"], metavar="ADDRESS", help="Run on this Dask scheduler's workers."),
        ]
        return command

    return decorate
