"""A sensitivity study: trajectories, status and the terms of the objective under each change."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hamcli.errors import listed
from hamcli.fishery.trajectories import of_stock
from hamcli.report import drawing
from hamcli.report.document import (
    Block,
    Finding,
    Plot,
    Table,
    Text,
    counted,
    decimals,
    multiple,
    number,
    title_of,
    titled,
)
from hamcli.report.fitted import Fitted, Trajectory
from hamcli.report.sheets import Sheet, in_parts
from hamcli.studies.outcome import sentence
from hamcli.studies.record import Study, rows_of
from hamcli.studies.sensitivity import status_changes
from hamcli.studies.session import BASE

Row = Mapping[str, Any]
_MOST_LINES = 6  # on one figure
_MOST_COLUMNS = 5
_LEAST_CHANGE = 0.005  # of a term that is shown
_MOST_NAMED = 4


def _trajectories(run: Fitted, study: Study, names: Sequence[str], stock: str, part: str) -> Plot:
    table, sheet = study["trajectories"], Sheet(3, height=2.2, keys=["Base", *names])
    for quantity in ("spawning_biomass", "recruitment", "fishing_mortality"):
        axes, rows = (
            sheet.panel(title_of(quantity), "Year", run.axis(quantity)),
            table["quantity"] == of_stock(quantity, stock),
        )
        base, *others = (rows & (table["name"] == name) for name in (BASE, *names))
        path = Trajectory.of(table["estimate"][base], table["se"][base])
        handles = [drawing.trajectory(axes, table["year"][base], path, 0.12, color=drawing.GREY, linewidth=3.0)]
        for index, own in enumerate(others):
            handles += axes.plot(
                table["year"][own], table["estimate"][own], linewidth=1.3, **drawing.line_style(index)
            )
        drawing.from_zero(axes, table["estimate"][np.logical_or.reduce([base, *others])], path.upper)
    sheet.legend(handles)
    caption = (
        "Each line is a fit with one change to the inputs. A line that leaves the base's 95% interval shows an "
        "uncertainty which that interval does not hold."
    )
    return Plot(
        titled("sensitivity", stock) + part, titled("Fits under each change", stock) + part, caption, sheet.figure
    )


def _change(share: float) -> str:
    return f"{share:+z.1%}" if math.isfinite(share) else number(None)


def _status(rows: Sequence[Row], undetermined: set[str]) -> Table:
    def cells(row: Row) -> list[str | Text]:
        doubt = " (no minimum)" if not row["used"] else " (not converged)" * (row["name"] in undetermined)
        ratios = (multiple(row[key]) for key in ("biomass_ratio", "f_ratio"))
        biomass = number(row["spawning_biomass"]), _change(row["change"] if row["name"] != BASE else math.nan)
        name = Text(row["name"] + doubt, "warn") if doubt else row["name"]
        return [name, *biomass, *ratios, number(row["natural_mortality"])]

    base = rows[0]
    ratios = [
        f"{what} / {base[key] or 'reference'}"
        for what, key in (("Biomass", "biomass_reference"), ("F", "f_reference"))
    ]
    header = ["Fit", "Spawning biomass", "Change", *ratios, "M"]
    caption = "Each fit is judged by reference points of its own. M is a mean over years and the older ages."
    return Table(titled(f"Status in {base['year']}", base["stock"]), caption, header, list(map(cells, rows)))


def _terms(study: Study, names: Sequence[str], other_data: set[str], part: str) -> Table:
    rows = {(row["name"], row["component"]): row for row in rows_of(study["components"])}
    body: list[list[str]] = []
    for term in dict.fromkeys(term for _, term in rows):
        changes = [rows.get((name, term), {}).get("change", math.nan) for name in names]
        base = rows.get((BASE, term), {}).get("objective", math.nan)
        if any((name, term) in rows and not abs(k) < _LEAST_CHANGE for name, k in zip(names, changes, strict=True)):
            body.append(
                [term, decimals(base), *(f"{k:+z.2f}" if math.isfinite(k) else number(None) for k in changes)]
            )
    totals = {row["name"]: row["objective"] for row in rows_of(study["runs"])}
    sums = ["other data" if name in other_data else f"{totals[name] - totals[BASE]:+z.2f}" for name in names]
    caption = (
        "The base's terms, and how each fit changes them; lower is better. A term whose own data or weight has "
        "changed cannot be compared, and a parameter that is fixed loses its prior."
    )
    return Table(
        f"Terms of the objective{part}",
        caption,
        ["Term", "Base", *names],
        [*body, ["Total", decimals(totals[BASE]), *sums]],
    )


def _finding(rows: Sequence[Row], asked: int, undetermined: set[str]) -> Finding:
    used = [row for row in rows if row["name"] != BASE and row["used"] and math.isfinite(row["change"])]
    if not used:
        return Finding("Sensitivity", Text("No changed fit can be compared with the base.", "warn"))
    low, high = (pick(used, key=lambda row: row["change"]) for pick in (min, max))
    ends = [f"{_change(row['change'])} ({row['name']}{row['stock'] and ', '}{row['stock']})" for row in (low, high)]
    text = (
        f"Over {counted(asked, 'change')}, the last spawning biomass moves by {' to '.join(dict.fromkeys(ends))}."
    )
    crossings = list(status_changes(rows))
    text += "".join(f" {sentence(each)}" for each in crossings)
    text += f" Not converged: {listed(sorted(undetermined), _MOST_NAMED)}." * bool(undetermined)
    return Finding("Sensitivity", Text(text, "warn" if crossings or undetermined else "plain"))


def sensitivity(run: Fitted, study: Study) -> Iterator[Block | Finding]:
    rows = rows_of(study["status"])
    undetermined = {row["name"] for row in rows_of(study["runs"]) if not row["converged"]}
    names = list(dict.fromkeys(row["name"] for row in rows if row["used"] and row["name"] != BASE))
    for stock in run.results.by_stock:
        yield _status([row for row in rows if row["stock"] == stock], undetermined)
        yield from (_trajectories(run, study, own, stock, part) for part, own in in_parts(names, _MOST_LINES))
    other_data = {row["name"] for row in rows if not row["same_data"]}
    yield from (_terms(study, own, other_data, part) for part, own in in_parts(names, _MOST_COLUMNS))
    yield _finding(rows, len(study.options["changes"]), undetermined)
