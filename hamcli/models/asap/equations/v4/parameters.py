"""ASAP 4's parameters, and what they drive."""

from __future__ import annotations

import numpy as np

from hamcli.admb.functions import mfexp
from hamcli.autodiff import Array, put
from hamcli.inference.parameters import FIXED, Parameter, Phase, Values
from hamcli.models.asap.equations.population import Drivers
from hamcli.models.asap.equations.v4.catchability import Catchability, calibrated_indices, walk_years
from hamcli.models.asap.faults import Fix
from hamcli.models.asap.inputs.stock import Mask, Stock
from hamcli.models.asap.inputs.uninformed import selectivity_without_data
from hamcli.models.asap.inputs.v4.stock import later_years

DEVIATIONS = (
    "log_Fmult_devs_ini", "log_recruit_devs", "log_N_year1_devs", "availability_AR1_devs",
    "rel_efficiency_coef_devs",
)  # fmt: skip
_WIDE = (-15.0, 15.0)
_LOG_NO_FISHING = -1000.0


def f_steps(stock: Stock) -> Mask:
    """(F, Y): the years that have a deviation of Fmult."""
    return stock.activity.fishing & later_years(stock.activity.fishing)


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

    held = selectivity_without_data(stock) & (Fix.UNINFORMED_PARAMETERS in stock.fixes)
    table = f["selpars_ini"], np.where(held, FIXED, f["phase_selpars"]), f["selpars_lower"], f["selpars_upper"]
    columns = (column.tolist() for column in table)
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


def f_deviations(stock: Stock, p: Values, phase: Phase) -> Array:
    """(F, Y). A fleet's are 0 until their phase."""
    deviations = put(np.zeros(stock.fleet_blocks.shape), f_steps(stock), p.joined("log_Fmult_devs_ini"))
    return np.where(stock.fields["phase_Fmult_devs"][:, None] <= phase.number, deviations, 0.0)


def drivers(stock: Stock, p: Values, phase: Phase) -> Drivers:
    f, mortality = stock.fields, stock.fields["M_ini"]
    if f["estimate_M"] == 1:
        by_year, by_age = (mfexp(f[f"M_X_{axis}"] @ p.joined(f"M_{axis}_pars")) for axis in ("year", "age"))
        mortality = by_year[:, None] * by_age
    steps = put(f_deviations(stock, p, phase), (slice(None), 0), p.joined("log_Fmult_year1"))
    activity, log_fmult = stock.activity, np.cumsum(steps, axis=1)
    closed = log_fmult + activity.log_closure if Fix.CLOSED_YEAR in stock.fixes else _LOG_NO_FISHING
    observed, proportions = calibrated_indices(stock, p)
    return Drivers(
        natural_mortality=mortality,
        selectivity=p.joined("selpars"),
        log_fmult=np.where(activity.fishing, log_fmult, closed),
        first_year_devs=p["log_N_year1_devs"],
        recruit_devs=p["log_recruit_devs"],
        log_scale=f["SR_scalar_X"] @ p["SR_scalar_pars"],
        steepness=0.2 + 0.8 / (1.0 + np.exp(-(f["steepness_X"] @ p["steepness_pars"]))),
        catchability=Catchability(stock, p, phase).q[stock.indices.source, stock.indices.year],
        index_observed=observed,
        index_proportions=proportions,
    )
