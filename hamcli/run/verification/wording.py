"""The lines of `hamcli verify`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from hamcli.errors import listed
from hamcli.run.verification.match import UNCONVERGED, Match
from hamcli.run.verification.parameters import MOST_NAMED
from hamcli.run.verification.side_by_side import Columns

_MOST_ROWS = 6
_HEADER = f"{'ADMB':>12} {'hamcli':>12} {'s.e. ADMB':>11} {'s.e. hamcli':>11}"


def at_their_estimates(match: Match) -> Iterator[str]:
    par, slopes = match.stored.par, match.slopes
    yield from match.remarks
    if slopes is None:
        return
    objective = f"{par.objective.values[0]:.10g}" if par and par.objective else "not in their files"
    gradient = f"{par.gradient:.2g}" if par and par.gradient is not None else "not in their files"
    yield ""
    yield "At ADMB's estimates:"
    if match.same_parameters:
        yield f"  Parameters      the same {slopes.space.size} are estimated"
    yield f"  Objective       {slopes.objective:.10g} (ADMB: {objective})"
    theirs = (par.gradient if par else None) or 0.0
    looks_steep = slopes.steepness.max() > 0.01 + 5 * theirs
    rounded = "; rounding accounts for it" * bool(match.same and looks_steep and slopes.excess(theirs).max() <= 1)
    yield f"  Largest slope   {slopes.steepness.max():.2g} (ADMB: {gradient}){rounded}"
    compared = {match.stored.files["std"].name: match.derived_differences} if match.stored.std else {}
    for name, found in {**compared, **match.report_differences}.items():
        yield f"  {name:15} " + (
            f"differs in {listed(found, MOST_NAMED)}" if found else "the same values, within 1%"
        )


def how_it_ended(match: Match) -> Iterator[str]:
    """What was unusual about ADMB's own fit."""
    gradient = match.stored.par.gradient if match.stored.par else None
    if match.unconverged:
        yield f"ADMB's fit had not converged: its largest gradient was {gradient:.3g}."
    elif gradient == 0 and match.same and match.slopes and match.slopes.excess(UNCONVERGED).max() > 1:
        yield "ADMB's run made no search: its values are not estimates."
    if (number := match.phase.number) != match.job.last_phase.number:
        yield f"ADMB's fit ended in phase {number} of {match.job.model.layout.last_phase}."


def suspects(match: Match) -> Iterator[str]:
    if match.slopes is None or match.steep is None:
        return
    if term := match.slopes.reweighted_term():
        weight = "without it" if abs(term[1]) < 1e-3 else f"with {term[1]:.3g} times its weight"
        yield f"The term that differs is {term[0]}: {weight}, no slope would be left."
    else:
        terms = match.slopes.suspect_terms(match.steep[:MOST_NAMED])
        yield f"The terms that act on those parameters are {listed(terms, MOST_NAMED)}."


def _rows(labels: Sequence[str], table: Columns, rows: Sequence[int]) -> Iterator[str]:
    for row in rows:
        cells = [table[name][row] for name in ("admb", "hamcli", "admb_error", "hamcli_error")]
        texts = [f"{cell:.{digits}g}" for cell, digits in zip(cells, (7, 7, 5, 5), strict=True)]
        yield "  {:28} {:>12} {:>12} {:>11} {:>11}".format(labels[row], *(t.replace("nan", "-") for t in texts))


def estimate_lines(table: Columns, every_row: bool) -> Iterator[str]:
    if np.isnan(table["admb"]).all():
        return
    errors, moved = np.fmin(table["admb_error"], table["hamcli_error"]), np.abs(table["admb"] - table["hamcli"])
    apart = np.nan_to_num(moved / errors if np.isfinite(errors).any() else moved)
    rows = np.arange(apart.size) if every_row else np.sort(np.argsort(-apart, kind="stable")[:_MOST_ROWS])
    yield f"  {'Estimates' if every_row else 'Estimates furthest apart':28} {_HEADER}"
    yield from _rows(table["name"].tolist(), table, rows.tolist())
    if np.isfinite(errors).any():
        yield f"  The largest difference is {apart.max():.2g} standard errors."
    ratios = table["hamcli_error"] / table["admb_error"]
    if compared := int(np.isfinite(ratios).sum()):
        yield f"  {int((np.abs(ratios - 1) <= 0.03).sum())} of {compared} standard errors agree within 3%."


def biomass_lines(table: Columns, every_row: bool) -> Iterator[str]:
    years, apart = table["year"], np.nan_to_num(np.abs(table["hamcli"] / table["admb"] - 1))
    shown = (
        every_row | (years == years.min()) | (years > years.max() - 3) | ((apart == apart.max()) & (apart > 1e-3))
    )
    labels = [f"{stock} {year}".strip() for stock, year in zip(table["stock"], years, strict=True)]
    yield f"  {'Spawning biomass':28} {_HEADER}"
    yield from _rows(labels, table, np.flatnonzero(shown).tolist())


def last_biomass(table: Columns) -> str:
    """A sentence, with a space before it; or nothing if theirs is not known."""
    if not table:
        return ""
    sentences = []
    for row in np.flatnonzero((table["year"] == table["year"].max()) & np.isfinite(table["admb"])):
        stock, ours, theirs = table["stock"][row], table["hamcli"][row], table["admb"][row]
        sentences.append(
            f" Spawning biomass{stock and ' of '}{stock} in {table['year'][row]} is {_amount(ours)} here and "
            f"{_amount(theirs)} in ADMB's fit ({ours / theirs - 1:+.1%})."
        )
    return "".join(sentences)


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
