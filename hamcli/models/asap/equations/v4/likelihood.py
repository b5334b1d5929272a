"""ASAP 4's penalties."""

from __future__ import annotations

import numpy as np

from hamcli.admb.densities import HALF_LOG_TWO_PI, dnorm
from hamcli.autodiff import Array, put
from hamcli.fishery.lognormal import log_sd
from hamcli.inference.parameters import Phase, Values
from hamcli.models.asap.equations.likelihood import Penalty, estimated, fishing_penalties, penalty
from hamcli.models.asap.equations.population import Population
from hamcli.models.asap.equations.v4.catchability import Catchability, by_index
from hamcli.models.asap.equations.v4.parameters import f_deviations
from hamcli.models.asap.equations.v4.priors import bounded_penalty
from hamcli.models.asap.inputs.stock import TINY, Stock
from hamcli.models.asap.inputs.v4.data import BETA, PARTS_OF_Q
from hamcli.models.asap.inputs.v4.stock import later_years


def _catchability_penalties(stock: Stock, p: Values, phase: Phase) -> dict[str, Penalty]:
    f, q, found = stock.fields, Catchability(stock, p, phase), {}
    for part in PARTS_OF_Q:
        phases = by_index(f, part, f[f"phase_{part}_pars"])
        first = np.array([min(own[own > 0], default=0) for own in phases])
        # The mean of an unused index is 0. That adds a constant, unless it leaves the original with no objective.
        defined_at_zero = (f[f"{part}_penalty_type"] == BETA) & (f[f"{part}_lower"] == 0)
        due = (first <= phase.number) & (q.observed.any(axis=1) | defined_at_zero)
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
    walk_constant = later_years(stock.activity.fishing).sum(axis=1) * (HALF_LOG_TWO_PI + 0.5 * np.log(walk_sd))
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
            "Fmult_devs", reached("Fmult_devs"), f_deviations(stock, p, phase), walk_sd[:, None], walk_constant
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
