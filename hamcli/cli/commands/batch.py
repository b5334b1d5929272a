"""`hamcli batch`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hamcli.cli.commands._study import study_command

if TYPE_CHECKING:
    from hamcli.studies.record import Study
    from hamcli.studies.session import Setup


@study_command("batch")
@click.argument("folders", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="FOLDER...")
def command(program: str, flags: tuple[str, ...], setup: Setup, folders: tuple[Path, ...]) -> Study:
    """Fit each folder as PROGRAM would, and rank the fits by AIC."""
    from hamcli.studies.batch import batch

    return batch(program, folders, flags, setup)
