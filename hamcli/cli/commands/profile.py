"""`hamcli profile`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hamcli.cli.commands._study import study_command

if TYPE_CHECKING:
    from hamcli.studies.record import Study
    from hamcli.studies.session import Setup


@study_command("profile", "profile/NAME")
@click.option(
    "--parameter",
    required=True,
    metavar="NAME",
    help="As in the .par, such as theta[1]; an input, such as M; spawning_biomass; or depletion.",
)
@click.option("--points", type=click.IntRange(min=2), default=15, help="Evenly spaced values.")
@click.option(
    "--lower",
    type=float,
    help="The first value.  [default: 3.5 standard errors below the estimate, or half a fixed input]",
)
@click.option("--upper", type=float, help="The last value.  [default: as far above]")
def command(
    program: str,
    flags: tuple[str, ...],
    setup: Setup,
    parameter: str,
    points: int,
    lower: float | None,
    upper: float | None,
) -> Study:
    """Profile the likelihood of one quantity, by component, with a 95% interval."""
    from hamcli.run.job import load_job
    from hamcli.studies.profile import profile

    return profile(load_job(program, Path(), flags), parameter, points, lower, upper, setup)
