"""ASAP 4's parameters, what they drive, and their penalties."""

from __future__ import annotations

import numpy as np

from hamcli.admb.densities import HALF_LOG_TWO_PI, dnorm
from hamcli.admb.functions import mfexp
from hamcli.autodiff import Array, put
from hamcli.fishery.lognormal import log_sd
from hamcli.inference.parameters import Parameter, Phase, Values
from hamcli.models.asap.likelihood import Penalty, estimated, fishing_penalties, penalty
from hamcli.models.asap.population import Drivers, Population
from hamcli.models.asap.stock import TINY, Mask, Stock
from hamcli.models.asap.v4.catchability import Catchability, by_index, calibrated_indices, walk_years
from hamcli.models.asap.v4.inputs import PARTS_OF_Q
from hamcli.models.asap.v4.priors import bounded_penalty
from hamcli.models.asap.v4.stock import later_years

DEVIATIONS = (
    "log_Fmult_devs_ini", "log_recruit_devs", "log_N_year1_devs", "availability_AR1_devs",
    "rel_efficiency_coef_devs",
)  # fmt: skip
_WIDE = (-15.0, 15.0)
_LOG_NO_FISHING = -1000.0


def fishing_years(stock: Stock) -> Mask:
    return stock.catch.counted.reshape(stock.fleet_blocks.shape)


def f_steps(stock: Stock) -> Mask:
    """(F, Y): the years that have a deviation of Fmult."""
    return fishing_years(stock) & later_years(fishing_years(stock))


def f_step_phases(stock: Stock) -> Array:
    return stock.fields["phase_Fmult_devs"][np.nonzero(f_steps(stock))[0]]


def declare_parameters(stock: Stock) -> list[Parameter]:
    f, first = stock.fields, int(stock.years[0])
    guessing = f["ignore_guesses"] == 0

    def guess(values: Array) -> Array:
        return values if guessing else np.zeros(np.shape(values))

    def scalars(name: str, guesses: Array, phases: Array) -> list[Parameter]:
        pairs = zip(guess(guesses).tolist(), phases.tolist(), strict=True)
        return [Parameter(f"{name}[{k}]", start, phase) for k, (start, phase) in enumerate(pairs, 1)]

    columns = (f[name].tolist() for name in ("selpars_ini", "phase_selpars", "selpars_lower", "selpars_upper"))
    walks = zip(walk_years(stock), f["phase_availability_AR1"].tolist(), strict=True)
    curves = zip(f["n_rel_efficiency_coef"].tolist(), f["phase_rel_efficiency"].tolist(), strict=True)
    return [
        *(
            Parameter(f"selpars[{k}]", start if guessing else 0.5 * (lower + upper), phase, (lower, upper))
            for k, (start, phase, lower, upper) in enumerate(zip(*columns, strict=True), 1)
        ),
        *scalars("log_Fmult_year1", np.log(f["Fmult_year1_ini"]), f["phase_Fmult_year1"]),
        *scalars("log_Fmult_devs_ini", np.zeros(f_steps(stock).sum()), f_step_phases(stock)),
        Parameter(
            "log_recruit_devs", np.zeros(f["n_years"]), f["phase_recruit_devs"], _WIDE, True, first_index=first
        ),
        Parameter("log_N_year1_devs", np.zeros(f["n_ages"] - 1), f["phase_N_year1_devs"], _WIDE, first_index=2),
        *scalars("M_year_pars", f["M_year_pars_ini"], f["phase_M_year_pars"]),
        *scalars("M_age_pars", f["M_age_pars_ini"], f["phase_M_age_pars"]),
        *scalars("availability_pars_estimate", f["availability_pars_ini"], f["phase_availability_pars"]),
        *scalars("efficiency_pars_estimate", f["efficiency_pars_ini"], f["phase_efficiency_pars"]),
        *(
            Parameter(
                f"availability_AR1_devs[{i}]", np.zeros(years.sum()), phase, first_index=first + int(years.argmax())
            )
            for i, (years, phase) in enumerate(walks, 1)
        ),
        Parameter("SR_scalar_pars", guess(f["SR_scalar_pars_ini"]), f["phase_SR_scalar"]),
        Parameter("steepness_pars", guess(f["steepness_pars_ini"]), f["phase_steepness"]),
        *(
            Parameter(f"rel_efficiency_coef_devs[{k}]", np.zeros(n), phase)
            for k, (n, phase) in enumerate(curves, 1)
        ),
    ]


def _f_deviations(stock: Stock, p: Values, phase: Phase) -> Array:
    """(F, Y). A fleet's are 0 until their phase."""
    deviations = put(np.zeros(stock.fleet_blocks.shape), f_steps(stock), p.joined("log_Fmult_devs_ini"))
    return np.where(stock.fields["phase_Fmult_devs"][:, None] <= phase.number, deviations, 0.0)


