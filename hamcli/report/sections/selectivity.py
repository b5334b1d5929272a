"""Selectivity, as curves and as a surface over years and ages."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.ticker import MaxNLocator

from hamcli.fishery.results import Results
from hamcli.report import by_age
from hamcli.report.document import Block, Plot, Section, Text
from hamcli.report.fitted import Fitted
from hamcli.report.sheets import Sheet, columns_for, in_parts

Group = Sequence[str]  # the fleets and surveys that share one table


def _title(group: Group) -> str:
    return group[0] + "*" * (len(group) > 1)


def _footnotes(groups: Sequence[Group]) -> str:
    return "".join(f" *{name} also stands for {', '.join(others)}." for name, *others in groups if others)


def _curves(results: Results, groups: Sequence[Group]) -> Iterator[Plot]:
    caption = f"How readily each fleet or survey takes fish of each age, on the model's own scale. {by_age.PERIODS}"
    for part, some in in_parts(groups, 12):
        sheet = Sheet(len(some), columns_for(len(groups)), height=2.4)
        for group in some:
            axes = sheet.panel(_title(group), "Age (years)", "Selectivity")
            by_age.curves_by_year(axes, results, results.selectivity[group[0]])
        yield Plot(f"selectivity{part}", f"Selectivity at age{part}", caption + _footnotes(some), sheet.figure)


def _surfaces(results: Results, groups: Sequence[Group]) -> Iterator[Plot]:
    caption = "Each year is scaled to its own most selected age. Only those that change over the years are shown."
    years, ages = results.years, results.ages
    for part, some in in_parts(groups, 8):
        edges = (years[0] - 0.5, years[-1] + 0.5, ages[0] - 0.5, ages[-1] + 0.5)
        sheet = Sheet(
            len(some), min(len(groups), 2), height=2.3, heading="Selectivity, as a share of the year's peak"
        )
        for group in some:
            axes, table = sheet.panel(_title(group), "Year", "Age (years)"), results.selectivity[group[0]]
            image = axes.imshow(
                (table / np.max(table, axis=1, keepdims=True)).T, cmap="viridis_r", vmin=0.0, vmax=1.0,
                aspect="auto", interpolation="none", origin="lower", extent=edges,
            )  # fmt: skip
            axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
        sheet.colour_key(image)
        title = f"Selectivity by year and age{part}"
        yield Plot(f"selectivity surface{part}", title, caption + _footnotes(some), sheet.figure)


def selectivity(run: Fitted) -> Section:
    results, sharing = run.results, dict[bytes, list[str]]()
    for name, table in results.selectivity.items():
        if table.size:
            sharing.setdefault(table.tobytes(), []).append(name)
    changing = [group for group in sharing.values() if by_age.changes(results.selectivity[group[0]])]
    blocks: list[Block] = [*_curves(results, list(sharing.values())), *_surfaces(results, changing)]
    if sharing and not changing:
        blocks.append(Text("No selectivity changes over the years, so there is no surface to draw."))
    return Section("Selectivity", blocks)
