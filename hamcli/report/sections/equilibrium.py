"""Yield, spawning biomass and recruits under a steady F."""

from __future__ import annotations

from typing import Any

import numpy as np

from hamcli.advice.status import StockStatus
from hamcli.autodiff import Floats
from hamcli.fishery.status.equilibrium import Equilibrium
from hamcli.report import drawing
from hamcli.report.document import Plot, Section, number, span, titled
from hamcli.report.drawing import BLUE, GREY, INK, RED
from hamcli.report.fitted import Fitted
from hamcli.report.sheets import Sheet

_POINTS = 121
_SPENT = 1e-3  # of the unfished biomass


def _rates(status: StockStatus, steady: Equilibrium) -> Floats:
    """To a little beyond the collapse of the stock, or else well beyond the rates that matter."""
    stock = status.fit
    marked = np.nanmax([status.fit_points.rate[0], stock.arrays["last_rate"][0], 0.1])
    peak = steady.msy.rate[0] if steady.msy.found[0] else 0.0
    collapse = steady.rate_for_biomass(_SPENT * steady.unfished_biomass)[0]
    reach = np.nanmin([max(4.0 * marked, 2.5 * peak), 1.05 * np.maximum(collapse, marked)])
    return np.linspace(0.0, min(reach, stock.population.highest_rate[0]), _POINTS)


def _curves(status: StockStatus) -> Plot:
    stock, units, years = status.fit, status.results.units, status.basis.recruitment_years
    steady, has_curve = Equilibrium(stock), stock.dynamics.recruitment.curve != "mean"
    lines = {"On the stock-recruit curve" if has_curve else "At the model's mean recruitment": steady}
    if years:
        lines[f"At the mean recruitment of {span(*years)}"] = Equilibrium(stock, years)
    marks = {f"F in {stock.years[-1]}": (float(stock.past.fishing_mortality[0, -1]), GREY, ":")}
    if status.has_f:
        marks[status.basis.reference.f_name.removeprefix("the ")] = (float(status.fit_points.f[0]), INK, "--")
    sheet, handles, rates = Sheet(4, 2, 2.5, [*lines, *marks]), list[Any](), _rates(status, steady)
    f, catch, biomass = (
        f"F ({units.fishing_mortality})",
        f"Yield ({status.unit})",
        f"Spawning biomass ({status.unit})",
    )
    recruits, columns = f"Recruits ({units.numbers})", []
    for each in lines.values():
        at = each.at(rates)
        columns.append({
            f: at.f, catch: at.catch / status.scale, biomass: at.spawning_biomass / status.scale,
            recruits: at.spawning_biomass / stock.population.per_recruit(rates).spawning_biomass,
        })  # fmt: skip
    for title, x, y in [
        ("Yield", f, catch), ("Yield against biomass", biomass, catch),
        ("Spawning biomass", f, biomass), ("Recruits", f, recruits),
    ]:  # fmt: skip
        axes = sheet.panel(titled(title, status.name), x, y, whole_x=False)
        handles = [
            axes.plot(own[x], own[y], color=colour)[0] for own, colour in zip(columns, (BLUE, RED), strict=False)
        ]
        handles += [drawing.upright(axes, *mark) for mark in marks.values() if x == f]
        drawing.from_zero(axes, [own[y] for own in columns])
        axes.set_xlim(left=0.0)
    sheet.legend(handles)
    caption = "Where the stock would settle under each F, at the estimates and with no variation in recruitment. "
    if steady.msy.found[0]:
        best = steady.at(steady.msy.rate)
        caption += (
            f"The blue yield peaks at {number(best.catch[0] / status.scale)}, with an F of {number(best.f[0])} "
            f"and a spawning biomass of {number(best.spawning_biomass[0] / status.scale)}."
        )
    else:
        caption += "The blue yield has no peak at any F that was tried."
    return Plot(
        titled("equilibrium", status.name), titled("Equilibrium curves", status.name), caption, sheet.figure
    )


def equilibrium(run: Fitted) -> Section:
    return Section("Equilibrium", [_curves(status) for status in run.advised.statuses.values()])
