"""ASAP 3's penalties."""

from __future__ import annotations

import numpy as np

from hamcli.admb.densities import HALF_LOG_TWO_PI
from hamcli.autodiff import Array, Floats
from hamcli.fishery.lognormal import log_sd
from hamcli.inference.parameters import Phase, Values
from hamcli.models.asap.equations.likelihood import Penalty, estimated, fishing_penalties, penalty
from hamcli.models.asap.equations.population import Population
from hamcli.models.asap.equations.v3.parameters import catchability_steps, f_steps, of_used
from hamcli.models.asap.faults import Fix
from hamcli.models.asap.inputs.stock import Stock
from hamcli.models.asap.inputs.uninformed import catchability_without_data
from hamcli.models.asap.inputs.v3.data import CV, GUESS, LAMBDA, PHASE
from hamcli.models.asap.inputs.v3.stock import selectivity_tables


def recruitment_constant(population: Population) -> Array:
    stock = population.stock
    if stock.fields["use_likelihood_constants"] != 1:
        return 0.0
    logs = 0.0 if Fix.RECRUITMENT_CONSTANT in stock.fixes else np.log(population.expected_recruits).sum()
    return stock.years.size * HALF_LOG_TWO_PI + logs


def _idle_penalty(stock: Stock, p: Values, phase: Phase) -> dict[str, Penalty]:
    """Holds the elements that a fix leaves without effect, which keep their place in the .par. 0 at the fit."""
    idle = {
        "log_Fmult_devs": ~f_steps(stock),
        "log_Fmult_year1": ~stock.activity.fishing.any(axis=1),
        "log_q_year1": catchability_without_data(stock) & (Fix.UNINFORMED_PARAMETERS in stock.fixes),
    }
    squares = [
        ((p[name] - p.layout.parameters[name].start)[elements] ** 2).sum()
        for name, elements in idle.items()
        if elements.any() and phase.estimates(name)
    ]
    return {"idle_parameters": Penalty(1.0, 0.5 * sum(squares))} if squares else {}


def penalties(population: Population, p: Values, phase: Phase) -> dict[str, Penalty]:
    stock, f = population.stock, population.stock.fields
    constants = f["use_likelihood_constants"] == 1
    constant = HALF_LOG_TWO_PI if constants else 0.0

    def lognormal(
        log_value: Array, guess: Array, cv: Array, lambdas: Array, applies: Array, full: Array = True
    ) -> Penalty:
        residuals = (log_value - np.log(guess)) / log_sd(cv)
        fixed = np.where(constants & full, constant + np.log(guess), 0.0) + np.log(log_sd(cv))
        return penalty(lambdas, applies, fixed + 0.5 * residuals**2, residuals)

    def selectivity(family: str, table: Floats) -> Penalty:
        phases = table[:, PHASE].astype(np.int64)
        prior = table[:, GUESS], table[:, CV], table[:, LAMBDA]
        return lognormal(np.log(p.joined(family)), *prior, estimated(phases, phase), phases >= 1)

    def series(name: str, deviations: Array, cv: Array, lambdas: Array, extra: Array = 0.0) -> Penalty:
        """The constant and ln(sd) count once for each series."""
        residuals = deviations / np.asarray(log_sd(cv))[..., None]
        value = constant + np.log(log_sd(cv)) + extra + 0.5 * (residuals**2).sum(axis=-1)
        return penalty(lambdas, phase.estimates(name), value, residuals)

    fleets, indices = selectivity_tables(f)
    recruit_sd, log_target = log_sd(f["recruit_CV"]), np.log(population.first_year_target)
    recruit_residuals = p["log_recruit_devs"] / recruit_sd
    recruitment = recruitment_constant(population) + np.log(recruit_sd).sum() + 0.5 * (recruit_residuals**2).sum()
    q, q_cv = of_used(stock, "q_year1_iniavail"), of_used(stock, "q_year1_CV_ini")
    q_lambdas = of_used(stock, "lambda_q_year1_ini")
    return {
        "selectivity": selectivity("sel_params", fleets),
        "index_selectivity": selectivity("index_sel_params", indices),
        "first_q": lognormal(p["log_q_year1"], q, q_cv, q_lambdas, phase.estimates("log_q_year1")),
        "q_devs": series(
            "log_q_devs",
            catchability_steps(stock, p),
            of_used(stock, "q_devs_CV_ini"),
            of_used(stock, "lambda_q_devs_ini"),
        ),
        "first_f": lognormal(
            p["log_Fmult_year1"],
            f["Fmult_year1_ini"],
            f["Fmult_year1_CV"],
            f["lambda_Fmult_year1"],
            phase.estimates("log_Fmult_year1"),
        ),
        "f_devs": series("log_Fmult_devs", p["log_Fmult_devs"], f["Fmult_devs_CV"], f["lambda_Fmult_devs"]),
        "first_year_numbers": series(
            "log_N_year1_devs",
            np.log(population.numbers[0]) - log_target,
            f["N_year1_CV"],
            f["lambda_N_year1_devs"],
            0.0 if Fix.FIRST_YEAR_PENALTY in stock.fixes else log_target.sum(),
        ),
        "recruitment": penalty(
            f["lambda_recruit_devs"], phase.estimates("log_recruit_devs"), recruitment, recruit_residuals
        ),
        "steepness": lognormal(
            np.log(p["SR_steepness"]),
            f["SR_steepness_ini"],
            f["steepness_CV"],
            f["lambda_steepness"],
            phase.estimates("SR_steepness"),
        ),
        "recruitment_scale": lognormal(
            p["log_SR_scaler"],
            f["SR_scaler_ini"],
            f["SR_scaler_CV"],
            f["lambda_SR_scaler"],
            phase.estimates("log_SR_scaler"),
        ),
        **_idle_penalty(stock, p, phase),
        **fishing_penalties(population, phase, True, True),
    }
