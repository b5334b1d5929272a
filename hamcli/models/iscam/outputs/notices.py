"""Which of the original's faults change a run, in a sentence each."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Floats
from hamcli.inference.parameters import Phase, Values
from hamcli.models.iscam.equations.population import Population
from hamcli.models.iscam.equations.reference_points import Equilibrium, Productivity, reference_points
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.controls import LENGTH_SPLINE, RICKER, SPLINE, YEARLY_SPLINE
from hamcli.models.iscam.inputs.data import WEIGHT, Index
from hamcli.models.iscam.inputs.stock import CommonStock, Stock
from hamcli.models.iscam.inputs.warnings import about_rows
from hamcli.models.iscam.outputs.simulator import DOME_SEED, Simulation, has_own_equations
from hamcli.reading.tokens import Tokens

_NOTICEABLE = 1e-3  # relative error of a reference point
_NOTICEABLE_CURVE = 0.02  # of the unfished biomass
UNINFORMED = "Its estimate rests on the catches, indices and penalties alone."

Notices = dict[Fix, str]


def joined(fix: Fix, remarks: Sequence[str], effect: str) -> Notices:
    """One notice for all the places in the input where a fault bites."""
    return {fix: f"{'; '.join(remarks)}. {effect}"} if remarks else {}


def double_weight(stock: CommonStock) -> Notices:
    if stock.exact or not (blocks := stock.logistic_blocks):
        return {}
    return {
        Fix.COMPOSITION_WEIGHT: f"The ages of block {', '.join(map(str, blocks))} have double weight, since the "
        "multivariate logistic term lacks its half: intervals are too narrow, and the indices count for too little."
    }


def index_rows(
    stock: CommonStock, source: Tokens, indices: Sequence[tuple[Index, NDArray[np.bool_], Floats]]
) -> Notices:
    """Each index comes with the rows that are predicted, and the weights of all rows."""
    unweighted: list[str] = []
    lone: list[str] = []
    for number, (index, used, weights) in enumerate(indices, 1):
        problem = f"index {number} has a weight of 0 in {{years}}"
        unweighted += about_rows(source, index.field, index.table, used & (weights == 0), problem)
        problem = f"index {number} has one observation, of {{years}}"
        lone += about_rows(source, index.field, index.table, used & (used.sum() == 1), problem)
    effect = (
        "add to the objective, and lower sigma" if stock.controls.is_gfiscam else "set q and add to the objective"
    )
    return joined(Fix.ZERO_WEIGHT_INDEX, unweighted, f"Such rows still {effect}.") | joined(
        Fix.LONE_INDEX, lone, "It is matched exactly, which lowers sigma, and any prior on its q ignores its error."
    )


def unsampled_gears(stock: CommonStock) -> list[str]:
    span = f"{stock.years[0]} to {stock.years[-1]}"
    return [
        stock.controls.source.remark(
            "sel_phz", f"no age sample of {span} informs the selectivity of gear {k + 1}", k
        )
        for k in range(len(stock.controls.gears))
        if stock.lacks_samples(k)
    ]


def splines(stock: CommonStock, p: Values, phase: Phase) -> Notices:
    splined = [
        f"gear {k}"
        for k, gear in enumerate(stock.controls.gears, 1)
        if gear.kind in (SPLINE, YEARLY_SPLINE, LENGTH_SPLINE) and np.diff(p[f"sel_par[{k}]"]).any()
    ]
    if (
        stock.mortality_parameter == "log_m_nodes"
        and phase.estimates("log_m_nodes")
        and np.diff(p["log_m_nodes"]).any()
    ):
        splined.append("M")
    text = f"The splines for {' and '.join(splined)} have flat ends, not natural ones."
    return {Fix.NATURAL_SPLINES: text} if splined else {}


def rebuilt_curve(unfished: float, fitted: float, basis: str, mceval: bool) -> Notices:
    """Given the unfished biomass of the curve behind the reference points, and that of the fitted one."""
    if not abs(unfished / fitted - 1.0) > _NOTICEABLE_CURVE:
        return {}
    return {
        Fix.FITTED_CURVE: f"Reference points and projections rebuild the stock-recruit curve from the {basis}: "
        f"{'in the first draw, ' * mceval}its B0 is {unfished:.4g}, and that of the fitted curve {fitted:.4g}."
    }


def _reference_points(stock: Stock, population: Population) -> Notices:
    productivity, misc = Productivity.of(population), stock.controls.misc
    given, right = (reference_points(Equilibrium(stock, productivity, fixed)) for fixed in (False, True))
    wrong = [name for name in given if not abs(given[name] - right[name]) <= _NOTICEABLE * right[name]]
    if np.isnan(right["fmsy"]) or not wrong:
        return {}
    causes = ["ignore the Ricker curve"] * (misc.recruitment == RICKER)
    causes += ["mishandle mortality before spawning"] * (misc.spawning_time > 0)
    values = "; ".join(f"{name} is {given[name]:.4g}, not {right[name]:.4g}" for name in wrong)
    cause = " and ".join(causes) or "come from a search that stopped short of the maximum"
    return {Fix.REFERENCE_POINTS: f"The reference points {cause}: {values}."}


def _structure(stock: Stock, p: Values, phase: Phase) -> Notices:
    controls, misc, found = stock.controls, stock.controls.misc, {}
    if misc.unfished and (first_age := stock.data.ages[0]) != 1:
        found[Fix.UNFISHED_START] = (
            f"The unfished start counts mortality from age 1, though the first age is {first_age}."
        )
    if controls.is_may_2011 and misc.spawning_time > 0:
        found[Fix.UNFISHED_BIOMASS] = "Mortality before spawning is in sbt but not in bo, which biases depletion."
    return found | splines(stock, p, phase)


def _observations(stock: Stock) -> Notices:
    misplaced = [
        remark
        for i, (block, used, *_) in enumerate(stock.age_samples, 1)
        if not stock.reads_gear_column(i - 1)
        for remark in about_rows(
            stock.data.source, block.field, block.table, used & (np.trunc(block.table[:, 1]) != i),
            f"age block {i} has another gear than {i} in {{years}}",
        )
    ]  # fmt: skip
    found = joined(
        Fix.AGE_GEAR, misplaced, "A block is predicted from the gear of its position, not its gear column."
    )
    found |= double_weight(stock)
    indices = [(index, index.until(stock.years[-1]), index.table[:, WEIGHT]) for index in stock.data.indices]
    found |= index_rows(stock, stock.data.source, indices)
    found |= joined(Fix.UNINFORMED_PARAMETERS, unsampled_gears(stock), UNINFORMED)
    rates = int((stock.data.catch > 0).sum() - (stock.catch > 0).sum())
    rows = sum(survey.counted.size - survey.years.size for survey in stock.surveys)
    if rates or rows or (stock.years.size < stock.data.years.size and len(stock.data.weights)):
        found[Fix.RETRO_LEFTOVERS] = (
            f"The years after {stock.years[-1]} still reach the fit (F parameters: {rates}, index rows: {rows}"
            f"{', and weights at age' if len(stock.data.weights) else ''})."
        )
    return found


def find_faults(stock: Stock, population: Population, p: Values, phase: Phase, mceval: bool) -> Notices:
    found = {**_observations(stock), **_structure(stock, p, phase), **_reference_points(stock, population)}
    if stock.data.allocation.any():
        per_recruit = Equilibrium(stock, Productivity.of(population), corrected=True).unfished_per_recruit[0]
        curve = population.curve
        found |= rebuilt_curve(
            curve.unfished_recruits * per_recruit, curve.unfished_biomass, "last year's fecundity", mceval
        )
    if mceval and not stock.controls.is_may_2011:
        found[Fix.PROJECTION_ROWS] = "The .proj lacks the first ten rows of the first draw."
    return found


def simulation_faults(simulation: Simulation, seed: int) -> Notices:
    found = {}
    if seed == DOME_SEED:
        found[Fix.SEED_99] = (
            "Seed 99 is an ordinary seed, without the changing selectivity that the guide describes."
        )
    if seed == 0:
        found[Fix.SIM_RECOVERY] = (
            "The data have no errors, but the fit assumes that they do: priors, penalties and the estimated "
            "variances can hold it far from the true values, or leave it no minimum."
        )
    if has_own_equations(simulation.stock):
        found[Fix.SIM_EQUATIONS] = (
            "The data were simulated with logistic selectivity, spawning before any mortality and a fished start, "
            "whatever the controls say."
        )
    if simulation.lowered:
        found[Fix.CATCH_CEILING] = (
            f"Catches that needed a high F ({simulation.lowered}) were lowered in the simulation."
        )
    return found
