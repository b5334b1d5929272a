"""`hamcli edit`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hamcli.cli.commands._changes import change_options
from hamcli.cli.commands._study import TakesFlags, program_flags

if TYPE_CHECKING:
    from hamcli.studies.changes import Change


@click.command("edit", cls=TakesFlags)
@click.argument("program")
@change_options
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), help="Folder for the new input files.")
@click.option("--list", "listing", is_flag=True, help="Show every name that can be changed, and its values.")
def command(program: str, stated: list[list[Change]], out: Path | None, listing: bool) -> None:
    """Write PROGRAM's input files to another folder with some values changed, and all else as it is."""
    from hamcli.cli.terminal import Terminal
    from hamcli.run.job import load_job
    from hamcli.studies.copies import write_inputs
    from hamcli.studies.editing import edited
    from hamcli.studies.listing import differences, input_list

    if not listing and not (out and stated):
        raise click.UsageError("give a change and --out DIR, or --list to see what can be changed")
    job, terminal = load_job(program, Path(), program_flags()), Terminal()
    new, notes, doubts, _ = edited(job, [change for changes in stated for change in changes])
    if listing:
        terminal.say("\n".join(input_list(new)))
    if not out:
        return
    words = write_inputs(new, out)
    for line in [*notes, *differences(job, new)]:
        terminal.say(line)
    for doubt in [*doubts, *(warning for warning in new.warnings if warning not in job.warnings)]:
        terminal.warn(f"Warning: {doubt}")
    if new.inputs.read == job.inputs.read:
        terminal.warn("Warning: nothing has changed: the files had those values already.")
    shown = (f'"{word}"' if " " in word else word for word in (new.name, *words))
    terminal.say(f"Wrote the inputs to {out}. To fit them there, run: {' '.join(shown)}")
