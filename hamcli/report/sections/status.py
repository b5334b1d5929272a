"""The stock against its reference points: the table, the Kobe plot, and yield and spawners per recruit."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from hamcli.advice import sentences
from hamcli.advice.status import BIOMASS, FISHING, StockStatus
from hamcli.fishery.results import Results
from hamcli.fishery.status.choice import sound_points
from hamcli.fishery.status.equilibrium import Equilibrium
from hamcli.fishery.wording import chance
from hamcli.report import drawing
from hamcli.report.document import (
    Block,
    Lines,
    Plot,
    Section,
    Table,
    Text,
    interval,
    multiple,
    number,
    title_of,
    titled,
)
from hamcli.report.drawing import BLUE, GREY, INK, ORANGE, RED
from hamcli.report.fitted import Fitted, Trajectory
from hamcli.report.sheets import Sheet

_DOTS = 300  # draws in the Kobe plot
_ROWS = {
    BIOMASS: "Spawning biomass",
    FISHING: "F",
    "limit": "Spawning biomass, against the limit",
    "depletion": "Spawning biomass, against the unfished",
    f"{BIOMASS}_adjusted": "Spawning biomass, adjusted for Mohn's rho",
    f"{FISHING}_adjusted": "F, adjusted for Mohn's rho",
}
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


def _short(name: str) -> str:
    return name.removeprefix("the ")


def reference_lines(axes: Axes, status: StockStatus, quantity: str, scale: float = 1.0, key: bool = True) -> None:
    """Level lines on a panel of a trajectory, whose unit is `scale` of the model's. The axis grows to show them."""
    reference, levels = status.basis.reference, []
    if quantity == BIOMASS:
        levels = [(_short(reference.biomass_name), "biomass", INK, "--"), ("limit", "limit", RED, "-.")]
        levels = levels[: 1 + status.basis.has_own_limit]
    elif quantity == FISHING and status.has_f:
        levels = [(_short(reference.f_name), "f", INK, "--")]
    values = [float(status.point(point).value) / scale for _, point, *_ in levels]
    drawing.from_zero(axes, axes.get_ylim()[1] / 1.06, *values)
    lines = [
        drawing.level(axes, value, f"{name} = {number(value)}{' (off the scale)' * bool(value > top)}", *style)
        for top in axes.get_ylim()[1:]
        for (name, _, *style), value in zip(levels, values, strict=True)
    ]
    if lines and key:
        axes.legend(handles=lines, loc="lower right", bbox_to_anchor=(1, 1), ncols=len(lines), borderaxespad=0)


def _ratio(status: StockStatus, quantity: str) -> Trajectory:
    value, lower, upper = status.path(quantity, "biomass" if quantity == BIOMASS else "f")
    return Trajectory(value, np.nan * value, lower, upper)


def ratio_paths(run: Fitted) -> dict[str, Trajectory]:
    """Spawning biomass and F as multiples of their references, by a title that names these."""
    return {
        titled(f"{title_of(quantity)} / {_short(measure.reference_name)}", name): _ratio(status, quantity)
        for name, status in run.advised.statuses.items()
        for quantity, measure in status.measures.items()
        if quantity in (BIOMASS, FISHING)
    }


def _status_table(status: StockStatus) -> Table:
    rows = [
        [
            _ROWS[name], _short(each.reference_name), each.unit, number(float(each.value.value)),
            number(float(each.reference.value)), multiple(float(each.ratio.value)),
            interval(float(each.ratio.lower), float(each.ratio.upper), multiple), chance(each.probability),
        ]
        for name, each in status.measures.items()
        if name != "limit" or status.basis.has_own_limit
    ]  # fmt: skip
    header = ["Quantity", "Reference", "Unit", "Value", "Reference value", "Ratio", "95% interval", "Probability"]
    caption = "The probability is that biomass is below its reference, or that F is above it."
    caption += " Values are posterior medians." * (status.source.kind == "posterior")
    if status.source.kind == "none":
        header, rows, caption = header[:-2], [row[:-2] for row in rows], "At the estimates."
    return Table(titled(f"Status in {status.fit.years[-1]}", status.name), caption, header, rows, 3)


def _quadrants(axes: Axes, status: StockStatus) -> None:
    right, top = axes.get_xlim()[1], axes.get_ylim()[1]
    parts = [(1, 0, BLUE), (0, 0, ORANGE), (1, 1, ORANGE), (0, 1, RED)]
    for (x, y, colour), probability in zip(parts, status.quadrants, strict=True):
        size = (right - 1 if x else 1), (top - 1 if y else 1)
        axes.add_patch(Rectangle((x, y), *size, color=colour, alpha=0.3 if colour == RED else 0.13, linewidth=0))
        if not np.isnan(probability):
            axes.annotate(
                chance(probability), (x * right, top if y else 1), (-4 if x else 4, -4), "data", "offset points",
                ha="right" if x else "left", va="top", weight="bold", fontsize=10, zorder=5,
            )  # fmt: skip
    drawing.level(axes, 1.0)
    axes.axvline(1.0, color=GREY, linestyle="--", linewidth=1.0)


