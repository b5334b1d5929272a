"""`hamcli sample`."""

from __future__ import annotations

from pathlib import Path

import click

from hamcli.cli.terminal import Terminal

_AT_LEAST_1 = click.IntRange(min=1)


@click.command("sample", context_settings={"show_default": True})
@click.argument("program")
@click.argument("flags", nargs=-1, type=click.UNPROCESSED, metavar="[-- FLAGS]")
@click.option("--chains", type=_AT_LEAST_1, default=4, help="Chains, run side by side.")
@click.option("--draws", type=_AT_LEAST_1, default=2000, help="Draws kept from each chain.")
@click.option("--warmup", type=click.IntRange(min=0), default=1000, help="Iterations before those.")
@click.option("--seed", type=_AT_LEAST_1, default=1, help="The same seed gives the same draws.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="sample",
    help="Folder for draws.csv and summary.csv.",
)
def command(
    program: str, flags: tuple[str, ...], chains: int, draws: int, warmup: int, seed: int, out: Path
) -> int:
    """Fit PROGRAM in this folder and sample its posterior with NUTS.

    The fit, the .psv and the model's own posterior files are written here. FLAGS go to PROGRAM.
    """
    from hamcli.run.sampling.analysis import sample_posterior

    _, estimation = sample_posterior(
        program, Path(), flags, chains=chains, draws=draws, warmup=warmup, seed=seed, out=out, console=Terminal()
    )
    return 2 if "-strict" in flags and estimation and estimation.verdict.failed else 0
