"""Fits to catches and indices."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes

from hamcli.autodiff import Ints
from hamcli.errors import listed
from hamcli.fishery.results import Series
from hamcli.report import drawing, residuals
from hamcli.report.document import (
    Block,
    Finding,
    Plot,
    Section,
    Table,
    Text,
    axis_label,
    counted,
    decimals,
    span,
)
from hamcli.report.drawing import INK
from hamcli.report.fitted import Fitted
from hamcli.report.sheets import Sheet, columns_for, in_parts, log_scale
from hamcli.studies.outcome import Z95

_LEVEL = 0.05
_OWN_AXIS = 8  # years, from which a series fills its panel on the log scale
_CLOSE = 0.01  # root mean square of log residuals, below which their pattern does not matter


def _runs_verdict(series: Series) -> Text:
    """Its tone is plain where the test has nothing to say."""
    if residuals.is_exact(series):
        return Text("taken as exact")
    if not series.fitted:
        return Text("not fitted")
    if series.years.size < 2:
        return Text("too short")
    if residuals.root_mean_square(residuals.log_residuals(series)) < _CLOSE:
        return Text("not needed")
    test = residuals.runs_test(series)
    if math.isnan(test.p_value):
        return (
            Text("all on one side", "warn") if 0.5 ** (test.above + test.below - 1) < _LEVEL else Text("too short")
        )
    if test.p_value < _LEVEL:
        return Text("too few runs", "warn")
    least_p = 2 / math.comb(test.above + test.below, test.above)
    return Text("no pattern found", "good") if least_p < _LEVEL else Text("too short")


def _spread(series: Series) -> float:
    return residuals.root_mean_square(residuals.standardised_residuals(series))


def _misweighted(series: Series) -> bool:
    """A catch is meant to be met more closely than its error allows."""
    judged = series.fitted and (series.kind == "index" or _spread(series) > 1.0)
    return judged and residuals.unlikely_spread(series)


def _table(series: Sequence[Series]) -> Table:
    rows: list[list[str | Text]] = []
    for each in series:
        test, spread = residuals.runs_test(each), decimals(_spread(each), 3)
        rows.append([
            each.name, each.kind, _runs_verdict(each), span(each.years.min(), each.years.max()),
            str(each.years.size), decimals(residuals.root_mean_square(residuals.log_residuals(each)), 3),
            Text(spread, "warn") if _misweighted(each) else spread,
            str(test.runs), "< 0.001" if test.p_value < 0.001 else decimals(test.p_value, 3),
        ])  # fmt: skip
    caption = (
        "RMSE is the root mean square of ln(observed / predicted). Standardised, it is near 1 if the assumed "
        "errors are right, and above 1 if they are too small. A run is a spell of residuals of one sign; p is the "
        f"chance of so few runs in a random order, and below {_LEVEL} points to a trend that the model misses. "
        "A fit within about 1% needs no such test."
    )
    header = ["Series", "Kind", "Runs test", "Years", "Points", "RMSE", "Standardised RMSE", "Runs", "p"]
    return Table("Residuals of catches and indices", caption, header, rows, text_columns=3)


def _fit(sheet: Sheet, series: Series, years: Ints, cells: int = 1) -> Axes:
    exact = residuals.is_exact(series)
    remark = " (taken as exact)" if exact else "" if series.fitted else " (not fitted)"
    axes = sheet.panel(series.name + remark, "Year", axis_label(series.kind.capitalize(), series.unit), cells=cells)
    spread = np.exp(Z95 * series.log_sd * (not exact))
    drawing.whiskers(axes, series.years, series.observed / spread, series.observed * spread)
    drawing.predictions(axes, series.years, series.predicted)
    axes.plot(series.years, series.observed, "o", color=INK, markersize=3)
    drawing.from_zero(axes, np.append(series.observed, series.predicted), series.observed * spread)
    drawing.on_years(axes, years, series.years)
    return axes


def _draw(sheet: Sheet, series: Series, years: Ints) -> None:
    _fit(sheet, series, years, 3)
    if residuals.is_exact(series):
        sheet.skip(2)
        return
    standardised = bool((series.log_sd > 0).all())
    values = residuals.standardised_residuals(series) if standardised else residuals.log_residuals(series)
    label = "Standardised residual" if standardised else "ln(observed / predicted)"
    axes = sheet.panel(f"Runs test: {_runs_verdict(series).text}", "Year", label, cells=2)
    drawing.stems(axes, series.years, values, Z95 if standardised else 0.0)
    drawing.on_years(axes, years, series.years)


def _plots(name: str, title: str, series: Sequence[Series], years: Ints) -> Iterator[Plot]:
    caption = (
        "Left: observations (points, with the 95% interval of their assumed error) and the model's predictions "
        "(line). Right: log residuals over that error, positive where the observation is the higher. "
        "About 19 in 20 should lie in the grey band, in no order."
    )
    for part, some in in_parts(series, 5):
        sheet = Sheet(5 * len(some), 5, height=2.15)
        for each in some:
            _draw(sheet, each, years)
        yield Plot(name + part, title + part, caption, sheet.figure)


def _log_plots(indices: Sequence[Series], years: Ints) -> Iterator[Plot]:
    caption = (
        "As the likelihood sees them: an equal distance is an equal ratio, so low years count as much as high."
    )
    for part, some in in_parts(indices, 12):
        sheet = Sheet(len(some), columns_for(len(indices)), height=2.15)
        for each in some:
            spread = np.exp(Z95 * each.log_sd)
            ends = np.append(each.observed / spread, each.observed * spread)
            shown = each.years if np.ptp(each.years) >= _OWN_AXIS else years
            log_scale(_fit(sheet, each, shown), np.append(each.observed, each.predicted), ends)
        yield Plot(f"log indices{part}", f"Fits to indices, on a log scale{part}", caption, sheet.figure)


def _spread_findings(series: Sequence[Series]) -> Iterator[Finding]:
    def named(some: Sequence[Series]) -> str:
        return listed([f"{each.name} ({_spread(each):.{1 + (_spread(each) < 1)}f})" for each in some], 6)

    far, sentences = sorted(filter(_misweighted, series), key=_spread), []
    if wide := [each for each in far[::-1] if _spread(each) > 1.0]:
        sentences.append(
            f"The standardised RMSE is far above 1 for {named(wide)}: the model misses these data by more than "
            "their stated errors, so they have too much weight and intervals are too narrow."
        )
    if narrow := [each for each in far if _spread(each) < 1.0]:
        lead = "It" if wide else "The standardised RMSE"
        sentences.append(f"{lead} is far below 1 for {named(narrow)}: the stated errors exceed the misfit.")
    if sentences:
        yield Finding("Residual size", Text(" ".join(sentences), "warn"))


def _runs_findings(series: Sequence[Series]) -> Iterator[Finding]:
    verdicts = [(each.name, _runs_verdict(each).tone) for each in series if each.kind == "index"]
    tested = counted(sum(tone != "plain" for _, tone in verdicts), "index", "indices")
    if failed := [name for name, tone in verdicts if tone == "warn"]:
        yield Finding(
            "Runs test",
            Text(f"Residuals are not random in {len(failed)} of {tested} tested: {listed(failed, 6)}.", "warn"),
        )
    elif any(tone == "good" for _, tone in verdicts):
        yield Finding("Runs test", Text(f"No pattern found in the residuals ({tested} tested).", "good"))


def catches_and_indices(run: Fitted) -> Section:
    indices, years = [each for each in run.results.series if each.kind == "index"], run.results.years
    catches = [each for each in run.results.series if each.kind != "index"]
    series = indices + catches
    blocks: list[Block] = [
        *([_table(series)] if series else []),
        *_plots("indices", "Fits to indices", indices, years),
        *_log_plots(indices, years),
        *_plots("catches", "Fits to catches", catches, years),
    ]
    return Section("Indices and catches", blocks, [*_spread_findings(series), *_runs_findings(series)])
