"""Fits to catches and indices."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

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
from hamcli.report.sheets import Sheet, in_parts
from hamcli.studies.outcome import Z95

_LEVEL = 0.05
_CLOSE = 0.01  # root mean square of log residuals, below which their pattern does not matter


def _runs_verdict(series: Series) -> Text:
    """Its tone is plain where the test has nothing to say."""
    if residuals.is_exact(series):
        return Text("taken as exact")
    if not series.fitted:
        return Text("not fitted")
    if residuals.root_mean_square(residuals.log_residuals(series)) < _CLOSE:
        return Text("no need, the fit is close")
    test = residuals.runs_test(series)
    if math.isnan(test.p_value):
        return (
            Text("all on one side", "warn") if 0.5 ** (test.above + test.below - 1) < _LEVEL else Text("too short")
        )
    if test.p_value < _LEVEL:
        return Text("too few runs", "warn")
    least_p = 2 / math.comb(test.above + test.below, test.above)
    return Text("no pattern found", "good") if least_p < _LEVEL else Text("too short")


def _table(series: Sequence[Series]) -> Table:
    rows: list[list[str | Text]] = []
    for each in series:
        test = residuals.runs_test(each)
        spreads = residuals.log_residuals(each), residuals.standardised_residuals(each)
        rows.append([
            each.name, each.kind, _runs_verdict(each), span(each.years.min(), each.years.max()),
            str(each.years.size), *(decimals(residuals.root_mean_square(values), 3) for values in spreads),
            str(test.runs), "< 0.001" if test.p_value < 0.001 else decimals(test.p_value, 3),
        ])  # fmt: skip
    caption = (
        "RMSE is the root mean square of ln(observed / predicted). Standardised, it is near 1 if the assumed "
        "errors are right, and above 1 if they are too small. A run is a spell of residuals of one sign; p is the "
        f"chance of so few runs in a random order, and below {_LEVEL} points to a trend that the model misses."
    )
    header = ["Series", "Kind", "Runs test", "Years", "Points", "RMSE", "Standardised RMSE", "Runs", "p"]
    return Table("Residuals of catches and indices", caption, header, rows, text_columns=3)


def _draw(sheet: Sheet, series: Series) -> None:
    exact = residuals.is_exact(series)
    remark = " (taken as exact)" if exact else "" if series.fitted else " (not fitted)"
    axes = sheet.panel(series.name + remark, "Year", axis_label(series.kind.capitalize(), series.unit), cells=3)
    spread = np.exp(Z95 * series.log_sd * (not exact))
    drawing.whiskers(axes, series.years, series.observed / spread, series.observed * spread)
    drawing.predictions(axes, series.years, series.predicted)
    axes.plot(series.years, series.observed, "o", color=INK, markersize=3)
    drawing.from_zero(axes, np.append(series.observed, series.predicted), series.observed * spread)
    if exact:
        sheet.skip(2)
        return
    standardised = bool((series.log_sd > 0).all())
    values = residuals.standardised_residuals(series) if standardised else residuals.log_residuals(series)
    label = "Standardised residual" if standardised else "ln(observed / predicted)"
    axes = sheet.panel(f"Runs test: {_runs_verdict(series).text}", "Year", label, cells=2)
    drawing.stems(axes, series.years, values, Z95 if standardised else 0.0)


def _plots(name: str, title: str, series: Sequence[Series]) -> Iterator[Plot]:
    caption = (
        "Left: observations (points, with the 95% interval of their assumed error) and the model's predictions "
        "(line). Right: log residuals over that error, positive where the observation is the higher. "
        "About 19 in 20 should lie in the grey band, in no order."
    )
    for part, some in in_parts(series, 5):
        sheet = Sheet(5 * len(some), 5, height=2.15)
        for each in some:
            _draw(sheet, each)
        yield Plot(name + part, title + part, caption, sheet.figure)


def _findings(series: Sequence[Series]) -> Iterator[Finding]:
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
    series = sorted(run.results.series, key=lambda each: each.kind != "index")
    blocks: list[Block] = [
        *_plots("indices", "Fits to indices", [each for each in series if each.kind == "index"]),
        *_plots("catches", "Fits to catches", [each for each in series if each.kind != "index"]),
    ]
    return Section("Indices and catches", [_table(series), *blocks] if series else [], list(_findings(series)))
