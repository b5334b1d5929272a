"""Which of the original's faults change a run, in a sentence each."""

from __future__ import annotations

import numpy as np

from hamcli.inference.parameters import Phase, Values
from hamcli.models.iscam.equations.population import Population
from hamcli.models.iscam.equations.reference_points import Equilibrium, Productivity, reference_points
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.controls import LENGTH_SPLINE, RICKER, SPLINE, YEARLY_SPLINE
from hamcli.models.iscam.inputs.data import WEIGHT
from hamcli.models.iscam.inputs.stock import Stock
from hamcli.models.iscam.outputs.simulator import DOME_SEED, Simulation, has_own_equations

_NOTICEABLE = 1e-3  # relative error of a reference point


def _reference_points(stock: Stock, population: Population) -> dict[Fix, str]:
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


def _structure(stock: Stock, p: Values, phase: Phase) -> dict[Fix, str]:
    controls, misc, found = stock.controls, stock.controls.misc, {}
    if misc.unfished and (first_age := stock.data.ages[0]) != 1:
        found[Fix.UNFISHED_START] = (
            f"The unfished start counts mortality from age 1, though the first age is {first_age}."
        )
    if controls.is_may_2011 and misc.spawning_time > 0:
        found[Fix.UNFISHED_BIOMASS] = "Mortality before spawning is in sbt but not in bo, which biases depletion."
    splined = [
        f"gear {k}"
        for k, gear in enumerate(controls.gears, 1)
        if gear.kind in (SPLINE, YEARLY_SPLINE, LENGTH_SPLINE) and np.diff(p[f"sel_par[{k}]"]).any()
    ]
    if misc.mortality_nodes is not None and phase.estimates("log_m_nodes") and np.diff(p["log_m_nodes"]).any():
        splined.append("M")
    if splined:
        found[Fix.NATURAL_SPLINES] = f"The splines for {' and '.join(splined)} have flat ends, not natural ones."
    return found


def _observations(stock: Stock) -> dict[Fix, str]:
    found = {}
    if wrong := [str(i) for i, s in enumerate(stock.age_samples, 1) if (s.gears != s.stated_gears).any()]:
        found[Fix.AGE_GEAR] = (
            f"Age block {' and '.join(wrong)} is predicted from the gear of its position, not its gear column."
        )
    if rows := sum(int((survey.rows[:, WEIGHT] == 0).sum()) for survey in stock.surveys):
        found[Fix.ZERO_WEIGHT_INDEX] = f"Index rows of weight 0 ({rows}) still set q and add to the objective."
    rates = int((stock.data.catch > 0).sum() - (stock.catch > 0).sum())
    rows = sum(survey.counted.size - survey.years.size for survey in stock.surveys)
    if rates or rows or (stock.years.size < stock.data.years.size and len(stock.data.weights)):
        found[Fix.RETRO_LEFTOVERS] = (
            f"The years after {stock.years[-1]} still reach the fit (F parameters: {rates}, index rows: {rows}"
            f"{', and weights at age' if len(stock.data.weights) else ''})."
        )
    return found


def find_faults(stock: Stock, population: Population, p: Values, phase: Phase, mceval: bool) -> dict[Fix, str]:
    found = {**_observations(stock), **_structure(stock, p, phase), **_reference_points(stock, population)}
    if mceval and not stock.controls.is_may_2011:
        found[Fix.PROJECTION_ROWS] = "The .proj lacks the first ten rows of the first draw."
    return found


def simulation_faults(simulation: Simulation, seed: int) -> dict[Fix, str]:
    found = {}
    if seed == DOME_SEED:
        found[Fix.SEED_99] = (
            "Seed 99 is an ordinary seed, without the changing selectivity that the guide describes."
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
