"""`hamcli selftest`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hamcli.cli.commands._changes import change_options
from hamcli.cli.commands._study import AT_LEAST_1, seed_option, study_command

if TYPE_CHECKING:
    from hamcli.studies.changes import Change
    from hamcli.studies.record import Study
    from hamcli.studies.session import Setup


@study_command("selftest")
@click.option("--runs", type=AT_LEAST_1, default=100, help="Simulated data sets.")
@seed_option
@click.option(
    "--autocorrelation",
    default="0",
    metavar="R",
    help="Lag-1 correlation of each index's errors; `fitted` for its residuals'.",
)
@click.option("--exact-catch", is_flag=True, help="Keep the catches as they are.")
@change_options
def command(
    program: str,
    flags: tuple[str, ...],
    setup: Setup,
    runs: int,
    seed: int,
    autocorrelation: str,
    exact_catch: bool,
    stated: list[list[Change]],
) -> Study:
    """Fit data simulated from the fit, and give the bias and the coverage of intervals.

    --set, --scale and --drop change the model that is refitted, and not the truth.
    """
    from hamcli.run.job import load_job
    from hamcli.studies.selftest import selftest
    from hamcli.studies.simulation import Errors

    errors, changes = Errors.of(autocorrelation, exact_catch), [change for each in stated for change in each]
    return selftest(load_job(program, Path(), flags), runs, seed, setup, errors, changes)
