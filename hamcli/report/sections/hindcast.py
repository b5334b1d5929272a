"""A hindcast: each index beside its predictions from the peeled fits."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hamcli.errors import listed
from hamcli.report import drawing
from hamcli.report.document import Block, Finding, Plot, Table, Text, decimals
from hamcli.report.drawing import BLUE, GREY, INK, RED
from hamcli.report.fitted import Fitted
from hamcli.report.sheets import Sheet, in_parts
from hamcli.report.study_tables import where
from hamcli.studies.hindcast import FEW
from hamcli.studies.record import Study, rows_of

_MOST_PANELS = 6
_EARLIER_YEARS = 8  # that are drawn before the first prediction
_MOST_NAMED = 6


def _figure(run: Fitted, study: Study, skills: Sequence[Mapping[str, Any]], part: str) -> Plot:
    keys = ["Observed", "Whole fit", "Predicted a year ahead", "Last observation"]
    sheet, table = Sheet(len(skills), min(len(skills), 2), 2.4, keys), study["predictions"]
    indices = {each.name: each for each in run.results.series if each.kind == "index"}
    for skill in skills:
        own = where(table, index=skill["index"])
        whole = indices[skill["index"]]
        series = whole.only(whole.years >= min(own["year"].min() - _EARLIER_YEARS, own["naive_year"].min()))
        axes = sheet.panel(f"{series.name}: MASE {decimals(skill['mase'])}", "Year", series.unit.capitalize())
        handles = axes.plot(series.years, series.observed, "o", color=INK)
        handles += axes.plot(series.years, series.predicted, color=BLUE, linewidth=1.1)
        drawing.whiskers(axes, own["year"], own["observed"], own["predicted"], RED)
        handles += axes.plot(own["year"], own["predicted"], "D", color=RED, markersize=5)
        handles += axes.plot(own["year"], own["naive"], "x", color=GREY, markersize=6)
        drawing.from_zero(axes, np.concatenate([series.observed, series.predicted, own["predicted"]]))
    sheet.legend(handles)
    caption = (
        "Each diamond comes from a fit that ends the year before, and knows only that year's catch. "
        "The model has skill if the diamonds lie nearer the observations than the crosses do."
    )
    return Plot(f"hindcast{part}", f"Predictions of the indices{part}", caption, sheet.figure)


def hindcast(run: Fitted, study: Study) -> Iterator[Block | Finding]:
    skills = rows_of(study["skill"])
    scored = [row for row in skills if math.isfinite(row["mase"])]
    yield from (_figure(run, study, own, part) for part, own in in_parts(scored, _MOST_PANELS))
    rows = [
        [
            row["index"],
            decimals(row["mase"]),
            str(row["predictions"]),
            decimals(row["mae"], 3),
            decimals(row["naive_mae"], 3),
        ]
        for row in skills
    ]
    caption = "MASE is the model's mean absolute error over that of the last observation, both on a log scale."
    yield Table("Prediction skill", caption, ["Index", "MASE", "Predictions", "Error", "Naive error"], rows)
    if not scored:
        yield Finding("Hindcast", Text("No index could be predicted from the peels.", "warn"))
        return
    good, few = sum(row["mase"] < 1 for row in scored), any(row["predictions"] < FEW for row in scored)
    each = listed(
        [f"{row['index']} {decimals(row['mase'])}" for row in sorted(scored, key=lambda row: -row["mase"])],
        _MOST_NAMED,
    )
    text = (
        f"The model predicts {good} of {len(scored)} indices better than their last observation does. MASE: {each}."
    )
    text += f" Some rest on fewer than {FEW} predictions." * few
    yield Finding("Hindcast", Text(text, "warn" if good < len(scored) else "plain" if few else "good"))
