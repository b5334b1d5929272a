"""ASAP 3's parameters, what they drive, and their penalties."""

from __future__ import annotations

import numpy as np

from hamcli.admb.densities import HALF_LOG_TWO_PI
from hamcli.admb.functions import mfexp
from hamcli.autodiff import Array, Floats, put
from hamcli.fishery.lognormal import log_sd
from hamcli.inference.parameters import Bounds, Parameter, Phase, Values
from hamcli.models.asap.likelihood import Penalty, estimated, fishing_penalties, penalty
from hamcli.models.asap.population import Drivers, Population
from hamcli.models.asap.selectivity import BY_AGE
from hamcli.models.asap.stock import Stock
from hamcli.models.asap.v3.inputs import CV, GUESS, LAMBDA, PHASE
from hamcli.models.asap.v3.stock import selectivity_tables

DEVIATIONS = ("log_Fmult_devs", "log_recruit_devs", "log_N_year1_devs", "log_q_devs")
_WIDE = (-15.0, 15.0)


def of_used(stock: Stock, name: str) -> Array:
    """A field of the available indices, for those in use."""
    return stock.fields[name][stock.fields["use_index"] == 1]


def declare_parameters(stock: Stock) -> list[Parameter]:
    f, years, ages = stock.fields, stock.years, stock.ages.size

    def guessed(name: str, guess: Array, phase: int, bounds: Bounds) -> Parameter:
        start = guess if f["ignore_guesses"] == 0 else np.full(np.shape(guess), 0.5 * sum(bounds))
        return Parameter(name, start, phase, bounds)

    by_age = np.repeat(stock.blocks.kinds == BY_AGE, [places.size for places in stock.blocks.places])
    limits = iter(np.where(by_age, 1.0, ages).tolist())
    fleets, indices = (
        [
            guessed(f"{name}[{k}]", row[GUESS], int(row[PHASE]), (0.0, next(limits)))
            for k, row in enumerate(table.tolist(), 1)
        ]
        for name, table in zip(("sel_params", "index_sel_params"), selectivity_tables(f), strict=True)
    )
    steps = tuple(max(part.stop - part.start - 1, 0) for part in stock.indices.parts)
    first = int(years[0])
    return [
        *fleets,
        guessed("log_Fmult_year1", np.log(f["Fmult_year1_ini"]), f["phase_Fmult_year1"], (-15.0, 2.0)),
        Parameter(
            "log_Fmult_devs",
            np.zeros((f["nfleets"], years.size - 1)),
            f["phase_Fmult_devs"],
            _WIDE,
            first_index=first + 1,
        ),
        Parameter(
            "log_recruit_devs", np.zeros(years.size), f["phase_recruit_devs"], _WIDE, True, first_index=first
        ),
        Parameter("log_N_year1_devs", np.zeros(ages - 1), f["phase_N_year1_devs"], _WIDE, first_index=2),
        guessed("log_q_year1", np.log(of_used(stock, "q_year1_iniavail")), f["phase_q_year1"], (-30.0, 5.0)),
        Parameter("log_q_devs", np.zeros(sum(steps)), f["phase_q_devs"], _WIDE, rows=steps),
        *indices,
        guessed("log_SR_scaler", np.log(f["SR_scaler_ini"]), f["phase_SR_scaler"], (-1.0, 200.0)),
        guessed("SR_steepness", f["SR_steepness_ini"], f["phase_steepness"], (0.20001, 1.0)),
    ]


def _place_in_index(stock: Stock) -> Array:
    """Each observation's number within its index, from 0."""
    source = stock.indices.source
    return np.arange(source.size) - np.searchsorted(source, source)


def catchability_steps(stock: Stock, p: Values) -> Array:
    """(I, Y): the deviation of each observation in turn, with 0 for the first and after the last."""
    place = _place_in_index(stock)
    later = stock.indices.source[place > 0], place[place > 0]
    return put(np.zeros(stock.index_blocks.shape), later, p["log_q_devs"])


def drivers(stock: Stock, p: Values, phase: Phase) -> Drivers:
    f, indices, years = stock.fields, stock.indices, stock.years.size
    steps = p["log_Fmult_devs"] if phase.estimates("log_Fmult_devs") else np.zeros((f["nfleets"], years - 1))
    catchability = mfexp(p["log_q_year1"])[indices.source]
    if phase.estimates("log_q_devs"):
        walk = np.cumsum(catchability_steps(stock, p), axis=1)
        catchability = catchability * np.exp(walk[indices.source, _place_in_index(stock)])
    return Drivers(
        natural_mortality=f["M"],
        selectivity=np.concatenate([p.joined("sel_params"), p.joined("index_sel_params")]),
        log_fmult=np.cumsum(np.concatenate([p["log_Fmult_year1"][:, None], steps], axis=1), axis=1),
        first_year_devs=p["log_N_year1_devs"] if f["phase_N_year1_devs"] > 0 else np.zeros(stock.ages.size - 1),
        recruit_devs=p["log_recruit_devs"],
        log_scale=np.broadcast_to(p["log_SR_scaler"], (years,)),
        steepness=np.broadcast_to(p["SR_steepness"], (years,)),
        catchability=catchability,
        index_observed=indices.observed,
        index_proportions=indices.proportions,
    )


def recruitment_constant(population: Population) -> Array:
    stock = population.stock
    if stock.fields["use_likelihood_constants"] != 1:
        return 0.0
    logs = 0.0 if "recruitment-constant" in stock.fixes else np.log(population.expected_recruits).sum()
    return stock.years.size * HALF_LOG_TWO_PI + logs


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
            0.0 if "first-year-penalty" in stock.fixes else log_target.sum(),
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
        **fishing_penalties(population, phase, True, True),
    }
