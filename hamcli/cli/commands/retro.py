"""`hamcli retro`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hamcli.cli.commands._study import AT_LEAST_1, study_command

if TYPE_CHECKING:
    from hamcli.studies.record import Study
    from hamcli.studies.session import Setup


@study_command("retro")
@click.option("--peels", type=AT_LEAST_1, default=5, help="The most years to leave out.")
def command(program: str, flags: tuple[str, ...], setup: Setup, peels: int) -> Study:
    """Fit without the last years, and give Mohn's rho."""
    from hamcli.run.job import load_job
    from hamcli.studies.retro import retro

    return retro(load_job(program, Path(), flags), peels, setup)