def drivers(stock: Stock, p: Values, phase: Phase) -> Drivers:
    f, mortality = stock.fields, stock.fields["M_ini"]
    if f["estimate_M"] == 1:
        by_year, by_age = (mfexp(f[f"M_X_{axis}"] @ p.joined(f"M_{axis}_pars")) for axis in ("year", "age"))
        mortality = by_year[:, None] * by_age
    steps = put(_f_deviations(stock, p, phase), (slice(None), 0), p.joined("log_Fmult_year1"))
    observed, proportions = calibrated_indices(stock, p)
    return Drivers(
        natural_mortality=mortality,
        selectivity=p.joined("selpars"),
        log_fmult=np.where(fishing_years(stock), np.cumsum(steps, axis=1), _LOG_NO_FISHING),
        first_year_devs=p["log_N_year1_devs"],
        recruit_devs=p["log_recruit_devs"],
        log_scale=f["SR_scalar_X"] @ p["SR_scalar_pars"],
        steepness=0.2 + 0.8 / (1.0 + np.exp(-(f["steepness_X"] @ p["steepness_pars"]))),
        catchability=Catchability(stock, p, phase).q[stock.indices.source, stock.indices.year],
        index_observed=observed,
        index_proportions=proportions,
    )


def _catchability_penalties(stock: Stock, p: Values, phase: Phase) -> dict[str, Penalty]:
    f, q, found = stock.fields, Catchability(stock, p, phase), {}
    for part in PARTS_OF_Q:
        phases = by_index(f, part, f[f"phase_{part}_pars"])
        first = np.array([min(own[own > 0], default=0) for own in phases])
        due = (first <= phase.number) & q.observed.any(axis=1)
        found[part] = bounded_penalty(f, part, q.mean(part) if f[f"lambda_{part}"].any() else 0.0, due)
    sd = f["availability_AR1_sd"]
    residuals = q.deviations / sd[:, None]
    value = q.walk_years.sum(axis=1) * (HALF_LOG_TWO_PI + np.log(sd)) + 0.5 * (residuals**2).sum(axis=1)
    return found | {"availability_devs": penalty(f["lambda_availability_AR1"], q.walking, value, residuals)}


def _calibration_penalty(stock: Stock, p: Values, phase: Phase) -> Penalty:
    f, values = stock.fields, np.zeros(stock.fields["n_rel_efficiency_penalties"])
    for k in np.flatnonzero(estimated(f["phase_rel_efficiency"], phase) & (f["calibrate_indices"] == 1)).tolist():
        deviations, variance = p[f"rel_efficiency_coef_devs[{k + 1}]"], f["var_rel_efficiency_coef_ini"][k]
        constant = len(variance) * HALF_LOG_TWO_PI + 0.5 * np.linalg.slogdet(variance)[1]
        values = put(values, k, constant + 0.5 * (deviations @ np.linalg.inv(variance) @ deviations))
    return Penalty(f["lambda_rel_efficiency"], values)


def penalties(population: Population, p: Values, phase: Phase) -> dict[str, Penalty]:
    """Those that go by `reached` also count when their parameter is fixed."""
    stock, f = population.stock, population.stock.fields

    def reached(name: str) -> Array:
        return f[f"phase_{name}"] <= phase.number

    def normal(name: str, due: Array, distance: Array, sd: Array, constant: Array = None) -> Penalty:
        """Given a constant, the last axis of `distance` is a series that shares it."""
        lambdas, residuals = f[f"lambda_{name}"], distance / sd
        value = dnorm(distance, sd) if constant is None else constant + 0.5 * (residuals**2).sum(axis=-1)
        return penalty(lambdas, due & (lambdas > TINY), value, residuals)

    recruit_sd, walk_sd, numbers_sd = (log_sd(f[f"{name}_CV"]) for name in ("recruit", "Fmult_devs", "N_year1"))
    walk_constant = later_years(fishing_years(stock)).sum(axis=1) * (HALF_LOG_TWO_PI + 0.5 * np.log(walk_sd))
    first_f = p.joined("log_Fmult_year1") - np.log(f["Fmult_year1_ini"])
    first_year = np.log(population.numbers[0]) - np.log(population.first_year_target)
    scale = population.drivers.log_scale.mean() - np.log(f["SR_scalar_ini"])
    return {
        "selectivity": bounded_penalty(
            f, "selpars", population.drivers.selectivity, estimated(f["phase_selpars"], phase)
        ),
        **_catchability_penalties(stock, p, phase),
        "first_f": normal("Fmult_year1", reached("Fmult_year1"), first_f, log_sd(f["Fmult_year1_CV"])),
        "f_devs": normal(
            "Fmult_devs", reached("Fmult_devs"), _f_deviations(stock, p, phase), walk_sd[:, None], walk_constant
        ),
        "calibration": _calibration_penalty(stock, p, phase),
        "first_year_numbers": normal(
            "N_year1_devs",
            phase.estimates("log_N_year1_devs"),
            first_year,
            numbers_sd,
            (stock.ages.size - 1) * dnorm(0.0, numbers_sd),
        ),
        "recruitment": normal(
            "recruit_devs",
            phase.estimates("log_recruit_devs"),
            p["log_recruit_devs"],
            recruit_sd,
            dnorm(0.0, recruit_sd).sum(),
        ),
        "steepness": bounded_penalty(f, "steepness", population.drivers.steepness.mean(), reached("steepness")),
        "recruitment_scale": normal("SR_scalar", reached("SR_scalar"), scale, log_sd(f["SR_scalar_CV"])),
        **fishing_penalties(population, phase, f["use_Fmult_max_penalty"] == 1, f["use_F_penalty"] == 1),
    }
