"""`hamcli export`."""

from __future__ import annotations

from pathlib import Path

import click


@click.command("export", context_settings={"show_default": True})
@click.argument("program")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="export",
    help="Folder for results.csv and results.json.",
)
def command(program: str, out: Path) -> None:
    """Write the fit that PROGRAM left in this folder as one long table, the same for every program."""
    from hamcli.report.export import export
    from hamcli.report.remarks import interval_doubts

    run = export(Path(), program, out)
    click.echo(f"Wrote results.csv and results.json to {out}.")
    if run.verdict.failed:
        click.echo(f"Warning: {run.verdict.lines()[0]}", err=True)
    for doubt in [run.why_no_errors] if run.why_no_errors else interval_doubts(run):
        click.echo(f"Warning: {doubt}", err=True)
