"""Which of gfiscam's faults change a run, in a sentence each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hamcli.inference.parameters import Phase, Values
from hamcli.models.iscam.equations.gf.last_state import LastState
from hamcli.models.iscam.equations.gf.population import Population
from hamcli.models.iscam.equations.gf.projection import can_project, project_catches
from hamcli.models.iscam.equations.gf.reference_points import HIGHEST_RATE, Points, true_maximum
from hamcli.models.iscam.equations.gf.selectivity import Blocks
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.controls import FIXED_LOGISTIC, RICKER
from hamcli.models.iscam.inputs.gf import data as columns
from hamcli.models.iscam.inputs.gf.stock import Stock
from hamcli.models.iscam.inputs.warnings import about_rows
from hamcli.models.iscam.outputs import notices as common
from hamcli.models.iscam.outputs.gf import decisions
from hamcli.models.iscam.outputs.notices import Notices, joined

_NOTICEABLE = 0.01  # relative error of a reference point


def _causes(stock: Stock, given: Points) -> list[str]:
    others, causes = stock.fleets[stock.fleets > 0], []
    if stock.spawning_time and others.size:
        causes.append(f"come from gear 1 alone, which is allocated {100 * stock.allocation[0]:.3g}% of the catch")
    if stock.spawning_time and stock.data.sexes > 1:
        causes.append("leave out the second sex")
    if stock.controls.misc.recruitment == RICKER:
        causes.append("ignore the Ricker curve")
    if not given.is_peak[0]:
        gridded = stock.spawning_time or stock.delay_difference
        causes.append(
            "are only the end of the grid of F" if gridded else "come from a search that did not converge"
        )
    if stock.delay_difference and stock.fleets.size > 1:
        causes.append("give all to the first fleet")
    return causes


def _reference_points(stock: Stock, last_state: LastState, given: Points) -> Notices:
    if Fix.REFERENCE_POINTS in stock.fixes or not stock.fleets.size:
        return {}
    if np.isnan(given.biomass[0]):
        return {Fix.REFERENCE_POINTS: "There are no MSY reference points: the original's fail with several fleets."}
    right, causes = true_maximum(stock, last_state), _causes(stock, given)
    pairs = {
        "fmsy": (given.rates[0, 0], right.rates[0].sum()),
        "msy": (given.catches[0, 0], right.catches[0].sum()),
        "bmsy": (given.biomass[0], right.biomass[0]),
    }
    if right.is_peak[0]:
        wrong = {name: pair for name, pair in pairs.items() if not abs(pair[0] / pair[1] - 1.0) <= _NOTICEABLE}
        values = "; ".join(f"{name} is {own:.4g}, not {true:.4g}" for name, (own, true) in wrong.items())
    else:
        values = f"fmsy is {pairs['fmsy'][0]:.4g}, but the yield has no maximum for F up to {HIGHEST_RATE:g}"
    coarse = "are rounded to an F of 0.01" if stock.delay_difference else "are not those of the true equilibrium"
    return (
        {Fix.REFERENCE_POINTS: f"The reference points {', and '.join(causes) or coarse}: {values}."}
        if values
        else {}
    )


def _curve_and_projections(stock: Stock, last_state: LastState, mceval: bool) -> Notices:
    found, last, projects = {}, stock.years[-1], can_project(stock) and stock.future.catches.size
    if stock.delay_difference:
        if projects and not mceval:
            sd, deviate = last_state.recruitment_sd[0], decisions.deviates_of(stock, np.ones(1, np.int64))[0, -1]
            found[Fix.PROJECTION_RECRUITS] = (
                f"In {decisions.OF_FIT}, the biomass of {last + 2} rests on one random recruitment, "
                f"{np.exp(sd * deviate - 0.5 * sd**2):.2f} times the expected one."
            )
        return found
    rebuilt, fitted = last_state.curve(stock, stock.spawning_time), last_state.unfished_biomass[0]
    found |= common.rebuilt_curve(
        rebuilt.unfished_biomass[0, 0],
        fitted,
        f"M and weights of {stock.period[0]} to {stock.period[1]}",
        mceval,
    )
    if not (mceval and projects):
        return found
    if stock.spawning_time and Fix.FITTED_CURVE not in stock.fixes:
        biomass = last_state.spawning_biomass[:, -2:-1]
        shortfall = 1.0 - (last_state.curve(stock, 0.0)(biomass) / rebuilt(biomass))[0, 0]
        found[Fix.PROJECTION_CURVE] = (
            "The projections' stock-recruit curve leaves out the mortality before spawning: in the first draw, "
            f"recruits are {abs(shortfall):.1%} too {'low' if shortfall > 0 else 'high'}."
        )
    kept = replace(stock, fixes=stock.fixes | {Fix.PROJECTION_RECRUITS})
    given, right = (project_catches(each, last_state, np.zeros(1)).first[0, 0] for each in (stock, kept))
    found[Fix.PROJECTION_RECRUITS] = (
        f"The projections replace the fitted recruits of {last} with random ones: in the first draw, "
        f"with no catch, B{last + 1} is expected to be {given:.4g}, not {right:.4g}."
    )
    return found


def _catch_rows(stock: Stock) -> Notices:
    table, source = stock.data.catch, stock.data.source
    closed = stock.holds(table) & (table[:, columns.CATCH_VALUE] == 0)
    remarks = [
        remark
        for gear in range(1, stock.gears + 1)
        for remark in about_rows(
            source, "catch_data", table, closed & (np.trunc(table[:, columns.GEAR]) == gear),
            f"gear {gear} has a catch of 0 in {{years}}",
        )
    ]  # fmt: skip
    found = joined(
        Fix.CLOSED_YEAR, remarks, "Its F is estimated all the same, and drags down the penalised mean ln F."
    )
    if stock.delay_difference:
        fishing = np.zeros((stock.gears, stock.years.size))
        fishing[stock.catch.gears, stock.catch.years] = 1.0
        others = fishing.sum(axis=0) - fishing > 0
        late = [others[s.rows.gears, s.rows.years] & (s.rows.table[:, columns.TIMING] != 0) for s in stock.surveys]
        if others[stock.catch.gears, stock.catch.years].any() or any(rows.any() for rows in late):
            found[Fix.TOTAL_MORTALITY] = "Each catch, and each index with a timing, ignores the F of other gears."
    return found


def _dropped(stock: Stock) -> Notices:
    catches = int((~stock.holds(stock.data.catch)).sum())
    rows = sum(int((~stock.holds(index.table)).sum()) for index in stock.data.indices)
    weights = stock.years.size < stock.data.years.size and any(len(table) for _, table in stock.data.weights)
    if not (catches or rows or weights):
        return {}
    return {
        Fix.RETRO_LEFTOVERS: f"Years outside {stock.years[0]} to {stock.years[-1]} still reach the fit "
        f"(catch rows: {catches}, index rows: {rows}{', and weights at age' if weights else ''})."
    }


def _selectivity(stock: Stock, curves: Sequence[Blocks]) -> Notices:
    source = stock.controls.source
    misread = [
        source.remark("sel_phz", f"gear {k + 1} is of type 6 and has a positive phase", k)
        for k, gear in enumerate(stock.controls.gears)
        if k and gear.kind == FIXED_LOGISTIC and gear.phase > 0
    ]
    unsampled = common.unsampled_gears(stock) + [
        source.remark(
            f"sel_blocks {k}",
            f"no age sample informs block {block + 1} of gear {k}, from {curve.starts[block]}",
            block,
        )
        for k, curve in enumerate(curves, 1)
        for block in curve.unsampled.tolist()
    ]
    return joined(Fix.FIXED_SELECTIVITY, misread, "It takes the selectivity of gear 1.") | joined(
        Fix.UNINFORMED_PARAMETERS, unsampled, common.UNINFORMED
    )


def _by_age(stock: Stock, curves: Sequence[Blocks], p: Values, phase: Phase, mceval: bool) -> Notices:
    found = common.double_weight(stock) | _selectivity(stock, curves) | common.splines(stock, p, phase)
    if stock.data.sexes > 1:
        pooled = any((np.trunc(sample.rows.table[:, columns.SEX]) == 0).any() for sample in stock.age_samples)
        what = "Age rows of sex 0 are predicted from the second sex alone, and bt" if pooled else "The biomasses bt"
        found[Fix.BOTH_SEXES] = f"{what} and vbt hold the second sex only."
    if (power := stock.controls.misc.fecundity_power) != 1:
        found[Fix.FECUNDITY_POWER] = (
            f"Fecundity has a power of {power:g}, but not in the next year, reference points or projections."
        )
    if mceval:
        found[Fix.VULNERABLE_YEARS] = (
            f"iscam_vbt_mcmc.csv names {stock.years[-1] + 1} for each gear but has no value for it, so the values "
            "of gear k stand k - 1 columns before their names."
        )
    return found


def find_faults(
    stock: Stock,
    curves: Sequence[Blocks],
    population: Population,
    points: Points,
    p: Values,
    phase: Phase,
    mceval: bool,
) -> Notices:
    last_state, data = LastState.single(stock, population), stock.data
    indices = [
        (index, survey.rows.used, index.table[:, columns.INDEX_WEIGHT])
        for index, survey in zip(data.indices, stock.surveys, strict=True)
    ]
    found = _catch_rows(stock) | common.index_rows(stock, data.source, indices) | _dropped(stock)
    if not stock.delay_difference:
        found |= _by_age(stock, curves, p, phase, mceval)
    if not mceval or decisions.draws_have_msy(stock) or stock.delay_difference:
        found |= _reference_points(stock, last_state, points)
    return found | _curve_and_projections(stock, last_state, mceval)
