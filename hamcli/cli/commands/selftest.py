"""`hamcli selftest`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hamcli.cli.commands._study import AT_LEAST_1, seed_option, study_command

if TYPE_CHECKING:
    from hamcli.studies.record import Study
    from hamcli.studies.session import Setup


@study_command("selftest")
@click.option("--runs", type=AT_LEAST_1, default=100, help="Simulated data sets.")
@seed_option
def command(program: str, flags: tuple[str, ...], setup: Setup, runs: int, seed: int) -> Study:
    """Fit data simulated from the fit, and give the bias and the coverage of intervals."""
    from hamcli.run.job import load_job
    from hamcli.studies.selftest import selftest

    return selftest(load_job(program, Path(), flags), runs, seed, setup)
