"""The look of the figures, and their panels.

Margins are fixed, in inches: matplotlib's own layout would take most of a report's time.
"""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, MaxNLocator

from hamcli.report.drawing import GREY, INK
from hamcli.report.fitted import printable

T = TypeVar("T")
WIDTH = 9.0
_LEFT, _RIGHT, _ABOVE, _BELOW = 0.82, 0.15, 0.32, 0.5  # of each panel
_LEGEND_ROW = 0.21
_HEADING = 0.28
_LETTER = 0.072  # the width of an average one
_STYLE: Any = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.parse_math": False,  # a $ in a name is a $
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.xmargin": 0.02,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.6,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.8,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "svg.fonttype": "none",
    "svg.hashsalt": "hamcli",
    "pdf.fonttype": 42,
    "savefig.dpi": 300,
}


@contextmanager
def styled() -> Iterator[None]:
    """Figures are made and saved inside this. The user's own matplotlib settings have no say."""
    with matplotlib.rc_context(), warnings.catch_warnings(), np.errstate(all="ignore"):
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def saved(figure: Figure, kind: str) -> bytes:
    """With no date in it, so that the same fit gives the same file."""
    undated: Any = {"svg": dict.fromkeys(["Date", "Creator", "Format", "Type"]), "pdf": {"CreationDate": None}}
    stream = io.BytesIO()
    figure.savefig(stream, format=kind, metadata=undated.get(kind))
    return stream.getvalue()


class _Compact(Formatter):
    """250k and 1.5M, so that tick labels fit the margin."""

    def __call__(self, value: float, pos: int | None = None) -> str:
        assert self.axis is not None
        largest = max(map(abs, self.axis.get_view_interval()))
        scales = [(1e12, 1.0, ""), (1e9, 1e9, "G"), (1e6, 1e6, "M"), (2e4, 1e3, "k"), (0.0, 1.0, "")]
        scale, suffix = next((scale, suffix) for least, scale, suffix in scales if largest >= least)
        return self.fix_minus(f"{value / scale:g}{suffix}") if abs(value) > 1e-9 * largest else "0"


class Sheet:
    """A figure of equal panels, filled row by row, under a legend with these keys or else a heading."""

    def __init__(
        self, count: int, columns: int = 1, height: float = 2.4, keys: Sequence[str] = (), heading: str = ""
    ) -> None:
        self._keys = [_shortened(key, WIDTH - 2.0) for key in keys]
        self._key_columns = max(
            int((WIDTH - _LEFT) / (0.6 + 0.85 * _LETTER * max(map(len, self._keys), default=0))), 1
        )
        self._top = _LEGEND_ROW * math.ceil(len(keys) / self._key_columns) + _HEADING * bool(heading)
        self._columns, self._height, self._used = columns, height, 0
        self.figure = Figure((WIDTH, self._top + height * math.ceil(count / columns)))
        if heading:
            text = _shortened(heading, 0.7 * WIDTH)
            self.figure.text(0.01, 1.0 - 0.2 / self.figure.get_figheight(), text, fontsize=11, weight="bold")

    def panel(self, title: str, x: str, y: str, whole_x: bool = True, cells: int = 1) -> Axes:
        """The next panel, `cells` columns wide. `whole_x` is for years and ages."""
        row, column = divmod(self._used, self._columns)
        self._used += cells
        cell, tall = WIDTH / self._columns, self.figure.get_figheight()
        width, height = cell * cells - _LEFT - _RIGHT, self._height - _ABOVE - _BELOW
        bottom = tall - self._top - (row + 1) * self._height + _BELOW
        axes = self.figure.add_axes(((column * cell + _LEFT) / WIDTH, bottom / tall, width / WIDTH, height / tall))
        axes.set_title(_shortened(title, 0.9 * (width + _RIGHT)))
        axes.set_xlabel(_shortened(x, width + 0.3))
        axes.set_ylabel(_two_lines(y, height + 0.4), linespacing=1)
        axes.xaxis.set_label_coords(0.5, -0.26 / height)
        axes.yaxis.set_label_coords(-0.45 / width, 0.5)
        steps, room = [1, 2, 5, 10], 0.3 if x.startswith("Age") else 0.55
        axes.xaxis.set_major_locator(
            MaxNLocator(int(width / room) + 1, steps=steps, integer=whole_x, min_n_ticks=1 if whole_x else 3)
        )
        axes.yaxis.set_major_locator(MaxNLocator(int(height / 0.27) + 1, steps=steps))
        axes.xaxis.set_major_formatter("{x:.0f}" if whole_x else _Compact())
        axes.yaxis.set_major_formatter(_Compact())
        return axes

    def skip(self, cells: int) -> None:
        self._used += cells

    def legend(self, handles: Sequence[Any]) -> None:
        """One handle for each of the keys."""
        self.figure.legend(
            handles, self._keys, loc="upper left", bbox_to_anchor=(_LEFT / WIDTH, 1.0), ncols=self._key_columns,
            borderaxespad=0.1, borderpad=0.2, columnspacing=1.4, handlelength=2.6,
        )  # fmt: skip


def in_parts(items: Sequence[T], most: int) -> Iterator[tuple[str, Sequence[T]]]:
    """Even shares that each fit a printed page, with the words that tell their figures apart."""
    count = math.ceil(len(items) / most)
    for part in range(count):
        size = math.ceil(len(items) / count)
        words = f" ({part + 1} of {count})" if count > 1 else ""
        yield words, items[part * size : (part + 1) * size]


def _two_lines(label: str, inches: float) -> str:
    """A label that is too long is parted before its unit, or else in its middle."""
    if len(label) * _LETTER <= inches:
        return printable(label)
    cut = max(label.find(" ("), 0) or label.rfind(" ", 0, len(label) // 2 + 3)
    return "\n".join(_shortened(part.strip(), inches + 0.7) for part in (label[:cut], label[cut:]))


def _shortened(text: str, inches: float) -> str:
    """Cut in the middle, since names often differ only at their ends."""
    text, most = printable(text), int(inches / _LETTER)
    return text if len(text) <= most else f"{text[: most // 2]}\N{HORIZONTAL ELLIPSIS}{text[1 - most // 2 :]}"
