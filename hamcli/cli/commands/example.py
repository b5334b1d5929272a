"""`hamcli example`."""

from __future__ import annotations

from pathlib import Path

import click

from hamcli.run.programs import NAMES


@click.command("example")
@click.argument("program", type=click.Choice(NAMES))
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option("--variant", metavar="NAME", help="Another of the program's models. For iscam: gfiscam or delaydiff.")
def command(program: str, folder: Path, variant: str | None) -> None:
    """Write the input files of a simulated stock into FOLDER."""
    from hamcli.run.examples import write_example

    names = write_example(program, folder, variant)
    click.echo(f"Wrote {', '.join(names)} (a simulated stock) to {folder}. Run {program} there.")
