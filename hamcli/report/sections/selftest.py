"""Fits to simulated data. The last year comes first, since advice rests on it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from hamcli.fishery.trajectories import Trajectories, of_stock
from hamcli.report import drawing
from hamcli.report.document import Finding, Plot, Table, Text, counted, percent, title_of, titled
from hamcli.report.drawing import BLUE
from hamcli.report.fitted import Fitted
from hamcli.report.sheets import Sheet
from hamcli.report.study_tables import Parts, where
from hamcli.studies.record import Study, rows_of
from hamcli.studies.selftest import poorly_recovered

Row = Mapping[str, Any]


def _figure(study: Study, stock: str) -> Plot:
    sheet, changes = Sheet(3, height=2.0), study.options.get("changes")
    for quantity in Trajectories._fields:
        axes = sheet.panel(titled(title_of(quantity), stock), "Year", "Error (%)")
        own = where(study["summary"], quantity=of_stock(quantity, stock))
        drawing.level(axes, 0.0, style="-")
        drawing.band(axes, own["year"], 100 * own["q05"], 100 * own["q95"])
        axes.plot(own["year"], 100 * own["median_bias"], color=BLUE)
    caption = (
        f"The model was refitted{f' with {changes}' if changes else ''} to data simulated from this fit. The line "
        "is the median error of those estimates, and the band holds 90% of them. A line that keeps away from 0 is "
        f"a bias {'under that change' if changes else 'of the method itself'}."
    )
    return Plot(titled("selftest", stock), titled("Errors of fits to simulated data", stock), caption, sheet.figure)


def _last_and_overall(study: Study, quantity: str, stock: str) -> list[Row]:
    return [rows_of(where(study[name], quantity=of_stock(quantity, stock)))[-1] for name in ("summary", "overall")]


def _table(study: Study, stock: str) -> Table:
    rows = [
        [title_of(quantity), str(row.get("year", "all")), str(row["runs"]),
         *(percent(row[key]) for key in ("median_bias", "mean_bias", "coverage"))]
        for quantity in Trajectories._fields
        for row in _last_and_overall(study, quantity, stock)
    ]  # fmt: skip
    header = ["Quantity", "Year", "Fits", "Median bias", "Mean bias", "Coverage"]
    caption = "Coverage is the share of 95% intervals that hold the true value."
    return Table(titled("Bias and coverage", stock), caption, header, rows, 2)


def _recovery(row: Row) -> str:
    covered = f", and {row['coverage']:.0%} of its 95% intervals hold the truth" * math.isfinite(row["coverage"])
    return f"a median bias of {row['median_bias']:+z.1%}{covered}"


def _result(study: Study, stock: str) -> Text:
    (last, overall), changes = _last_and_overall(study, "spawning_biomass", stock), study.options.get("changes")
    text = (
        f"{f'Refitted with {changes}, spawning' if changes else 'Spawning'} biomass in {last['year']} has "
        f"{_recovery(last)} ({last['runs']} of {counted(study.options['runs'], 'simulation')} converged). "
        f"Over all years the bias is {overall['median_bias']:+z.1%}."
    )
    return Text(text, "warn" if poorly_recovered(last) or poorly_recovered(overall) else "plain")


def selftest(run: Fitted, study: Study) -> Parts:
    for stock in run.results.by_stock:
        yield from (_figure(study, stock), _table(study, stock))
        yield Finding(titled("Self-test", stock), _result(study, stock))
