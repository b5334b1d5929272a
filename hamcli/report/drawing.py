"""Colours, and the marks that several figures use."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from hamcli.autodiff import Floats, Ints
from hamcli.report.fitted import Trajectory

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, RED, GREEN, ORANGE, PINK, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
INK, GREY, PALE = "#222222", "#777777", "#EEEEEE"
_COLOURS = (BLUE, RED, GREEN, PINK, ORANGE, INK, SKY)
_DASHES = ("-", "--", "-.", ":")
_LONGEST_STEP = 4  # years


def line_style(index: int) -> dict[str, Any]:
    """Lines differ in dashes as well as colour."""
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def line_keys(count: int) -> list[Line2D]:
    return [Line2D([], [], **line_style(index)) for index in range(count)]


def ordered_colours(count: int) -> Floats:
    """From light to dark."""
    return matplotlib.colormaps["viridis"](np.linspace(0.85, 0.0, count))


def ceiling(values: ArrayLike, *limits: ArrayLike) -> float:
    """The end of an axis that shows all of `values`, and `limits` as far as they do not squash them."""
    top, *others = (float(np.max(each, where=np.isfinite(each), initial=0.0)) for each in (values, *limits))
    return 1.06 * max([top, *(min(other, 2.0 * top) for other in others)]) or 1.0


def from_zero(axes: Axes, values: ArrayLike, *limits: ArrayLike) -> None:
    axes.set_ylim(0.0, ceiling(values, *limits))


def on_years(axes: Axes, *years: Ints) -> None:
    """An x axis over all of these, so that a lone year is not given one of centuries."""
    first, last = min(each.min() for each in years), max(each.max() for each in years)
    margin = max(0.02 * (last - first), 0.8)
    axes.set_xlim(first - margin, last + margin)


def band(axes: Axes, x: ArrayLike, lower: Floats, upper: Floats, colour: str = BLUE, alpha: float = 0.2) -> Any:
    # A limit far off the panel is more than some renderers can draw.
    most = 1e3 * np.max(np.abs(lower), where=np.isfinite(lower), initial=1.0)
    return axes.fill_between(x, lower, np.minimum(upper, most), color=colour, alpha=alpha, linewidth=0)


def trajectory(axes: Axes, years: ArrayLike, path: Trajectory, alpha: float = 0.2, **style: Any) -> Any:
    """A line in its interval."""
    style = {"color": BLUE} | style
    band(axes, years, path.lower, path.upper, style["color"], alpha)
    return axes.plot(years, path.value, **style)[0]


def whiskers(axes: Axes, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, colour: str = GREY) -> None:
    """Upright lines, as one path."""
    ends = np.column_stack(np.broadcast_arrays(lower, upper, np.nan))
    axes.plot(np.repeat(x, 3), ends.ravel(), color=colour, linewidth=0.8)


def predictions(axes: Axes, years: Ints, values: Floats) -> None:
    """A line that is broken over long gaps, where nothing was predicted."""
    order = np.argsort(years, kind="stable")
    apart = np.diff(years[order], prepend=-np.inf, append=np.inf) > _LONGEST_STEP
    x, y = (np.insert(each[order] + 0.0, np.flatnonzero(apart[1:-1]) + 1, np.nan) for each in (years, values))
    axes.plot(x, y, color=BLUE)
    if (alone := order[apart[:-1] & apart[1:]]).size:
        axes.plot(years[alone], values[alone], "_", color=BLUE, markersize=9, markeredgewidth=1.6)


def fit_to_view(axes: Axes) -> None:
    """Centre the y axis on 0, and scale it to what lies within the x axis."""
    points = np.concatenate([np.asarray(line.get_xydata()) for line in axes.lines])
    reach = ceiling(np.append(np.abs(points[points[:, 0] >= axes.get_xlim()[0], 1]), 1.0))
    axes.set_ylim(-1.04 * reach, 1.04 * reach)


def stems(axes: Axes, x: ArrayLike, values: Floats, expected: float = 0.0) -> None:
    """Residuals, on an axis with 0 in its middle, over a band as far as they are `expected` to reach."""
    axes.axhspan(-expected, expected, color=PALE, linewidth=0)
    level(axes, 0.0, style="-")
    whiskers(axes, x, 0.0, values)
    axes.plot(x, values, "o", color=INK, markersize=3)
    reach = 1.04 * ceiling(np.append(np.abs(values), 1.1 * expected))
    axes.set_ylim(-reach, reach)


def dated_points(axes: Axes, x: Floats, y: Floats, years: Ints, labelled: Sequence[int]) -> None:
    """Points from light to dark, some with their year."""
    axes.scatter(x, y, s=20, c=ordered_colours(len(years)), linewidths=0, zorder=3)
    backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.8}
    for index in sorted({each % len(years) for each in labelled}):
        axes.annotate(
            str(years[index]), (x[index], y[index]), (5, 5), textcoords="offset points", fontsize=8, bbox=backing
        )


def level(axes: Axes, value: float, label: str = "", colour: str = GREY, style: str = "--") -> Any:
    """A horizontal reference line."""
    return axes.axhline(value, color=colour, linestyle=style, linewidth=1.0, label=label)


def upright(axes: Axes, value: float, colour: str = GREY, style: str = "--") -> Any:
    return axes.axvline(value, color=colour, linestyle=style, linewidth=1.2)


def bubble_style(positive: bool) -> dict[str, Any]:
    look = {"color": BLUE, "markeredgewidth": 0.0} if positive else {"color": RED, "fillstyle": "none"}
    return {"marker": "o", "linestyle": "", "alpha": 0.75, **look}


def bubbles(axes: Axes, x: ArrayLike, y: ArrayLike, widths: Floats) -> None:
    """Circles on a grid, (x, y), with signed widths in points. A few shared sizes keep the file small."""
    columns, rows = np.meshgrid(x, y, indexing="ij")
    sizes = np.round(2.0 * np.nan_to_num(widths)) / 2.0
    for size in np.unique(sizes[sizes != 0]):
        axes.plot(columns[sizes == size], rows[sizes == size], markersize=abs(size), **bubble_style(size > 0))


def grid_step(axes: Axes, x: ArrayLike, y: ArrayLike) -> float:
    """Set the limits for a grid of bubbles, and return the side of a square with a cell's area, in points."""
    box, cells = axes.get_window_extent(), 1.0
    for values, set_limits in ((np.unique(x), axes.set_xlim), (np.unique(y), axes.set_ylim)):
        step = float(np.diff(values).min()) if values.size > 1 else 1.0
        set_limits(values[0] - 0.8 * step, values[-1] + 0.8 * step)
        cells *= np.ptp(values) / step + 1.6
    axes.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=True))
    return math.sqrt(box.width * box.height / cells) * 72.0 / axes.figure.dpi
