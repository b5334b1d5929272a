"""Fits to age and length compositions."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from hamcli.autodiff import Floats
from hamcli.errors import listed
from hamcli.fishery.results import Composition
from hamcli.report import drawing, residuals
from hamcli.report.document import (
    Block,
    Finding,
    Plot,
    Section,
    Table,
    Text,
    counted,
    decimals,
    number,
    span,
)
from hamcli.report.drawing import BLUE, GREY, INK
from hamcli.report.fitted import Fitted
from hamcli.report.sheets import WIDTH, Sheet
from hamcli.studies.outcome import Z95
from hamcli.studies.reweight import francis

_AXES = {"age": "Age (years)", "length": "Length (input units)"}
_LARGEST = 4.0  # residual that a bubble can show
_MOST_QUANTILES = 300
_WIDE = 1.5  # spread of one-step-ahead residuals that the summary mentions


def _overall(sheet: Sheet, composition: Composition, cells: int) -> None:
    axes = sheet.panel("All years", _AXES[composition.kind], "Mean proportion", composition.kind == "age", cells)
    observed, predicted = (
        np.average(table, axis=0, weights=composition.sample_sizes if np.any(composition.sample_sizes) else None)
        for table in (composition.observed, composition.predicted)
    )
    axes.plot(composition.bins, predicted, color=BLUE)
    axes.plot(composition.bins, observed, "o", color=INK, markersize=3)
    drawing.from_zero(axes, np.append(observed, predicted))


def _means(sheet: Sheet, composition: Composition, cells: int) -> None:
    axes = sheet.panel(f"Mean {composition.kind}", "Year", _AXES[composition.kind], cells=cells)
    observed, predicted, error = residuals.mean_bins(composition)
    ends = np.clip([observed - Z95 * error, observed + Z95 * error], composition.bins[0], composition.bins[-1])
    drawing.whiskers(axes, composition.years, *ends)
    drawing.predictions(axes, composition.years, predicted)
    axes.plot(composition.years, observed, "o", color=INK, markersize=2.5)
    drawing.on_years(axes, composition.years)


def _quantiles(sheet: Sheet, values: Floats, cells: int) -> None:
    axes = sheet.panel("One-step-ahead Q-Q", "Standard normal quantile", "Residual", False, cells)
    ordered = np.sort(values[~np.isnan(values)])
    normal = ndtri((np.arange(ordered.size) + 0.5) / max(ordered.size, 1))
    # Points are left out only where they would lie on one another.
    shown = np.unique(np.round(normal * _MOST_QUANTILES / 8), return_index=True)[1]
    axes.plot([-3, 3], [-3, 3], color=GREY, linestyle="--", linewidth=1.0)
    axes.plot(normal[shown], ordered[shown], "o", color=BLUE, markersize=2, markeredgewidth=0)


def _bubbles(axes: Axes, composition: Composition, values: Floats) -> None:
    widest = min(1.25 * drawing.grid_step(axes, composition.years, composition.bins), 15.0)
    widths = widest * np.sqrt(np.minimum(np.abs(values), _LARGEST) / _LARGEST)
    drawing.bubbles(axes, composition.years, composition.bins, np.copysign(widths, values))
    # The key is in the line of the title, at the right.
    pitch, y = 0.45 * axes.figure.dpi / axes.bbox.width, 1.0 + 0.125 * axes.figure.dpi / axes.bbox.height
    for index, (size, label) in enumerate([(-2.0, "\N{MINUS SIGN}2"), (2.0, "2"), (_LARGEST, "4+")]):
        x, width = 1.0 + (index - 2.5) * pitch, widest * math.sqrt(abs(size) / _LARGEST)
        axes.plot(x, y, markersize=width, transform=axes.transAxes, clip_on=False, **drawing.bubble_style(size > 0))
        axes.text(x + 0.3 * pitch, y, label, fontsize=7, va="center", transform=axes.transAxes)


def _diagnostics(composition: Composition, one_step: Floats | None) -> Plot:
    kind, sheet = composition.kind, Sheet(14 * 2, 14, height=2.55, heading=composition.name)
    caption = (
        f"Above: observed (points) and predicted (line) proportions over all years, and mean {kind} with 95% "
        "intervals. Below: filled blue circles are more fish than predicted, open orange ones fewer."
    )
    _overall(sheet, composition, 5 if one_step is None else 4)
    _means(sheet, composition, 9 if one_step is None else 6)
    tables = {"Pearson residuals": residuals.pearson_residuals(composition)}
    if one_step is None:
        size = number(residuals.sample_sizes(composition)[0], 2)
        caption += f" Residuals and intervals use the sample size that the scatter implies, {size}."
    else:
        _quantiles(sheet, one_step, 4)
        tables["One-step-ahead residuals"] = one_step
        caption += (
            " In the Q-Q plot, one-step-ahead residuals follow the dashed line if the sample sizes are right."
        )
    for title, values in tables.items():
        _bubbles(sheet.panel(title, "Year", _AXES[kind], cells=14 // len(tables)), composition, values)
    return Plot(f"{kind}s {composition.name}", f"{composition.name}: {kind} composition", caption, sheet.figure)


def _by_year(composition: Composition) -> Plot:
    """Small panels in one set of axes, in inches: a set for each year would be slow."""
    count, bins = composition.years.size, np.asarray(composition.bins, np.float64)
    columns = min(max(math.ceil(count / 8), 4), 8)
    rows, cell, tall = math.ceil(count / columns), (WIDTH - 0.8) / columns, 0.7
    figure = Figure((WIDTH, rows * tall + 0.55))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-0.7, WIDTH - 0.7), ylim=(-0.5, rows * tall + 0.05))
    axes.set_axis_off()
    top = float(np.nanmax([composition.observed, composition.predicted]))
    column, row = np.divmod(np.arange(count), rows)
    left, base = cell * column[:, None], tall * (rows - 1 - row[:, None])
    step = float(np.diff(bins).min()) if bins.size > 1 else 1.0
    scale = 0.92 * cell / (np.ptp(bins) + step)
    x = left + scale * (bins - bins[0] + step / 2)
    observed, predicted = (
        base + 0.88 * tall * table / top for table in (composition.observed, composition.predicted)
    )

    def lines(xs: Floats, ys: Floats, **style: Any) -> None:
        gaps = np.full((len(xs), 1), np.nan)
        axes.plot(np.hstack([xs, gaps]).ravel(), np.hstack([ys, gaps]).ravel(), **style)

    bars = np.column_stack([np.broadcast_to(base, x.shape).ravel(), observed.ravel()])
    lines(
        np.repeat(x.reshape(-1, 1), 2, axis=1),
        bars,
        color="#BBBBBB",
        linewidth=0.8 * 72 * scale * step,
        solid_capstyle="butt",
    )
    lines(left + np.array([0, 0, 0.92 * cell]), base + np.array([0.88 * tall, 0, 0]), color=GREY, linewidth=0.6)
    lines(x, predicted, color=BLUE, linewidth=1.2)
    for year, at, height in zip(composition.years.tolist(), left.ravel(), base.ravel(), strict=True):
        axes.text(at + 0.92 * cell, height + 0.88 * tall, str(year), fontsize=7.5, ha="right", va="top")
    for last in np.flatnonzero((row == rows - 1) | (np.arange(count) == count - 1)):
        for index in {0, (bins.size - 1) // 2, bins.size - 1}:
            axes.text(x[last, index], base[last, 0] - 0.04, f"{bins[index]:g}", fontsize=7, ha="center", va="top")
    for share in (0.0, 1.0):
        axes.text(
            -0.04, base[0, 0] + 0.88 * tall * share, f"{top * share:.2g}", fontsize=7, ha="right", va="center"
        )
    axes.text(cell * (column[-1] + 1) / 2, -0.4, _AXES[composition.kind], ha="center")
    axes.text(-0.5, rows * tall / 2, "Proportion", rotation=90, va="center")
    caption = "Observed (bars) and predicted (line) proportions. Years run down the columns, all on one scale."
    title = f"{composition.name}: {composition.kind} composition by year"
    return Plot(f"{composition.kind}s by year {composition.name}", title, caption, figure, folded=True)


def _table(compositions: Sequence[Composition], one_step: Sequence[Floats | None]) -> Table:
    rows = []
    for each, values in zip(compositions, one_step, strict=True):
        years = span(each.years.min(), each.years.max())
        rows.append(
            [each.name, each.kind, years, str(each.years.size), number(residuals.sample_sizes(each).mean())]
        )
        if values is not None:
            spreads = map(residuals.root_mean_square, (residuals.pearson_residuals(each), values))
            rows[-1] += [*map(decimals, spreads), number(francis(each), 2)]
    header = ["Composition", "Kind", "Years", "Samples", "Implied sample size"]
    caption = "The implied size is that of multinomial samples that would scatter as widely about the predictions."
    if any(values is not None for values in one_step):
        header[-1:] = ["Mean sample size", "Pearson RMS", "One-step-ahead RMS", "Francis multiplier"]
        caption = (
            "The root mean squares (RMS) of residuals are near 1 if the sample sizes suit the fit, and above 1 if "
            "the samples get more weight than they earn. Francis's multiplier of the sample sizes would make the "
            "errors of mean age or length right."
        )
    rows = [row + [number(None)] * (len(header) - len(row)) for row in rows]
    return Table("The compositions", caption, header, rows, text_columns=2)


def _findings(compositions: Sequence[Composition], one_step: Sequence[Floats | None]) -> Iterator[Finding]:
    pairs = zip(compositions, one_step, strict=True)
    spreads = [(each.name, residuals.root_mean_square(values)) for each, values in pairs if values is not None]
    among = counted(len(spreads), "composition")
    if wide := [name for name, spread in spreads if spread > _WIDE]:
        text = f"One-step-ahead residuals have an RMS above {_WIDE} in {len(wide)} of {among}: {listed(wide, 6)}."
        yield Finding("Compositions", Text(text, "warn"))
    elif known := [spread for _, spread in spreads if not math.isnan(spread)]:
        text = f"One-step-ahead residuals have an RMS of at most {max(known):.2f} in {among}; 1 is expected."
        yield Finding("Compositions", Text(text, "good"))


def compositions(run: Fitted) -> Section:
    sets = run.results.compositions
    if not sets:
        return Section("Compositions", [])
    one_step = [residuals.one_step_residuals(each) for each in sets]
    guide = "In the residual plots, look for bands along a year, an age or a cohort (a diagonal). "
    if any(values is not None for values in one_step):
        guide += (
            "Pearson residuals within a year are correlated and skewed even if the model is right. One-step-ahead "
            "residuals are then independent and standard normal: each bin is judged given the bins before it, so "
            "the last has none."
        )
    else:
        guide += "The likelihood is not multinomial, so there are no one-step-ahead residuals."
    blocks: list[Block] = [_table(sets, one_step), Text(guide)]
    for each, values in zip(sets, one_step, strict=True):
        blocks += [_diagnostics(each, values), _by_year(each)]
    return Section("Compositions", blocks, list(_findings(sets, one_step)))
