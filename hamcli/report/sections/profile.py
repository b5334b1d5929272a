"""A likelihood profile."""

from __future__ import annotations

import math

from hamcli.report import drawing
from hamcli.report.document import Finding, Plot, Text, Tone, number
from hamcli.report.drawing import INK
from hamcli.report.fitted import Fitted
from hamcli.report.sheets import Sheet
from hamcli.report.study_tables import Parts, warnings_of, where
from hamcli.studies.outcome import SAME_MINIMUM, sentence
from hamcli.studies.record import Study, rows_of
from hamcli.studies.session import BASE

_CUT_OFF = 1.92  # half of the 95% point of chi-square with one degree of freedom
_MOST_COMPONENTS = 6


def _figure(run: Fitted, study: Study, name: str, has_interval: bool) -> Plot:
    points, parts, label = where(study["profile"], used=True), study["components"], run.plainly(name)
    rises = {each: where(parts, component=each) for each in dict.fromkeys(parts["component"].tolist())}
    leading = sorted(rises, key=lambda each: -rises[each]["change"].max())[:_MOST_COMPONENTS]
    leading = [each for each in leading if rises[each]["change"].max() > SAME_MINIMUM]
    sheet = Sheet(5, 5, 3.0, ["Total", *leading])
    axes = sheet.panel("Profile", label, "Rise in negative log-likelihood", False, cells=3)
    handles = axes.plot(points["value"], points["change"], "o-", color=INK, linewidth=2.2, zorder=3)
    for index, each in enumerate(leading):
        handles += axes.plot(
            rises[each]["value"], rises[each]["change"], linewidth=1.2, **drawing.line_style(index)
        )
    sheet.legend(handles)
    caption = "It is held at each value while the parameters are refitted. "
    if has_interval:
        drawing.level(axes, _CUT_OFF, style="-")
        caption += "Values where the total is below the level line make up the 95% interval. "
    title = f"Spawning biomass in {run.results.years[-1]}" + ", summed" * bool(run.results.stocks)
    axes = sheet.panel(title, label, run.axis("spawning_biomass"), False, 2)
    axes.plot(points["value"], points["spawning_biomass"], "o-", color=INK)
    drawing.from_zero(axes, points["spawning_biomass"])
    caption += (
        "The terms that move most are each drawn from their own lowest point: those that are lowest at opposite "
        "ends are in conflict."
    )
    return Plot(f"profile {name}", f"Likelihood profile of {name}", caption, sheet.figure)


def profile(run: Fitted, study: Study) -> Parts:
    (row,) = rows_of(study["interval"])
    name, has_interval = row["parameter"], math.isfinite(row["estimate"])
    yield _figure(run, study, name, has_interval)
    sentences = [sentence(line.removeprefix("Warning: ")) for line in warnings_of(study)]
    tone: Tone = "warn" if sentences else "plain"
    if has_interval:
        low, high = (
            number(row[k], 5) if math.isfinite(row[k]) else "beyond the range tried" for k in ("lower", "upper")
        )
        lead = f"The best {run.plainly(name)} is {number(row['estimate'], 5)}; the 95% limits are {low} and {high}."
        own = where(study["profile"], name=BASE)["value"][0]
        if own < row["lower"] or own > row["upper"]:
            lead, tone = f"{lead} This fit's {number(own, 5)} is outside them.", "warn"
        sentences.insert(0, lead)
    yield Finding("Profile", Text(" ".join(sentences), tone))
