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
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, Formatter, MaxNLocator, NullLocator

from hamcli.autodiff import Floats
from hamcli.report.drawing import GREY, INK
from hamcli.report.fitted import printable

T = TypeVar("T")
WIDTH = 9.0
_LEFT, _RIGHT, _ABOVE, _BELOW = 0.82, 0.15, 0.32, 0.5  # of each panel
_LEGEND_ROW = 0.21
_HEADING = 0.28
_LETTER = 0.072  # the width of an average one
_BOLD = 0.85  # that width over the width of a title's letter
_DIGIT, _TICK = 0.071, 0.13  # the width of one in a tick's label, and of the tick with its gaps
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
    for axes in figure.axes:
        if axes.get_ylabel():
            _make_room(axes)
    figure.savefig(stream, format=kind, metadata=undated.get(kind))
    return stream.getvalue()


def _ticks(axis: Axis) -> tuple[list[float], float]:
    """Those in view, and the width of their longest label."""
    low, high = sorted(axis.get_view_interval())
    ticks = [tick for tick in axis.get_majorticklocs().tolist() if low <= tick <= high]
    labels = axis.get_major_formatter().format_ticks(ticks)
    return ticks, _DIGIT * max((len(label) - 0.5 * label.count(".") for label in labels), default=0)


def _make_room(axes: Axes) -> None:
    """Narrow a panel whose tick labels would reach the label of its y axis, and thin those of its x axis."""
    box, needed = axes.get_position(), _TICK + _ticks(axes.yaxis)[1]
    if (lack := needed / WIDTH + axes.yaxis.label.get_position()[0] * box.width) > 1e-6:
        axes.set_position((box.x0 + lack, box.y0, box.width - lack, box.height))
        axes.yaxis.set_label_coords(-needed / WIDTH / (box.width - lack), 0.5)
    width, (left, right), (ticks, label) = WIDTH * axes.get_position().width, axes.get_xlim(), _ticks(axes.xaxis)
    axes.set_title(shortened(axes.get_title("left"), _BOLD * (width + _RIGHT)))
    inches = width / (right - left)
    kept = [tick for tick in ticks if (right - tick) * inches + _RIGHT > label / 2.0]
    if len(kept) > 1:
        kept = kept[:: math.ceil((label + _DIGIT) / ((kept[1] - kept[0]) * inches))]
    if kept != ticks:
        axes.xaxis.set_major_locator(FixedLocator(kept))


def log_scale(axes: Axes, values: Floats, limits: Floats) -> None:
    """A y axis that shows all of `values`, and `limits` as far as they do not squash them."""
    values, limits = (each[np.isfinite(each) & (each > 0)] for each in (values, limits))
    low, high = (values.min(), values.max()) if values.size else (1.0, 1.0)
    low, high = max(limits.min(initial=low), low / 5.0) / 1.15, min(limits.max(initial=high), high * 5.0) * 1.15
    axes.set_ylim(low, high)
    axes.set_yscale("log")
    decades = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    if high / low < 10.0:
        ticks = np.asarray(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high))
    elif high / low < 300.0:
        ticks = np.outer(decades, [1, 2, 5] if high / low < 50.0 else [1, 3]).ravel()
    else:
        ticks = decades[:: math.ceil(decades.size / 7)]
    axes.yaxis.set_major_locator(FixedLocator(ticks[(ticks >= low) & (ticks <= high)].tolist()))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(lambda value, _: _compact(value, value))


def _compact(value: float, largest: float) -> str:
    """250k and 1.5M, so that tick labels fit the margin."""
    scales = [(1e12, 1.0, ""), (1e9, 1e9, "G"), (1e6, 1e6, "M"), (1e4, 1e3, "k"), (0.0, 1.0, "")]
    scale, suffix = next((scale, suffix) for least, scale, suffix in scales if largest >= least)
    return Formatter.fix_minus(f"{value / scale:.9g}{suffix}") if abs(value) > 1e-9 * largest else "0"


class _Compact(Formatter):
    def __call__(self, value: float, pos: int | None = None) -> str:
        assert self.axis is not None
        return _compact(value, max(map(abs, self.axis.get_view_interval())))


class Sheet:
    """A figure of equal panels, filled row by row, under a legend with these keys or else a heading."""

    def __init__(
        self, count: int, columns: int = 1, height: float = 2.4, keys: Sequence[str] = (), heading: str = ""
    ) -> None:
        self._keys = [shortened(key, WIDTH - 2.0) for key in keys]
        self._key_columns = max(
            int((WIDTH - _LEFT) / (0.6 + 0.85 * _LETTER * max(map(len, self._keys), default=0))), 1
        )
        self._top = _LEGEND_ROW * math.ceil(len(keys) / self._key_columns) + _HEADING * bool(heading)
        self._columns, self._height, self._used = columns, height, 0
        self.figure = Figure((WIDTH, self._top + height * math.ceil(count / columns)))
        if heading:
            text = shortened(heading, 0.7 * WIDTH)
            self.figure.text(0.01, 1.0 - 0.2 / self.figure.get_figheight(), text, fontsize=11, weight="bold")

    def panel(self, title: str, x: str, y: str, whole_x: bool = True, cells: int = 1) -> Axes:
        """The next panel, `cells` columns wide. `whole_x` is for years and ages."""
        row, column = divmod(self._used, self._columns)
        self._used += cells
        cell, tall = WIDTH / self._columns, self.figure.get_figheight()
        width, height = cell * cells - _LEFT - _RIGHT, self._height - _ABOVE - _BELOW
        bottom = tall - self._top - (row + 1) * self._height + _BELOW
        axes = self.figure.add_axes(((column * cell + _LEFT) / WIDTH, bottom / tall, width / WIDTH, height / tall))
        axes.set_title(printable(title))
        axes.set_xlabel(shortened(x, width + 0.3))
        label = _two_lines(y, height + 0.4)
        longest = _LETTER * max(map(len, label.split("\n")))
        axes.set_ylabel(label, linespacing=1, fontsize=9 * min((height + 0.6) / (longest or 1.0), 1.0))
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

    def colour_key(self, image: Any) -> None:
        """In the line of the heading, at the right."""
        tall = self.figure.get_figheight()
        axes = self.figure.add_axes((0.76, 1.0 - 0.15 / tall, 0.2, 0.1 / tall))
        axes.imshow(
            [np.linspace(0.0, 1.0, 64)], image.cmap, aspect="auto", interpolation="none", extent=(0, 1, 0, 1)
        )
        axes.set(xticks=[0.0, 0.5, 1.0], yticks=[])
        axes.tick_params(length=2, pad=1)

    def legend(self, handles: Sequence[Any]) -> None:
        """One handle for each of the keys."""
        self.figure.legend(
            handles, self._keys, loc="upper left", bbox_to_anchor=(_LEFT / WIDTH, 1.0), ncols=self._key_columns,
            borderaxespad=0.1, borderpad=0.2, columnspacing=1.4, handlelength=2.6,
        )  # fmt: skip


def columns_for(panels: int) -> int:
    return {1: 1, 2: 2, 4: 2}.get(panels, 3)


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
    return "\n".join(shortened(part.strip(), inches + 0.8) for part in (label[:cut], label[cut:]))


def shortened(text: str, inches: float) -> str:
    """Cut in the middle, since names often differ only at their ends."""
    text, most = printable(text), int(inches / _LETTER)
    return text if len(text) <= most else f"{text[: most // 2]}\N{HORIZONTAL ELLIPSIS}{text[1 - most // 2 :]}"
