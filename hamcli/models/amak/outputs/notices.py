"""Which of the original's faults change a run, in a sentence each."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hamcli.fishery.compositions import proportions
from hamcli.models.amak.equations.parameters import fixed_coefficients
from hamcli.models.amak.equations.population import Population, key_ignores_lo
from hamcli.models.amak.equations.recruitment import MEAN
from hamcli.models.amak.equations.reference_points import Equilibrium
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.controls import COEFFICIENTS
from hamcli.models.amak.inputs.retrospective import kept_changes, peel
from hamcli.models.amak.inputs.stock import Stock, first_stepped, mortality_entries

_OF_PROJECTIONS = (Fix.QUARTER_F_SCENARIO, Fix.PROJECTION_SELECTIVITY, Fix.AGE_0_SPAWNERS, Fix.FMSY_SCALE)
Found = Iterator[tuple[Fix, str]]


def _in_inputs(stock: Stock) -> Found:
    data, controls = stock.data, stock.controls
    used, usable = (mortality_entries(data, controls, as_ages)[-1] for as_ages in (False, True))
    if used < usable:
        listed = controls.mortality_at_age.positions.size
        yield Fix.M_AT_AGE, (
            f"{listed - used} of the {listed} entries of the M-at-age list are ignored: it must hold positions "
            f"from 1 to {data.ages.size}, not ages."
        )  # fmt: skip
    late = []
    for index, q in zip(data.indices, controls.catchability, strict=True):
        counted, dated = (first_stepped(index, q.steps, by_year) for by_year in (False, True))
        if q.steps.phase >= 0 and (np.minimum(counted, index.years.size) != dated).any():
            late.append(index.name)
    if late:
        yield Fix.Q_STEP_YEARS, f"A q step of {', '.join(late)} starts in the wrong year, as the index has gaps."
    kept, due = (
        sum(each.ages.years.size + each.lengths.years.size for each in peeled.fleets)
        for peeled in (peel(stock.whole, stock.retro, by_year) for by_year in (False, True))
    )
    if lost := due - kept:
        yield Fix.RETRO_COMPOSITIONS, f"The retrospective also drops compositions ({lost}) of {data.years[-1]}."


def _in_selectivity(stock: Stock) -> Found:
    data, last, cut, flat = stock.data, int(stock.data.years[-1]), [], []
    for k in sorted({blocks.source for blocks in stock.blocks}):
        fleet, record = data.fleets[k], stock.controls.selectivity[k]
        kept = {kept_changes(fleet, record.changes.years, last, stock.retro, by_year) for by_year in (False, True)}
        if record.changes.phase >= 0 and len(kept) > 1:
            cut.append(fleet.name)
        if record.changes.phase < 0 and record.kind == COEFFICIENTS:
            shapes = [proportions(np.exp(fixed_coefficients(stock, k, listed))) for listed in (False, True)]
            flat += [] if np.allclose(shapes[0], shapes[1]) else [fleet.name]
    if cut:
        yield (
            Fix.SELECTIVITY_CHANGE_YEARS,
            f"A selectivity change of {', '.join(cut)}, in {last} or before, is dropped.",
        )
    if flat:
        yield Fix.FIXED_SELECTIVITY, f"The fixed selectivity of {', '.join(flat)} is flat, not as it is listed."


def _in_advice(population: Population, mceval: bool) -> Found:
    stock, equilibrium = population.stock, Equilibrium(population)
    yield Fix.QUARTER_F_SCENARIO, "Projection 4 has no fishing, where 25% of the last year's F was meant."
    means = population.catch_selectivity[:, -1].mean(axis=1)
    if equilibrium.shares @ abs(means - 1.0) > 1e-3:
        yield Fix.PROJECTION_SELECTIVITY, (
            f"The projections apply selectivity twice, so the first has {equilibrium.shares @ means:.0%} "
            "of the last year's F."
        )  # fmt: skip
        yield Fix.FMSY_SCALE, "Fcur_Fmsy divides F as a mean over ages by an Fmsy that multiplies selectivity."
    if not mceval:
        yield Fix.REPLACEMENT_YIELD, "repl_yld ignores selectivity, the plus group and next year's recruits."
    if wrong := equilibrium.unconverged(mceval):
        yield (
            Fix.REFERENCE_POINT_SEARCH,
            f"The search for {', '.join(wrong)} did not converge, so what follows from it is WRONG.",
        )
    if stock.data.ages[0] == 0 and stock.controls.curve != MEAN:
        yield Fix.AGE_0_SPAWNERS, (
            "With recruitment at age 0, the first projection, the unfished series and pred_ind_nextyr "
            "have no recruits, and the other projections take theirs from the scenario before."
        )  # fmt: skip


def _in_simulation(population: Population) -> Found:
    stock, data = population.stock, population.stock.data
    if any(population.power(index) != 1.0 for index in data.indices):
        yield Fix.SIM_Q_POWER, "The simulated indices leave out the q power that the fit applies."
    if not stock.controls.uses_ageing_error and not np.array_equal(data.ageing_error, np.eye(data.ages.size)):
        yield Fix.SIM_AGEING_ERROR, "The simulated ages have ageing error, which this control file does not fit."


def find_faults(population: Population, simulates: bool, mceval: bool, operates: bool) -> dict[Fix, str]:
    """`simulates` is for -sim, and `operates` for -om, which projects nothing."""
    stock = population.stock
    found = dict([*_in_inputs(stock), *_in_selectivity(stock), *_in_advice(population, mceval)])
    if operates:
        found = {name: text for name, text in found.items() if name not in _OF_PROJECTIONS}
    if stock.data.has_lengths and key_ignores_lo(population.phase):
        found[Fix.LENGTH_KEY] = "Lo is estimated, but the length key stays at its starting value."
    return found | (dict(_in_simulation(population)) if simulates else {})
