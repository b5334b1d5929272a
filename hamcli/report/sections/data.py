"""Which data exist in which years."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hamcli.autodiff import Floats, Ints
from hamcli.fishery.results import Results
from hamcli.report import drawing
from hamcli.report.document import Plot, Section, titled
from hamcli.report.drawing import BLUE, GREEN, INK, ORANGE, PALE, PINK, RED
from hamcli.report.fitted import Fitted
from hamcli.report.sheets import WIDTH, in_parts, shortened

_KINDS = {
    "catch": ("Catches", BLUE),
    "discards": ("Discards", ORANGE),
    "index": ("Indices", RED),
    "age": ("Age compositions", GREEN),
    "length": ("Length compositions", PINK),
}
_ROW, _NAMES, _BELOW = 0.19, 2.3, 0.5  # inches
_MOST_ROWS = 40


class _Row(NamedTuple):
    kind: str
    name: str
    years: Ints
    sizes: Floats
    fitted: bool


def _rows(results: Results) -> Iterator[_Row]:
    for each in results.series:
        sizes = 1.0 / each.log_sd if each.kind == "index" else each.observed
        yield _Row(each.kind, each.name, each.years, sizes, each.fitted)
    for sample in results.compositions:
        sizes = np.ones(sample.years.size) if sample.sample_sizes is None else sample.sample_sizes
        yield _Row(sample.kind, sample.name, sample.years, sizes, True)


def _figure(rows: Sequence[_Row], years: Ints) -> Figure:
    kinds = [kind for kind in _KINDS if any(row.kind == kind for row in rows)]
    count = len(rows) + len(kinds)
    figure = Figure((WIDTH, tall := _ROW * count + _BELOW + 0.05))
    axes = figure.add_axes((_NAMES / WIDTH, _BELOW / tall, 0.975 - _NAMES / WIDTH, _ROW * count / tall))
    axes.set(xlabel="Year", ylim=(count - 0.4, -0.6), yticks=[])
    axes.spines["left"].set_visible(False)
    axes.xaxis.set_major_locator(MaxNLocator(10, steps=[1, 2, 5, 10], integer=True))
    axes.xaxis.set_major_formatter("{x:.0f}")
    axes.grid(axis="x", color=PALE)
    drawing.on_years(axes, years, *(row.years for row in rows))
    widest, places = min(1.1 * 72.0 * (WIDTH - _NAMES) / np.ptp(axes.get_xlim()), 10.0), iter(range(count))
    margin: Any = {"transform": axes.get_yaxis_transform(), "ha": "right", "va": "center"}
    for kind in kinds:
        title, colour = _KINDS[kind]
        axes.text(-0.01, next(places), title, color=INK, weight="bold", **margin)
        for row, place in zip((row for row in rows if row.kind == kind), places, strict=False):
            axes.text(-0.01, place, shortened(row.name, _NAMES - 0.1), fontsize=8, **margin)
            shares = np.nan_to_num(row.sizes / np.max(row.sizes), nan=1.0)
            widths = np.maximum(np.round(2.0 * widest * np.sqrt(np.abs(shares))) / 2.0, 2.0)
            axes.scatter(
                row.years, np.full(row.years.size, place), widths**2, colour if row.fitted else "none",
                edgecolors=colour, linewidths=0.0 if row.fitted else 0.7, zorder=3,
            )  # fmt: skip
    return figure


def data(run: Fitted) -> Section:
    caption = (
        "Within a row, a circle's area follows the size of the catch, the precision of the index (1 / s.d.), or "
        "the sample size where there is one. Open circles are data that are not in the objective."
    )
    plots = [
        Plot(
            titled(f"data{part}", name), titled(f"Data by year{part}", name), caption, _figure(rows, results.years)
        )
        for name, results in run.results.by_stock.items()
        for part, rows in in_parts(list(_rows(results)), _MOST_ROWS)
    ]
    return Section("Data", plots)
