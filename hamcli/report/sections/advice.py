"""The decision table and its fan chart."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from hamcli.advice import sentences
from hamcli.advice.advise import decide_all
from hamcli.advice.decision import Decision, Outcome
from hamcli.advice.options import Options
from hamcli.advice.status import BIOMASS
from hamcli.errors import HamcliError
from hamcli.fishery.wording import chance
from hamcli.report import drawing
from hamcli.report.document import Block, Finding, Lines, Plot, Section, Table, Text, interval, number, titled
from hamcli.report.drawing import BLUE, GREY
from hamcli.report.fitted import Fitted
from hamcli.report.sections.own_advice import own_advice, shown_years
from hamcli.report.sections.status import reference_lines
from hamcli.report.sheets import Sheet, in_parts

_YEARS_BEFORE = 15
_RISKS = {
    "reference": "Below reference",
    "limit": "Below limit",
    "decline": "Decline",
    "overfishing": "Overfishing",
}


def _table(decision: Decision, outcomes: Sequence[Outcome]) -> Table:
    status, years, rows = decision.status, decision.years.tolist(), []
    for each in outcomes:
        for k in map(years.index, shown_years(years)):
            biomass = each.spawning_biomass
            rows.append({
                "Scenario": each.scenario * (k == 0),
                "Year": str(years[k]),
                "Catch": number(each.catch.value[k]),
                "F": number(each.fishing_mortality.value[k], 2),
                "Spawning biomass": number(biomass.value[k]),
                "95% interval": interval(biomass.lower[k], biomass.upper[k]),
                **{title: chance(each.risks[name][k]) for name, title in _RISKS.items()},
                "Not taken": chance(each.not_taken[k]),
            })  # fmt: skip
    unused = ["Not taken"] * (not any(each.not_taken.any() for each in outcomes))
    unused += ["Overfishing"] * (not status.has_f) + ["Below limit"] * (not status.basis.has_own_limit)
    reference = status.basis.reference
    caption = f"Catch and biomass are in {status.unit}. The reference is {reference.biomass_name}."
    if status.source.kind == "none":
        unused += ["95% interval", "Not taken", *_RISKS.values()]
    else:
        caption += (
            f" The limit is {status.basis.limit_name}. Values are medians, and percentages are probabilities in "
            f"that year. Decline is to below the spawning biomass of {years[0] - 1}."
        ) + f" Overfishing is an F above {reference.f_name}." * status.has_f
    caption += " Not taken is a catch that the stock cannot give." * ("Not taken" not in unused)
    header = [name for name in rows[0] if name not in unused]
    return Table(titled("Decision table", status.name), caption, header, [[r[n] for n in header] for r in rows])


def _fan_charts(decision: Decision, outcomes: Sequence[Outcome]) -> Iterator[Plot]:
    status = decision.status
    past, years = status.path(BIOMASS).over(status.scale), status.fit.years[-_YEARS_BEFORE:]
    value, lower, upper = (part[-_YEARS_BEFORE:] for part in past)
    start, ahead = (
        past.at(-1).over(1.0 + decision.projector.rho.spawning_biomass),
        np.append(years[-1], decision.years),
    )
    medians, uppers = (np.concatenate([each.spawning_biomass[k] for each in outcomes]) for k in (0, 2))
    caption = "Spawning biomass, from the estimates (grey) on."
    caption += " The line is the median, and the bands hold 50% and 95% of the draws." * (
        status.source.kind != "none"
    )
    caption += " Level lines are the reference (dashes) and any limit below it (dashes and dots)."
    for part, shown in in_parts(outcomes, 12):
        sheet = Sheet(len(shown), {1: 1, 2: 2, 4: 2}.get(len(outcomes), 3), 2.4)
        for each in shown:
            axes = sheet.panel(each.scenario, "Year", f"Biomass ({status.unit})")
            drawing.band(axes, years, lower, upper, GREY)
            axes.plot(years, value, color=GREY)
            median, *ends = (np.append(*pair) for pair in zip(start, each.spawning_biomass, strict=True))
            drawing.band(axes, ahead, ends[0], ends[1])
            drawing.band(axes, decision.years, each.quartiles[0], each.quartiles[1], alpha=0.3)
            axes.plot(ahead, median, color=BLUE)
            drawing.from_zero(axes, np.append(value, medians), uppers, upper)
            reference_lines(axes, status, BIOMASS, status.scale, key=False)
        title = titled(f"Projections{part}", status.name)
        yield Plot(title, title, caption, sheet.figure)


def _of_stock(decision: Decision, outcomes: Sequence[Outcome], options: Options) -> Iterator[Block]:
    yield from (Text(line, "warn") for line in sentences.projection_warnings(decision, outcomes, options))
    yield _table(decision, outcomes)
    yield Lines("What the projections assume:", list(sentences.projection_lines(decision, options)))
    yield from _fan_charts(decision, outcomes)


def advice(run: Fitted) -> Section:
    advised, blocks, findings = run.advised, list[Block](), []
    if advised.statuses:
        lead = "These are the default scenarios. Run hamcli advise with others, and this page will show them."
        saved = f"The options are those of hamcli advise in the folder {advised.folder}."
        blocks.append(Text(saved if advised.folder else lead))
        try:
            decided = decide_all(advised.statuses, advised.options)
        except HamcliError as error:
            decided = []
            blocks.append(Text(f"There is no decision table: {error}.", "warn"))
        for decision, outcomes in decided:
            own = list(_of_stock(decision, outcomes, advised.options))
            check = titled("Advice", decision.status.name)
            findings += [Finding(check, block) for block in own if isinstance(block, Text)][:2]
            blocks += own
    return Section("Advice", [*blocks, *own_advice(run)], findings)
