"""Trajectories, reference points, forecasts, recruitment and selectivity."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from hamcli.autodiff import Floats
from hamcli.fishery.results import Results
from hamcli.report import drawing
from hamcli.report.document import Block, Plot, Section, Table, Text, interval, number, span, title_of
from hamcli.report.drawing import BLUE, INK
from hamcli.report.fitted import Fitted
from hamcli.report.sections.status import reference_lines
from hamcli.report.sheets import Sheet, in_parts

_MOST_LABELLED = 5  # selectivity curves in one panel


def _trajectories(run: Fitted) -> Plot:
    results, sheet, status = run.results, Sheet(3, height=2.2), run.advised.statuses.get("")
    for quantity, path in run.trajectories.items():
        axes = sheet.panel(title_of(quantity), "Year", run.axis(quantity))
        if quantity == "recruitment":
            axes.set_title(f"Recruitment at age {results.ages[0]}")
            drawing.whiskers(axes, results.years, path.lower, path.upper, BLUE)
            axes.plot(results.years, path.value, "o", color=BLUE)
        else:
            drawing.trajectory(axes, results.years, path)
        drawing.from_zero(axes, path.value, path.upper)
        if status:
            reference_lines(axes, status, quantity)
    caption = run.why_no_errors or (
        "Bands and whiskers are 95% intervals, by the delta method on the log scale; "
        "they take the model and its fixed parameters as right. Very wide ones run off the top."
    )
    levels = " Level lines are reference points." * bool(status)
    return Plot(
        "trajectories", "The stock through time", f"The estimates for each year. {caption}{levels}", sheet.figure
    )


def _trajectory_table(run: Fitted) -> Table:
    header, columns = ["Year"], [[str(year) for year in run.results.years]]
    for quantity, path in run.trajectories.items():
        header += [f"{title_of(quantity)} ({run.unit(quantity)})", "95% interval"]
        columns += [list(map(number, path.value)), list(map(interval, path.lower, path.upper))]
    rows = list(zip(*columns, strict=True))
    return Table("Estimates by year", "The numbers in the figure above.", header, rows, folded=True)


def _numbers(results: Results) -> Plot:
    sheet = Sheet(1, height=3.0)
    axes = sheet.panel("Numbers at age", "Year", "Age (years)")
    largest, step = results.numbers.max(), drawing.grid_step(axes, results.years, results.ages)
    widths = min(1.5 * step, 26.0) * np.sqrt(results.numbers / largest)
    drawing.bubbles(axes, results.years, results.ages, widths)
    caption = (
        f"The area of a circle is in proportion to the number of fish; the largest is {number(largest)} "
        f"({results.units.numbers}). Strong year classes show as diagonals that rise to the right."
    )
    return Plot("numbers", "Numbers at age", caption, sheet.figure)


def _stock_recruit(results: Results) -> Iterator[Plot]:
    if not (pairs := results.stock_recruit) or not pairs.years.size:
        return
    sheet, units = Sheet(2, 2, height=3.3), results.units
    axes = sheet.panel(
        "Stock and recruitment", f"Spawning biomass ({units.biomass})", f"Recruits ({units.numbers})", False
    )
    axes.plot(pairs.curve_spawners, pairs.curve_recruits, color=INK)
    drawing.dated_points(axes, pairs.spawners, pairs.recruits, pairs.years, [0, -1, int(np.argmax(pairs.recruits))])
    axes.set_xlim(left=0.0)
    drawing.from_zero(axes, 1.05 * pairs.recruits, pairs.curve_recruits)
    axes = sheet.panel("Departures from the curve", "Year of recruitment", "ln(recruits / curve)")
    departures = np.log(pairs.recruits / np.interp(pairs.spawners, pairs.curve_spawners, pairs.curve_recruits))
    drawing.stems(axes, pairs.years, departures)
    caption = (
        "Left: each year's recruits against the biomass that spawned them, from light (early) to dark (late), "
        "with the model's curve; if that is a mean, most points lie below it. "
        "Right: long spells on one side of 0 suggest a change in productivity."
    )
    yield Plot("stock-recruit", "Stock and recruitment", caption, sheet.figure)


def stock(run: Fitted) -> Section:
    blocks: list[Block] = [_trajectories(run), _trajectory_table(run), *_stock_recruit(run.results)]
    return Section("Stock", [*blocks, _numbers(run.results)])


def _periods(years: list[int]) -> str:
    starts = [year for year in years if year - 1 not in years]
    ends = [year for year in years if year + 1 not in years]
    return ", ".join(map(span, starts, ends)) if len(starts) < 3 else f"some of {span(years[0], years[-1])}"


def _curves_by_year(axes: Axes, results: Results, table: Floats) -> None:
    """One line for each different row of a (years, ages) table."""
    years_of: dict[bytes, list[int]] = {}
    for year, row in zip(results.years.tolist(), table, strict=True):
        years_of.setdefault(row.round(6).tobytes(), []).append(year)
    count, lines = len(years_of), []
    for index, (years, colour) in enumerate(zip(years_of.values(), drawing.ordered_colours(count), strict=True)):
        style = drawing.line_style(index) if count <= _MOST_LABELLED else {"color": colour, "linewidth": 0.9}
        lines += axes.plot(results.ages, table[years[0] - results.years[0]], label=_periods(years), **style)
    drawing.from_zero(axes, table)
    if count > 1:
        shown = lines if count <= _MOST_LABELLED else [lines[0], lines[count // 2], lines[-1]]
        axes.legend(handles=shown, fontsize=7, labelspacing=0.2, frameon=True, edgecolor="none", borderpad=0.2)


def _selectivity_plots(results: Results) -> Iterator[Plot]:
    sharing: dict[bytes, list[str]] = {}
    for name, table in results.selectivity.items():
        sharing.setdefault(table.tobytes(), []).append(name)
    for part, groups in in_parts(list(sharing.values()), 12):
        sheet = Sheet(len(groups), {1: 1, 2: 2, 4: 2}.get(len(sharing), 3), height=2.4)
        caption = (
            "How readily each fleet or survey takes fish of each age, on the model's own scale. "
            "Where it changes, each period has a line; many periods run from light (early) to dark (late)."
        )
        for name, *others in groups:
            axes = sheet.panel(name + "*" * bool(others), "Age (years)", "Selectivity")
            _curves_by_year(axes, results, results.selectivity[name])
            caption += f" *{name} also stands for {', '.join(others)}." * bool(others)
        yield Plot(f"selectivity{part}", f"Selectivity at age{part}", caption, sheet.figure)


def _natural_mortality(results: Results) -> Block:
    mortality = results.natural_mortality
    if np.allclose(mortality, mortality[0, 0]):
        return Text(f"Natural mortality is {number(mortality[0, 0])} per year, at all ages and in all years.")
    sheet = Sheet(2, 2, height=2.3)
    for title, label, x, means in [
        ("By year, mean over ages", "Year", results.years, mortality.mean(axis=1)),
        ("By age, mean over years", "Age (years)", results.ages, mortality.mean(axis=0)),
    ]:
        axes = sheet.panel(title, label, "M (per year)")
        axes.plot(x, means, color=BLUE, drawstyle="steps-mid")
        drawing.from_zero(axes, 1.1 * mortality)
    caption = "As the model has it, whether fixed or estimated. A flat line means that it does not vary that way."
    return Plot("natural-mortality", "Natural mortality", caption, sheet.figure)


def selectivity(run: Fitted) -> Section:
    return Section("Selectivity and mortality", [*_selectivity_plots(run.results), _natural_mortality(run.results)])
