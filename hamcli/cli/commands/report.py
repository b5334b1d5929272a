"""`hamcli report`."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from hamcli.report.document import Page
    from hamcli.report.fitted import Fitted

reference_option = click.option(
    "--reference",
    metavar="POINTS",
    help="F40 or another percentage, Fmsy, F0.1, a share such as 0.4B0, threshold, or numbers such as "
    "F=0.2,B=50000.  [default: the program's own if it is sound, or else F40]",
)


def _html_name(ctx: click.Context, option: click.Parameter, path: Path) -> Path:
    if path.suffix.lower() not in (".html", ".htm"):
        raise click.BadParameter("the name must end in .html")
    return path


def page_options(out: str) -> Callable[[Any], Any]:
    """The options of a command that writes a page, whose default name is `out`."""
    file, folder = click.Path(dir_okay=False, path_type=Path), click.Path(file_okay=False, path_type=Path)
    options = [
        click.option("--out", type=file, default=out, callback=_html_name, help="The page."),
        click.option("--title", help="The page's heading."),
        click.option("--figures", type=folder, help="Also save each figure, and the captions, in this folder."),
        click.option(
            "--format", "kind", type=click.Choice(["pdf", "svg", "png"]), default="pdf", help="Of those figures."
        ),
    ]

    def decorate(function: Any) -> Any:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def check_page_files(out: Path, figures: Path | None, kind: str) -> None:
    """Before the work, refuse those that are open elsewhere."""
    from hamcli.storage import check_not_open

    check_not_open([out, *([figures / "captions.txt", *figures.glob(f"*.{kind}")] if figures else [])])


def write_page(run: Fitted, page: Page, out: Path, figures: Path | None, kind: str) -> None:
    from hamcli.report.page import page_files

    files = page_files(page, out, figures, kind)
    run.write(files)
    click.echo(
        f"Wrote {out}" + (f", and {len(files) - 2} figures and their captions to {figures}." if figures else ".")
    )


@click.command("report", context_settings={"show_default": True})
@click.argument("program")
@reference_option
@page_options("report.html")
def command(
    program: str, reference: str | None, out: Path, title: str | None, figures: Path | None, kind: str
) -> None:
    """Write a self-contained page on the fit that PROGRAM left in this folder."""
    from hamcli.report.fitted import load_fitted

    check_page_files(out, figures, kind)
    run = load_fitted(Path(), program, reference)

    from hamcli.report.assessment import assessment_page
    from hamcli.report.sheets import styled

    with styled():
        page = assessment_page(run, title)
        write_page(run, page, out, figures, kind)
    for section in page.sections:
        for reason in section.left_out:
            click.echo(f"Warning: {reason}", err=True)
    if run.verdict.failed:
        click.echo(f"Warning: {run.verdict.lines()[0]}", err=True)
