"""Each prior beside its parameter's estimate and, if there are draws, its posterior."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.special import exprel, ndtr

from hamcli.autodiff import Floats
from hamcli.errors import HamcliError, listed
from hamcli.fishery.results import Prior
from hamcli.report import drawing
from hamcli.report.document import Block, Finding, Plot, Section, Table, Text, interval, number
from hamcli.report.drawing import BLUE, INK, SKY
from hamcli.report.fitted import Fitted, ParameterRow
from hamcli.report.sheets import Sheet, in_parts

_HIGHEST_RISE = 200.0  # of the negative log density
_REFINEMENTS, _SHARES = 3, ndtr(np.linspace(-4.0, 4.0, 80))
_PANELS, _MOST_DRAWN = 12, 24
_SHOWN = (0.002, 0.998)  # the quantiles between which a density is drawn


class Compared(NamedTuple):
    """A parameter, and its prior within its bounds."""

    row: ParameterRow
    prior: Prior
    grid: Floats
    cumulative: Floats  # the prior's probability up to each point of the grid

    def quantiles(self, *shares: float) -> Floats:
        return np.interp(shares, self.cumulative, self.grid)

    @property
    def conflicts(self) -> bool:
        """The estimate is outside the prior's central 95%, and not for lying at a mode that is on a bound."""
        lower, median, upper = self.quantiles(0.025, 0.5, 0.975)
        at_estimate, at_median = self.prior.term(np.array([self.row.value, median]))
        return not lower <= self.row.value <= upper and bool(at_estimate > at_median + 1.0)


def _rise(terms: Floats) -> Floats:
    """From the lowest. Where a term is not finite, the density is as good as 0."""
    terms = np.where(np.isfinite(terms), terms, np.inf)
    return np.minimum(terms - terms.min(), _HIGHEST_RISE)


def _cumulative(grid: Floats, terms: Floats) -> Floats:
    """The term is taken as straight between the points."""
    rise = _rise(terms)
    masses = np.diff(grid) * np.exp(-np.minimum(rise[1:], rise[:-1])) * exprel(-np.abs(np.diff(rise)))
    return np.append(0.0, masses.cumsum() / masses.sum())


def compared(row: ParameterRow, prior: Prior) -> Compared:
    """Only its shape is known, so a prior is sought at every scale, and points are added where its mass lies."""
    steps = max(abs(row.value), 1.0) * np.geomspace(1e-6, 1e6, 60)
    inset = 1e-9 * min(row.upper_bound - row.lower_bound, 1.0)
    grid = np.unique(
        np.clip(row.value + np.append(-steps, steps), row.lower_bound + inset, row.upper_bound - inset)
    )
    terms = prior.term(grid)
    for _ in range(_REFINEMENTS):
        added = np.interp(_SHARES, _cumulative(grid, terms), grid)
        grid, order = np.unique(np.append(grid, added), return_index=True)
        terms = np.append(terms, prior.term(added))[order]
    return Compared(row, prior, grid, _cumulative(grid, terms))


def _panel(sheet: Sheet, each: Compared, draws: Floats | None) -> list[Any]:
    row, ends = each.row, [*each.quantiles(*_SHOWN), each.row.value]
    near = np.clip(row.value + np.nan_to_num(row.error) * np.linspace(-3.5, 3.5, 57), *each.grid[[0, -1]])
    ends += [near[0], near[-1], *(() if draws is None else np.quantile(draws, _SHOWN))]
    x = np.union1d(np.linspace(np.nanmin(ends), np.nanmax(ends), 120), near)
    axes = sheet.panel(row.label, row.meaning, "Relative density", whole_x=False)
    handles: list[Any] = [*axes.plot(x, np.exp(-_rise(each.prior.term(x))), color=INK)]
    handles += axes.plot(near, np.exp(-0.5 * ((near - row.value) / row.error) ** 2), color=BLUE)
    axes.axvline(row.value, color=BLUE, linewidth=0.8)
    if draws is not None:
        counts, edges = np.histogram(draws, 24)
        handles.append(axes.stairs(counts / counts.max(), edges, fill=True, color=SKY, alpha=0.5))
    drawing.from_zero(axes, 1.0)
    return handles


def _plots(found: Sequence[Compared], draws: Mapping[str, Floats]) -> Iterator[Plot]:
    caption = (
        "Each curve is scaled to its own peak; the estimate's is normal, with its standard error. An estimate as "
        "wide as its prior has learnt little from the data, and one in the prior's tail is in conflict with it."
    )
    caption += f" The table has all {len(found)} priors." * (len(found) > _MOST_DRAWN)
    for index, (part, some) in enumerate(in_parts(found[:_MOST_DRAWN], _PANELS)):
        sheet = Sheet(
            len(some), 3 if len(found) > 2 else 2, 2.1, ["Prior", "Estimate", "Posterior"][: 2 + bool(draws)]
        )
        sheet.legend([_panel(sheet, each, draws.get(each.row.label)) for each in some][-1])
        yield Plot(f"priors{part}", f"Priors and estimates{part}", caption, sheet.figure, folded=index > 0)


def _table(found: Sequence[Compared]) -> Table:
    rows: list[list[str | Text]] = []
    for each in found:
        (lower, median, upper), estimate = each.quantiles(0.025, 0.5, 0.975), number(each.row.value)
        rows.append([
            each.row.label, each.row.meaning, number(median * (abs(median) > 1e-4 * (upper - lower))),
            interval(lower, upper), Text(estimate, "warn") if each.conflicts else estimate, number(each.row.error),
        ])  # fmt: skip
    caption = "Penalties on single parameters count as priors. Each is cut off at its parameter's bounds."
    header = ["Parameter", "Meaning", "Prior median", "Central 95%", "Estimate", "Standard error"]
    return Table("The priors", caption, header, rows, 2, folded=len(rows) > _PANELS)


def _draws(run: Fitted) -> dict[str, Floats]:
    with suppress(HamcliError):  # The section on MCMC says why they are left out.
        if posterior := run.posterior:
            draws = posterior.evaluate(lambda p: {"": posterior.parameter_vector(p)}, posterior.stride)[""]
            return dict(zip(posterior.labels, draws.reshape(-1, draws.shape[-1]).T, strict=True))
    return {}


def priors(run: Fitted) -> Section:
    rows = {row.label: row for row in run.parameters}
    found = [compared(rows[each.parameter], each) for each in run.results.priors if each.parameter in rows]
    found = sorted(
        (each for each in found if np.isfinite(each.cumulative[-1])), key=lambda each: not each.conflicts
    )
    if not found:
        return Section("Priors", [])
    blocks: list[Block] = [*_plots(found, _draws(run)), _table(found)]
    apart = [run.plainly(each.row.label) for each in found if each.conflicts]
    text = Text(f"Estimates outside the central 95% of their priors: {listed(apart, 4)}.", "warn")
    return Section("Priors", blocks, [Finding("Priors", text)] * bool(apart))
