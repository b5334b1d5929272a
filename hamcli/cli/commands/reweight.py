"""`hamcli reweight`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hamcli.cli.commands._study import AT_LEAST_1, study_command

if TYPE_CHECKING:
    from hamcli.studies.record import Study
    from hamcli.studies.session import Setup


@study_command("reweight")
@click.option("--iterations", type=AT_LEAST_1, default=10, help="The most fits after the first.")
@click.option(
    "--tolerance", type=float, default=0.02, help="Stop when no weight would change by more than this share."
)
def command(program: str, flags: tuple[str, ...], setup: Setup, iterations: int, tolerance: float) -> Study:
    """Find Francis weights for multinomial compositions, and write new input files beside the old."""
    from hamcli.run.job import load_job
    from hamcli.studies.reweight import reweight

    return reweight(load_job(program, Path(), flags), iterations, tolerance, setup)
