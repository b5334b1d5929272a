"""`hamcli hindcast`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hamcli.cli.commands._study import AT_LEAST_1, study_command

if TYPE_CHECKING:
    from hamcli.studies.record import Study
    from hamcli.studies.session import Setup


@study_command("hindcast")
@click.option("--peels", type=AT_LEAST_1, default=5, help="The most years to leave out.")
def command(program: str, flags: tuple[str, ...], setup: Setup, peels: int) -> Study:
    """Predict each index a year ahead from fits without the last years, and give its MASE."""
    from hamcli.run.job import load_job
    from hamcli.studies.hindcast import hindcast

    return hindcast(load_job(program, Path(), flags), peels, setup)
