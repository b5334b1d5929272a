"""Reference points, the Kobe plot and forecasts."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from matplotlib.patches import Rectangle

from hamcli.report import drawing
from hamcli.report.document import Block, Plot, Section, Table, Text, axis_label, multiple, number, title_of
from hamcli.report.drawing import BLUE, GREY, INK, ORANGE, RED
from hamcli.report.fitted import Fitted, Trajectory
from hamcli.report.sections.summary import statuses
from hamcli.report.sheets import Sheet

_YEARS_BEFORE = 15  # of a forecast, in its figure
_MEANINGS = {
    "B0": "Unfished spawning biomass, from the stock-recruit curve",
    "B100": "Unfished spawning biomass at average recruitment",
    "Bmsy": "Spawning biomass at maximum sustainable yield",
    "threshold": "The harvest rule's biomass threshold",
    "MSY": "Maximum sustainable yield",
    "Fmsy": "F that gives maximum sustainable yield",
    "Fmax": "F that gives the most yield per recruit",
    "F0.1": "F at which yield per recruit rises a tenth as steeply as at F = 0",
}


def _meaning(point: str) -> str:
    percent = point.removeprefix("F").removesuffix("%")
    spawning_ratio = f"F that leaves {percent}% of unfished spawning per recruit" if percent[:1].isdigit() else ""
    return _MEANINGS.get(point, spawning_ratio)


def _reference_points(run: Fitted) -> Table:
    rows = []
    for name, value in run.results.reference_points.items():
        path = run.trajectories["fishing_mortality" if name.startswith("F") else "spawning_biomass"]
        ratio = path.value[-1] / value if value and name != "MSY" else np.nan
        rows.append([name, _meaning(name), run.point_unit(name), number(value), multiple(ratio)])
    last = run.results.years[-1]
    caption = (
        "As the program defines them; one value serves for all years, even if selectivity or growth has changed. "
        f"The last column is the F or spawning biomass of {last} as a multiple of each; "
        "a ratio in the program's own files may measure F another way."
    )
    return Table("Reference points", caption, ["Name", "Meaning", "Unit", "Value", f"Ratio in {last}"], rows, 3)


def _kobe(run: Fitted, biomass: Trajectory, fishing: Trajectory) -> Plot:
    sheet, years = Sheet(1, height=4.4), run.results.years
    axes = sheet.panel("Kobe plot", "Spawning biomass / Bmsy", "F / Fmsy", whole_x=False)
    drawing.from_zero(axes, np.append(1.08 * fishing.value, 1.9), fishing.upper[-1])
    right, top = drawing.ceiling(np.append(biomass.value, 1.9), biomass.upper[-1]), axes.get_ylim()[1]
    axes.set_xlim(0.0, right)
    for x, y, colour in [(0, 1, RED), (1, 1, ORANGE), (0, 0, ORANGE), (1, 0, BLUE)]:
        size = (right - 1 if x else 1), (top - 1 if y else 1)
        axes.add_patch(Rectangle((x, y), *size, color=colour, alpha=0.3 if colour == RED else 0.13, linewidth=0))
    drawing.level(axes, 1.0)
    axes.axvline(1.0, color=GREY, linestyle="--", linewidth=1.0)
    axes.plot(biomass.value, fishing.value, color=GREY, linewidth=0.7)
    drawing.dated_points(axes, biomass.value, fishing.value, years, [0, -1])
    x, y = biomass.value[-1], fishing.value[-1]
    axes.plot(
        [biomass.lower[-1], biomass.upper[-1]],
        [y, y],
        [x, x],
        [fishing.lower[-1], fishing.upper[-1]],
        color=INK,
        linewidth=1.0,
    )
    axes.plot(x, y, "D", color="white", markeredgecolor=INK, markersize=7, zorder=4)
    caption = (
        f"The stock's path from {years[0]} (light) to {years[-1]} (the diamond"
        f"{'' if run.why_no_errors else ', with 95% intervals'}). Left of the upright line, spawning biomass is "
        "below Bmsy; above the level line, F is above Fmsy."
    )
    return Plot("kobe", "Status through time", caption, sheet.figure)


def _forecast_plot(run: Fitted) -> Iterator[Plot]:
    """Only what continues a trajectory, or has a path of its own; single values are in the table."""
    results = run.results
    drawn = [each for each in results.forecasts if each.quantity in run.trajectories or each.years.size > 2]
    units, scenarios = {each.quantity: each.unit for each in drawn}, list({each.scenario: 0 for each in drawn})
    if not drawn:
        return
    sheet, handles = Sheet(len(units), min(len(units), 2), 2.9, scenarios), {}
    for quantity, unit in units.items():
        axes, own = (
            sheet.panel(title_of(quantity), "Year", axis_label(title_of(quantity), unit)),
            [f for f in drawn if f.quantity == quantity],
        )
        past = Trajectory(*np.empty((4, 0)))
        if quantity in run.trajectories:
            past = Trajectory(*(part[-_YEARS_BEFORE:] for part in run.trajectories[quantity]))
            drawing.trajectory(axes, results.years[-_YEARS_BEFORE:], past, color=GREY)
        for each in own:
            style = drawing.line_style(scenarios.index(each.scenario))
            (handles[each.scenario],) = axes.plot(each.years, each.values, marker="o", markersize=3, **style)
        drawing.from_zero(axes, np.concatenate([past.value, *(each.values for each in own)]), past.upper)
    sheet.legend([handles[scenario] for scenario in scenarios])
    caption = "Each scenario runs on from the estimates (grey). Forecasts are single paths, with no uncertainty."
    yield Plot("forecast", "Forecast", caption, sheet.figure)


def _forecast_table(run: Fitted) -> Table:
    forecasts = run.results.forecasts
    years = sorted({year for each in forecasts for year in each.years.tolist()})
    years = years if len(years) <= 8 else [*years[:5], years[(len(years) + 3) // 2], years[-1]]
    rows = []
    for each in sorted(forecasts, key=lambda each: each.quantity, reverse=True):
        values = dict(zip(each.years.tolist(), each.values.tolist(), strict=True))
        rows.append(
            [f"{title_of(each.quantity)} ({each.unit})", each.scenario, *(number(values.get(y)) for y in years)]
        )
    caption = "The program's own projection from the estimates."
    caption += " It keeps any fault of the projection that is listed at the top of this page." * bool(run.notices)
    return Table("Forecast", caption, ["Quantity", "Scenario", *map(str, years)], rows, text_columns=2)


def status(run: Fitted) -> Section:
    found = statuses(run)
    blocks: list[Block] = [
        _reference_points(run) if run.results.reference_points else Text("This run has no reference points.")
    ]
    if "Bmsy" in found and "Fmsy" in found:
        blocks.append(_kobe(run, found["Bmsy"].ratio, found["Fmsy"].ratio))
    if run.results.forecasts:
        blocks += [*_forecast_plot(run), _forecast_table(run)]
    return Section("Status and forecast" if run.results.forecasts else "Status", blocks)
