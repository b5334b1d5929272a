"""`hamcli sensitivity`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hamcli.cli.commands._changes import change_options
from hamcli.cli.commands._study import study_command

if TYPE_CHECKING:
    from hamcli.studies.changes import Change
    from hamcli.studies.record import Study
    from hamcli.studies.session import Setup


@study_command("sensitivity")
@change_options
@click.option("--leave-one-out", is_flag=True, help="Also fit without each index in turn.")
def command(
    program: str, flags: tuple[str, ...], setup: Setup, stated: list[list[Change]], leave_one_out: bool
) -> Study:
    """Fit each change to the inputs beside the base.

    Commas part the values to try, as in --set M=0.15,0.25. `hamcli edit PROGRAM --list` shows the names.
    """
    from hamcli.run.job import load_job
    from hamcli.studies.changes import alternatives
    from hamcli.studies.sensitivity import sensitivity

    runs = [run for changes in stated for run in alternatives(changes)]
    return sensitivity(load_job(program, Path(), flags), runs, leave_one_out, setup)
