"""Fits from scattered starts, and what their minima mean for spawning biomass."""

from __future__ import annotations

import numpy as np

from hamcli.fishery.trajectories import of_stock
from hamcli.report import drawing
from hamcli.report.document import Finding, Plot, Text, counted, number, titled
from hamcli.report.drawing import BLUE, INK, RED
from hamcli.report.fitted import Fitted
from hamcli.report.sheets import Sheet
from hamcli.report.study_tables import Parts, where
from hamcli.studies.outcome import SAME_MINIMUM
from hamcli.studies.record import Study, Table

_NEAR = 2.0  # in the objective: the data hardly choose between such minima
_ALIKE = 0.05  # a share of spawning biomass


def _biomass(study: Study, start: str, stock: str) -> Table:
    return where(study["trajectories"], name=start, quantity=of_stock("spawning_biomass", stock))


def _figure(run: Fitted, study: Study, starts: Table) -> Plot:
    above, converged = starts["objective"] - run.verdict.objective, starts["converged"].astype(bool)
    sheet = Sheet(1 + len(run.results.by_stock), 2, 2.9, ["Converged", "Not converged"])
    axes, numbers = (
        sheet.panel("Where each start ended", "Start", "Objective above this fit's"),
        np.arange(above.size) + 1,
    )
    drawing.level(axes, 0.0, style="-")
    sheet.legend(
        axes.plot(numbers[converged], above[converged], "o", color=BLUE, markersize=5)
        + axes.plot(numbers[~converged], above[~converged], "x", color=RED, markersize=5)
    )
    reach = max(drawing.ceiling(np.abs(above)), 1.0)
    axes.set(xlim=(0.5, above.size + 0.5), ylim=(min(1.1 * np.nanmin([0.0, *above]), -0.08 * reach), reach))
    for stock, results in run.results.by_stock.items():
        axes = sheet.panel(titled("Spawning biomass", stock), "Year", run.axis("spawning_biomass"))
        paths = [_biomass(study, start, stock) for start in starts["name"][converged]]
        for path in paths:
            axes.plot(path["year"], path["estimate"], color=BLUE, linewidth=1.0, alpha=0.6)
        axes.plot(results.years, results.trajectories.spawning_biomass, "--", color=INK)
        drawing.from_zero(axes, results.trajectories.spawning_biomass, *(path["estimate"] for path in paths))
    caption = (
        "First: a point at 0 found this fit again; one below 0 found a better minimum. "
        "Then: the converged runs (blue) and this fit (dashed), to show whether another minimum would matter."
    )
    return Plot("jitter", "Fits from scattered starting values", caption, sheet.figure)


def _last_biomass(run: Fitted, study: Study, names: list[str]) -> tuple[str, bool]:
    """The range of these starts beside this fit's, and whether they differ from it."""
    parts, differs = [], False
    for stock, results in run.results.by_stock.items():
        own = float(results.trajectories.spawning_biomass[-1])
        if found := [last for name in names for last in _biomass(study, name, stock)["estimate"][-1:]]:
            ends = " to ".join(dict.fromkeys(number(end) for end in (min(found), max(found))))
            parts.append(f"{ends}{stock and ' for '}{stock}, where this fit has {number(own)}")
            differs |= any(abs(each - own) > _ALIKE * own for each in found)
    return f"spawning biomass in {run.results.years[-1]} is {'; and '.join(parts) or 'unknown'}", differs


def _result(run: Fitted, study: Study, starts: Table) -> Text:
    above, converged = starts["objective"] - run.verdict.objective, starts["converged"].astype(bool)
    same = np.abs(above) <= SAME_MINIMUM
    text = f"{same.sum()} of {counted(above.size, 'start')} found this minimum again, and "
    if (lower := above < -SAME_MINIMUM).any():
        best = int(np.nanargmin(above))
        text += f"{lower.sum()} found a better one. The best is lower by {-above[best]:.3g}"
        there = _last_biomass(run, study, [starts["name"][best]])[0]
        return Text(f"{text}{'' if converged[best] else ', but did not converge'}; its {there}.", "bad")
    text, differs = f"{text}none found a better one.", False
    if (near := converged & ~same & (above < _NEAR)).any():
        there, differs = _last_biomass(run, study, starts["name"][near].tolist())
        text += f" At other minima within {_NEAR:g} of it, {there}."
    return Text(text, "good" if same.any() and not differs else "warn")


def jitter(run: Fitted, study: Study) -> Parts:
    starts = {name: column[1:] for name, column in study["minima"].items()}
    yield _figure(run, study, starts)
    yield Finding("Jitter", _result(run, study, starts))
