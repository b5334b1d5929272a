"""Random effects: each process's sigma and rho, and its deviations by year and age."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from hamcli.report import drawing
from hamcli.report.deviations import Deviations, deviations
from hamcli.report.document import Block, Finding, Plot, Section, Table, Text, number
from hamcli.report.fitted import Fitted
from hamcli.report.sheets import Sheet
from hamcli.studies.outcome import Z95

_SMALLEST_SCALE = 0.2  # so that deviations of no size do not fill the panel


def _by_year(axes: Axes, each: Deviations) -> None:
    values, errors = each.values[:, 0], each.errors[:, 0]
    drawing.level(axes, 0.0, style="-")
    drawing.whiskers(axes, each.years, values - Z95 * errors, values + Z95 * errors)
    axes.plot(each.years, values, "o", color=drawing.INK, markersize=3)


def _by_year_and_age(axes: Axes, each: Deviations) -> str:
    """Returns the sentence that gives the scale."""
    largest = max(float(np.abs(each.values).max()), _SMALLEST_SCALE)
    widest = min(1.1 * drawing.grid_step(axes, each.years, each.ages), 15.0)
    widths = np.copysign(widest * np.sqrt(np.abs(each.values) / largest), each.values)
    drawing.bubbles(axes, each.years, each.ages, widths)
    return (
        f" {each.name.capitalize()}: filled blue circles are more fish than the year before's survivors, and open "
        f"orange ones fewer. Area shows the size of a deviation; they run from {number(each.values.min(), 2)} "
        f"to {number(each.values.max(), 2)}. A run of one colour is mortality or movement that the model lacks."
    )


def _figure(found: Sequence[Deviations]) -> Plot:
    sheet, caption = Sheet(len(found), height=2.7), ""
    for each in found:
        title = f"Deviations in {each.name}"
        if "age" in each.estimate.process.axes:
            axes = sheet.panel(title, "Year", "Age (years)")
            caption += _by_year_and_age(axes, each)
        else:
            axes = sheet.panel(title, "Year", "ln(estimated / expected)")
            _by_year(axes, each)
            caption += f" {each.name.capitalize()}: each year's deviation, with its 95% interval if it has one."
        axes.set_xlim(found[0].years[0] - 0.8, found[0].years[-1] + 0.8)
    return Plot("deviations", "Deviations by year and age", caption.strip(), sheet.figure)


def _table(found: Sequence[Deviations]) -> Table:
    rows = [
        [each.name.capitalize(), label, number(value), number(error, 2)]
        for each in found
        for label, (value, error) in each.estimate.figures.items()
    ]
    caption = (
        "On the log scale. Sigma is the standard deviation of what is new in a deviation; with correlations (rho), "
        "the marginal sigma is that of the whole deviation."
    )
    return Table("The processes", caption, ["Process", "Parameter", "Estimate", "Standard error"], rows, 2)


def random_effects(run: Fitted) -> Section:
    if not (found := list(deviations(run))):
        return Section("Random effects", [])
    searched = [each.estimate for each in found if run.verdict.searched]
    absent = [Text(each.sentence(), "warn") for each in searched if each.no_evidence]
    blocks: list[Block] = [*absent, _table(found), _figure(found)]
    return Section("Random effects", blocks, [Finding("Random effects", text) for text in absent])
