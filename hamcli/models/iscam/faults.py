"""The original's faults: their fixes, and which of them a run meets."""

from __future__ import annotations

import numpy as np

from hamcli.inference.parameters import Phase, Values
from hamcli.models.iscam.controls import LENGTH_SPLINE, RICKER, SPLINE, YEARLY_SPLINE
from hamcli.models.iscam.data import WEIGHT
from hamcli.models.iscam.equilibrium import Equilibrium, Productivity, reference_points
from hamcli.models.iscam.population import Population
from hamcli.models.iscam.simulator import DOME_SEED, Simulation, has_own_equations
from hamcli.models.iscam.stock import Stock

FIXES = {
    "age-gear": "predict each age row from the gear in its gear column, not from its block's position",
    "reference-points": "find the true maximum of the yield curve, with the model's recruitment and spawning time",
    "unfished-start": "start an unfished stock with R0 fish at the first age",
    "unfished-biomass": "six-parameter model: apply mortality before spawning to the unfished biomass too",
    "natural-splines": "natural splines for selectivity types 3, 4 and 12 and for M",
    "zero-weight-index": "leave index rows of weight 0 out of q and the likelihood",
    "retro-leftovers": "-retro: run as if the data file ended in the last model year",
    "seed-99": "-sim 99: the fishery's selectivity goes from dome-shaped to asymptotic",
    "sim-equations": "-sim, layouts before the guide's: simulate with the equations that are fitted",
    "catch-ceiling": "-sim and -mceval: take the whole catch, however high F must be (up to 20)",
    "projection-rows": "-mceval: keep all of the first draw's rows in the .proj",
}
_NOTICEABLE = 1e-3  # relative error of a reference point


def _reference_points(stock: Stock, population: Population) -> dict[str, str]:
    productivity, misc = Productivity.of(population), stock.controls.misc
    given, right = (reference_points(Equilibrium(stock, productivity, fixed)) for fixed in (False, True))
    wrong = [name for name in given if not abs(given[name] - right[name]) <= _NOTICEABLE * right[name]]
    if np.isnan(right["fmsy"]) or not wrong:
        return {}
    causes = ["ignore the Ricker curve"] * (misc.recruitment == RICKER)
    causes += ["mishandle mortality before spawning"] * (misc.spawning_time > 0)
    values = "; ".join(f"{name} is {given[name]:.4g}, not {right[name]:.4g}" for name in wrong)
    cause = " and ".join(causes) or "come from a search that stopped short of the maximum"
    return {"reference-points": f"The reference points {cause}: {values}."}


def _structure(stock: Stock, p: Values, phase: Phase) -> dict[str, str]:
    controls, misc, found = stock.controls, stock.controls.misc, {}
    if misc.unfished and (first_age := stock.data.ages[0]) != 1:
        found["unfished-start"] = (
            f"The unfished start counts mortality from age 1, though the first age is {first_age}."
        )
    if controls.is_may_2011 and misc.spawning_time > 0:
        found["unfished-biomass"] = "Mortality before spawning is in sbt but not in bo, which biases depletion."
    splined = [
        f"gear {k}"
        for k, gear in enumerate(controls.gears, 1)
        if gear.kind in (SPLINE, YEARLY_SPLINE, LENGTH_SPLINE) and np.diff(p[f"sel_par[{k}]"]).any()
    ]
    if misc.mortality_nodes is not None and phase.estimates("log_m_nodes") and np.diff(p["log_m_nodes"]).any():
        splined.append("M")
    if splined:
        found["natural-splines"] = f"The splines for {' and '.join(splined)} have flat ends, not natural ones."
    return found


def _observations(stock: Stock) -> dict[str, str]:
    found = {}
    if wrong := [str(i) for i, s in enumerate(stock.age_samples, 1) if (s.gears != s.stated_gears).any()]:
        found["age-gear"] = (
            f"Age block {' and '.join(wrong)} is predicted from the gear of its position, not its gear column."
        )
    if rows := sum(int((survey.rows[:, WEIGHT] == 0).sum()) for survey in stock.surveys):
        found["zero-weight-index"] = f"Index rows of weight 0 ({rows}) still set q and add to the objective."
    rates = int((stock.data.catch > 0).sum() - (stock.catch > 0).sum())
    rows = sum(survey.counted.size - survey.years.size for survey in stock.surveys)
    if rates or rows or (stock.years.size < stock.data.years.size and len(stock.data.weights)):
        found["retro-leftovers"] = (
            f"The years after {stock.years[-1]} still reach the fit (F parameters: {rates}, index rows: {rows}"
            f"{', and weights at age' if len(stock.data.weights) else ''})."
        )
    return found


def find_faults(stock: Stock, population: Population, p: Values, phase: Phase, mceval: bool) -> dict[str, str]:
    found = {**_observations(stock), **_structure(stock, p, phase), **_reference_points(stock, population)}
    if mceval and not stock.controls.is_may_2011:
        found["projection-rows"] = "The .proj lacks the first ten rows of the first draw."
    return found


def simulation_faults(simulation: Simulation, seed: int) -> dict[str, str]:
    found = {}
    if seed == DOME_SEED:
        found["seed-99"] = "Seed 99 is an ordinary seed, without the changing selectivity that the guide describes."
    if has_own_equations(simulation.stock):
        found["sim-equations"] = (
            "The data were simulated with logistic selectivity, spawning before any mortality and a fished start, "
            "whatever the controls say."
        )
    if simulation.lowered:
        found["catch-ceiling"] = (
            f"Catches that needed a high F ({simulation.lowered}) were lowered in the simulation."
        )
    return found
