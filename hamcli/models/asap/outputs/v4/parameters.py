"""ASAP 4's parameters as the report describes them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery.lognormal import log_sd
from hamcli.models.asap.equations.evaluation import Evaluation
from hamcli.models.asap.equations.v4.catchability import Catchability
from hamcli.models.asap.equations.v4.priors import bounded_density
from hamcli.models.asap.inputs.v4.data import PARTS_OF_Q
from hamcli.models.asap.outputs.parameters import SHARED_NAMES, family_priors

if TYPE_CHECKING:
    from hamcli.fishery.results import Prior

PLAIN_NAMES = {
    **SHARED_NAMES,
    "log_Fmult_devs_ini": "yearly change in ln F multiplier",
    "M_year_pars": "coefficient of ln M by year",
    "M_age_pars": "coefficient of ln M by age",
    "availability_pars_estimate": "coefficient of logit availability",
    "efficiency_pars_estimate": "coefficient of logit efficiency",
    "availability_AR1_devs": "yearly change in logit availability",
    "SR_scalar_pars": "coefficient of ln unfished recruitment or spawning biomass",
    "steepness_pars": "coefficient of logit steepness",
    "rel_efficiency_coef_devs": "deviation of a calibration coefficient",
}


def _mean_share(coefficients: Floats, design: Floats, years: Floats) -> Floats:
    """The mean over some years of the inverse logit. `design` and `years` are (Y, coefficients)."""
    shares = 1.0 / (1.0 + np.exp(-coefficients[:, None] * design))
    return (shares * years).sum(axis=1) / years.sum(axis=0)


def _catchability_priors(evaluation: Evaluation, part: str) -> Iterator[Prior]:
    f, q = evaluation.stock.fields, Catchability(evaluation.stock, evaluation.p, evaluation.phase)
    counts = f[f"n_{part}_pars"]
    index = np.repeat(np.arange(counts.size), counts)
    alone = (counts == 1) & ~(q.walking & (part == "availability"))
    lower, upper = f[f"{part}_lower"][index], f[f"{part}_upper"][index]

    def term(x: Floats) -> Floats:
        mean = lower + (upper - lower) * _mean_share(x, f[f"{part}_X_ini"], q.observed[index].T * 1.0)
        return bounded_density(f, part, mean, index)[0]

    return family_priors(evaluation.phase, f"{part}_pars_estimate", (f[f"lambda_{part}"] * alone)[index], term)


def priors(evaluation: Evaluation) -> Iterator[Prior]:
    """A penalty on a mean that several coefficients set is no prior on any one of them."""
    f, phase = evaluation.stock.fields, evaluation.phase

    def about_guess(name: str, log_value: Floats) -> Floats:
        return 0.5 * ((log_value - np.log(f[f"{name}_ini"])) / log_sd(f[f"{name}_CV"])) ** 2

    def steepness(x: Floats) -> Floats:
        design = f["steepness_X"]
        return bounded_density(f, "steepness", 0.2 + 0.8 * _mean_share(x, design, np.ones(design.shape)))[0]

    yield from family_priors(phase, "selpars", f["lambda_selpars"], lambda x: bounded_density(f, "selpars", x)[0])
    yield from family_priors(
        phase, "log_Fmult_year1", f["lambda_Fmult_year1"], lambda x: about_guess("Fmult_year1", x)
    )
    for part in PARTS_OF_Q:
        yield from _catchability_priors(evaluation, part)
    if f["n_SR_scalar_pars"] == 1:
        level = f["SR_scalar_X"].mean()
        yield from family_priors(
            phase, "SR_scalar_pars", f["lambda_SR_scalar"], lambda x: about_guess("SR_scalar", level * x)
        )
    if f["n_steepness_pars"] == 1:
        yield from family_priors(phase, "steepness_pars", f["lambda_steepness"], steepness)
