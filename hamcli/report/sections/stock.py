"""Trajectories, stock and recruitment, and numbers at age."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hamcli.fishery.results import Results
from hamcli.report import drawing
from hamcli.report.document import Block, Finding, Plot, Section, Table, Text, interval, number, title_of, titled
from hamcli.report.drawing import BLUE, INK
from hamcli.report.fitted import Fitted
from hamcli.report.remarks import interval_doubts
from hamcli.report.sections.status import reference_lines
from hamcli.report.sheets import Sheet


def _trajectories(run: Fitted, name: str) -> Plot:
    results, sheet, status = run.results, Sheet(3, height=2.2, heading=name), run.advised.statuses.get(name)
    for quantity, path in run.trajectories(name).items():
        axes = sheet.panel(title_of(quantity), "Year", run.axis(quantity))
        if quantity == "recruitment":
            if results.ages.size:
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
    doubt = " These intervals are in doubt: see the note that opens this section." * bool(interval_doubts(run))
    title = titled("The stock through time", name)
    return Plot(titled("trajectories", name), title, f"{caption}{doubt}{levels}", sheet.figure)


def _trajectory_table(run: Fitted, name: str) -> Table:
    header, columns = ["Year"], [[str(year) for year in run.results.years]]
    for quantity, path in run.trajectories(name).items():
        header += [f"{title_of(quantity)} ({run.unit(quantity)})", "95% interval"]
        columns += [list(map(number, path.value)), list(map(interval, path.lower, path.upper))]
    rows = list(zip(*columns, strict=True))
    return Table(titled("Estimates by year", name), "The numbers in the figure above.", header, rows, folded=True)


def _numbers(name: str, results: Results) -> Plot:
    sheet = Sheet(1, height=3.0)
    axes = sheet.panel("Numbers at age", "Year", "Age (years)")
    largest, step = results.numbers.max(), drawing.grid_step(axes, results.years, results.ages)
    widths = min(1.5 * step, 26.0) * np.sqrt(results.numbers / largest)
    drawing.bubbles(axes, results.years, results.ages, widths)
    caption = (
        f"The area of a circle is in proportion to the number of fish; the largest is {number(largest)} "
        f"({results.units.numbers}). Strong year classes show as diagonals that rise to the right."
    )
    return Plot(titled("numbers", name), titled("Numbers at age", name), caption, sheet.figure)


def _stock_recruit(name: str, results: Results) -> Iterator[Plot]:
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
    drawing.on_years(axes, pairs.years)
    caption = (
        "Left: each year's recruits against the biomass that spawned them, from light (early) to dark (late), "
        "with the model's curve; if that is a mean, most points lie below it. "
        "Right: long spells on one side of 0 suggest a change in productivity."
    )
    yield Plot(titled("stock-recruit", name), titled("Stock and recruitment", name), caption, sheet.figure)


def _blocks(run: Fitted) -> Iterator[Block]:
    yield from (Text(remark, "warn") for remark in interval_doubts(run))
    for name, results in run.results.by_stock.items():
        yield _trajectories(run, name)
        yield _trajectory_table(run, name)
        yield from _stock_recruit(name, results)
        if results.ages.size:
            yield _numbers(name, results)
    if run.results.stocks:
        whole = _trajectories(run, "")
        caption = f"Biomass and recruits are summed, and F is a mean weighted by spawning biomass. {whole.caption}"
        yield whole._replace(title="The stocks together", caption=caption, folded=True)


def stock(run: Fitted) -> Section:
    findings = [Finding("Intervals", Text(remark, "warn")) for remark in interval_doubts(run)]
    return Section("Stocks" if run.results.stocks else "Stock", list(_blocks(run)), findings)
