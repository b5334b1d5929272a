"""`hamcli compare`."""

from __future__ import annotations

from pathlib import Path

import click

from hamcli.cli.commands.report import check_page_files, page_options, reference_option, write_page


@click.command("compare", context_settings={"show_default": True})
@click.argument("folders", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="FOLDER...")
@click.option("--label", "labels", multiple=True, help="A run's name on the page: once for each, in order.")
@reference_option
@page_options("compare.html")
def command(
    folders: tuple[Path, ...],
    labels: tuple[str, ...],
    reference: str | None,
    out: Path,
    title: str | None,
    figures: Path | None,
    kind: str,
) -> None:
    """Overlay the fits in several folders on one page. They may be of different programs.

    Where a folder holds several fits, name one as FOLDER/PROGRAM.run.json.
    """
    from hamcli.report.comparison import comparison_page, load_runs
    from hamcli.report.sheets import styled

    check_page_files(out, figures, kind)
    with styled():
        runs = load_runs(folders, labels, reference)
        write_page(next(iter(runs.values())), comparison_page(runs, title), out, figures, kind)
