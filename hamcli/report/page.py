"""A page as one HTML file that needs nothing else, and its figures as files."""

from __future__ import annotations

import base64
import re
from importlib.resources import files
from pathlib import Path

import jinja2

from hamcli.report.document import Lines, Page, Plot, Text
from hamcli.report.fitted import printable
from hamcli.report.sheets import saved
from hamcli.version import __version__


def _slug(text: str) -> str:
    return "-".join(re.findall("[a-z0-9]+", text.lower()))[:80]


def _image(plot: Plot) -> str:
    """As an image, and not inline: a browser runs nothing in one, whatever names it holds."""
    return "data:image/svg+xml;base64," + base64.b64encode(saved(plot.figure, "svg")).decode()


def html(page: Page) -> str:
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters.update(slug=_slug, image=_image)
    for kind in (Text, Lines, Plot):
        environment.tests[kind.__name__.lower()] = lambda block, kind=kind: isinstance(block, kind)
    template = environment.from_string(files("hamcli.report").joinpath("page.html").read_text("utf-8"))
    return template.render(page=page, version=__version__)


def _figure_files(page: Page, folder: Path, kind: str) -> dict[Path, str | bytes]:
    """Each figure under a name that stays the same from run to run, and captions.txt."""
    plots = [block for section in page.sections for block in section.blocks if isinstance(block, Plot)]
    contents: dict[Path, str | bytes] = {}
    captions = []
    for number, plot in enumerate(plots, 1):
        path = folder / f"{_slug(plot.name)}.{kind}"
        if path in contents:
            path = path.with_stem(f"{path.stem}_{number}")
        contents[path] = saved(plot.figure, kind)
        captions.append(f"{path.name}\n{printable(f'Figure {number}. {plot.title}. {plot.caption}')}\n")
    return contents | {folder / "captions.txt": "\n".join(captions)}


def page_files(page: Page, out: Path, figures: Path | None, kind: str) -> dict[Path, str | bytes]:
    return {out: html(page)} | (_figure_files(page, figures, kind) if figures else {})
