"""The advice that the program itself gives: its forecast, its harvest level and its decision tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from hamcli.advice.status import StockStatus
from hamcli.autodiff import Floats
from hamcli.fishery.results import Forecast, Results
from hamcli.fishery.trajectories import Trajectories
from hamcli.fishery.wording import chance
from hamcli.report import drawing
from hamcli.report.document import Block, Plot, Table, Text, axis_label, interval, number, title_of, titled
from hamcli.report.drawing import GREY
from hamcli.report.fitted import Fitted
from hamcli.report.sheets import Sheet

_YEARS_BEFORE = 15  # of a forecast, in its figure
_MOST_LEVELS = 200  # of catch, in a decision table


def shown_years(years: list[int]) -> list[int]:
    return years if len(years) <= 8 else [*years[:5], years[(len(years) + 3) // 2], years[-1]]


def _management(status: StockStatus) -> Table:
    rows = [
        [name.capitalize(), number(float(value)), interval(float(lower), float(upper if upper > lower else np.nan))]
        for name, (value, lower, upper) in status.management.items()
    ]
    title = titled(f"The program's harvest rule in {status.fit.years[-1] + 1}", status.name)
    caption = f"In {status.unit}. The intervals take next year's recruits to be on the curve."
    return Table(title, caption, ["Quantity", "Value", "95% interval"], rows)


def _forecast_plot(name: str, results: Results) -> Iterator[Plot]:
    """Only what continues a trajectory, or has a path of its own; single values are in the table."""
    drawn = [each for each in results.forecasts if each.quantity in Trajectories._fields or each.years.size > 2]
    units, scenarios = {each.quantity: each.unit for each in drawn}, list({each.scenario: 0 for each in drawn})
    if not drawn:
        return
    sheet, handles = Sheet(len(units), min(len(units), 2), 2.9, scenarios), {}
    for quantity, unit in units.items():
        axes = sheet.panel(title_of(quantity), "Year", axis_label(title_of(quantity), unit))
        own = [each for each in drawn if each.quantity == quantity]
        past = results.trajectories._asdict().get(quantity, np.empty(0))[-_YEARS_BEFORE:]
        axes.plot(results.years[results.years.size - past.size :], past, color=GREY)
        for each in own:
            style = drawing.line_style(scenarios.index(each.scenario))
            (handles[each.scenario],) = axes.plot(each.years, each.values, marker="o", markersize=3, **style)
        drawing.from_zero(axes, np.concatenate([past, *(each.values for each in own)]))
    sheet.legend([handles[scenario] for scenario in scenarios])
    caption = "The program's own. Each scenario is one path from the estimates (grey), with no uncertainty."
    yield Plot(titled("forecast", name), titled("Forecast", name), caption, sheet.figure, folded=True)


def _in_catch_units(forecast: Forecast, results: Results) -> Forecast:
    dynamics = results.dynamics
    if not dynamics or not dynamics.catch_unit or forecast.unit != results.units.biomass:
        return forecast
    return replace(forecast, unit=dynamics.catch_unit, values=forecast.values / dynamics.catch_scale)


def _forecast_table(name: str, results: Results, has_faults: bool) -> Table:
    forecasts = [_in_catch_units(each, results) for each in results.forecasts]
    years, rows = shown_years(sorted({year for each in forecasts for year in each.years.tolist()})), []
    for each in sorted(forecasts, key=lambda each: each.quantity, reverse=True):
        values = dict(zip(each.years.tolist(), each.values.tolist(), strict=True))
        rows.append(
            [f"{title_of(each.quantity)} ({each.unit})", each.scenario, *(number(values.get(y)) for y in years)]
        )
    caption = "From the estimates."
    caption += " It keeps any fault of the projection that is listed at the top of this page." * has_faults
    title = titled("The program's own forecast", name)
    return Table(title, caption, ["Quantity", "Scenario", *map(str, years)], rows, text_columns=2)


def _by_catch_level(rows: Floats) -> list[Floats]:
    """The first column is a catch. Where each draw has its own catches, they rise from row to row."""
    starts = np.flatnonzero(np.diff(rows[:, 0], prepend=np.inf) < 0)
    levels, sizes = np.unique(rows[:, 0]), np.diff(starts, append=len(rows))
    if levels.size <= sizes.max():
        return [rows[rows[:, 0] == level] for level in levels]
    return [rows[starts[sizes == sizes.max()] + level] for level in range(sizes.max())]


def _decision_file(path: Path, events: Mapping[str, str], chain: Path) -> Iterator[Block]:
    try:
        header, *lines = path.read_text("utf-8", "replace").replace(",", " ").splitlines()
        names, rows = header.split(), np.loadtxt(lines, ndmin=2) if lines else np.empty((0, 0))
        if rows.shape[1] != len(names) or len(groups := _by_catch_level(rows)) > _MOST_LEVELS:
            raise ValueError
    except (OSError, ValueError):
        yield Text(f"{path.name} is left out: it is not a whole table of numbers under a row of names.", "warn")
        return
    has_draws = len(groups[0]) > 1
    if has_draws and (not chain.is_file() or chain.stat().st_mtime > path.stat().st_mtime + 2.0):
        yield Text(f"{path.name} may be from other draws than those in this folder. Run -mceval again.", "warn")
    events = events if has_draws else {}
    cells = [
        [
            chance(float((column > 1).mean())) if name in events else number(float(np.median(column)))
            for name, column in zip(names, group.T, strict=True)
        ]
        for group in groups
    ]
    meanings = "; ".join(f"{name}, {events[name]}" for name in names if name in events)
    caption = f"From {path.name} as it is in the folder." + f" Medians of {len(groups[0]):,} draws." * has_draws
    caption += f" Percentages are the probability of a ratio above 1: {meanings}." * bool(meanings)
    yield Table("The program's own decision table", caption, names, cells, text_columns=0)


def own_advice(run: Fitted) -> Iterator[Block]:
    folder = run.job.output_folder
    for name, results in run.results.by_stock.items():
        if (status := run.advised.statuses.get(name)) and status.management:
            yield _management(status)
        if results.forecasts:
            yield _forecast_table(name, results, bool(run.notices))
            yield from _forecast_plot(name, results)
        events = results.dynamics.decision_events if results.dynamics else {}
        for path in (folder / file for file in results.decision_files):
            if path.is_file():
                yield from _decision_file(path, events, folder / f"{run.job.name}.psv")