def _kobe(status: StockStatus) -> Plot:
    sheet, years, measures = Sheet(1, height=4.4), status.fit.years, status.measures
    biomass, fishing = _ratio(status, BIOMASS), _ratio(status, FISHING)
    across, up = (measures[name].reference_name for name in (BIOMASS, FISHING))
    axes = sheet.panel("Kobe plot", f"Spawning biomass / {_short(across)}", f"F / {_short(up)}", whole_x=False)
    x, y = biomass.value[-1], fishing.value[-1]
    moved = [measures.get(f"{name}_adjusted", measures[name]).ratio.value for name in (BIOMASS, FISHING)]
    drawing.from_zero(axes, 1.08 * np.append(fishing.value, [1.75, moved[1]]), fishing.upper[-1])
    axes.set_xlim(0.0, drawing.ceiling(np.append(biomass.value, [1.9, moved[0]]), biomass.upper[-1]))
    _quadrants(axes, status)
    axes.plot(biomass.value, fishing.value, color=GREY, linewidth=0.7)
    drawing.dated_points(axes, biomass.value, fishing.value, years, [0, -1])
    axes.plot(x, y, "D", color="white", markeredgecolor=INK, markersize=7, zorder=4)
    caption = (
        f"The stock's path from {years[0]} (light) to {years[-1]} (the diamond). Left of the upright line, "
        f"spawning biomass is below {across}; above the level line, F is above {up}. "
        "One pair of reference points serves for all years, even if selectivity or growth has changed."
    )
    if status.source.kind != "none":
        every = -(-status.draws.count // _DOTS)
        axes.plot(*(each[::every] for each in status.last_ratios), ".", color=INK, markersize=2, alpha=0.3)
        caption += f" Small dots are draws of {years[-1]}, and each quadrant shows its probability."
    if status.rho:
        axes.plot([x, moved[0]], [y, moved[1]], ":", color=RED, marker="s", markevery=[1], markersize=7, zorder=4)
        caption += " The square is the last year adjusted for Mohn's rho."
    return Plot(titled("kobe", status.name), titled("Status through time", status.name), caption, sheet.figure)


def _per_recruit(status: StockStatus) -> Plot:
    population, units = status.fit.population, status.results.units
    marks = {f"F in {status.fit.years[-1]}": (float(status.fit.past.fishing_mortality[0, -1]), GREY, ":")}
    if status.has_f:
        marks[_short(status.basis.reference.f_name)] = (float(status.fit_points.f[0]), INK, "--")
    reach = 2.0 * np.nanmax([status.fit_points.rate[0], status.fit.arrays["last_rate"][0], 0.1])
    year = population.per_recruit(np.linspace(0.0, min(reach, population.highest_rate[0]), 81))
    sheet = Sheet(2, 2, 2.7, list(marks))
    for title, label, values in [
        ("Yield per recruit", "Weight per recruit", year.catch),
        ("Spawners per recruit", "Share of unfished (%)",
         100.0 * year.spawning_biomass / Equilibrium(status.fit).unfished_per_recruit),
    ]:  # fmt: skip
        axes = sheet.panel(title, f"F ({units.fishing_mortality})", label, whole_x=False)
        axes.plot(year.f, values, color=BLUE)
        lines = [
            axes.axvline(f, color=colour, linestyle=style, linewidth=1.2) for f, colour, style in marks.values()
        ]
        drawing.from_zero(axes, values)
        axes.set_xlim(left=0.0)
    sheet.legend(lines)
    caption = "What one recruit gives in its life under a steady F, at the estimates. Yield leaves out discards."
    title = titled("Yield and spawners per recruit", status.name)
    return Plot(titled("per-recruit", status.name), title, caption, sheet.figure)


def _own_points(name: str, results: Results) -> Iterator[Table]:
    points, dynamics, rows = sound_points(results), results.dynamics, []
    for point, value in points.items():
        scale, unit = 1.0, results.units.fishing_mortality if point.startswith("F") else results.units.biomass
        if dynamics and dynamics.catch_unit and not point.startswith("F"):
            scale, unit = dynamics.catch_scale, dynamics.catch_unit
        rows.append([point, _meaning(point), unit, number(value / scale)])
    caption = "As the program defines them, with any of its faults, so they can differ from those of the status."
    if dropped := [point for point in results.reference_points if point not in points]:
        caption += f" Left out, since the program found no peak of yield: {', '.join(dropped)}."
    if rows:
        title = titled("The program's own reference points", name)
        yield Table(title, caption, ["Name", "Meaning", "Unit", "Value"], rows, 3)


def status(run: Fitted) -> Section:
    blocks: list[Block] = [] if run.advised.statuses else [Text(line) for line in run.advised.warnings]
    for name, results in run.results.by_stock.items():
        if own := run.advised.statuses.get(name):
            basis = Lines("What it is judged by:", list(sentences.basis_lines(own, run.advised.options)))
            blocks += [_status_table(own), basis, *([_kobe(own)] if own.has_f else []), _per_recruit(own)]
        blocks += _own_points(name, results)
    return Section("Status", blocks)
