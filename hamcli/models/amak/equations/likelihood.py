"""The objective, under the original's names for its terms."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Array
from hamcli.models.amak.equations import selectivity
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.equations.projection import replacement
from hamcli.models.amak.inputs.controls import Prior
from hamcli.models.amak.inputs.data import ROBUSTNESS, Fleet, Samples

DATA_TERMS = ("catch_like", "age_like_fsh", "length_like_fsh", "ind_like", "age_like_ind", "length_like_ind")
_EARLY_CATCH_WEIGHTS = {1: 0.1, 2: 0.5, 3: 0.8}
_TARGET_F = 0.2


def _catch(population: Population) -> Array:
    stock, fisheries = population.stock, population.stock.data.fisheries
    weight = _EARLY_CATCH_WEIGHTS.get(population.phase.number)
    floor = 1e-4 if weight is None else 1e-6
    residuals = np.log(np.stack([each.values for each in fisheries]) + floor) - np.log(population.catch + floor)
    if weight is None:
        return residuals**2 * (0.5 / np.stack([each.log_sd for each in fisheries]) ** 2)
    return residuals**2 * (0.5 * weight / stock.controls.early_catch_cv**2)


def _multinomial(population: Population, fleet: Fleet, samples: Samples) -> Array:
    """By year, less its value at a perfect fit."""
    if not samples.years.size or not population.phase.estimates("rec_dev"):
        return np.zeros(samples.years.size)
    observed = samples.observed + ROBUSTNESS
    counts = samples.sizes[:, None] * observed
    fitted = (counts * np.log(population.composition(fleet, samples) + ROBUSTNESS)).sum(axis=1)
    return (counts * np.log(observed)).sum(axis=1) - fitted


def recruitment_residuals(population: Population) -> Array:
    rows = population.stock.curve_rows
    expected = population.curve(population.parents[rows]) + (0.0 if population.phase.is_last else 0.1)
    return np.log(population.recruits[rows]) - np.log(expected)


def _recruitment(population: Population) -> list[Array]:
    """About the curve; early regularity; future years; years outside the curve's range."""
    p, phase, rows = population.p, population.phase, population.stock.curve_rows
    parts: list[Array] = [0.0] * 4
    if not phase.estimates("rec_dev"):
        return parts

    def normal(deviations: Array, count: int, weight: float = 1.0) -> Array:
        return 0.5 * weight * (deviations**2).sum() / population.sigma_r**2 + count * p["log_sigmar"]

    deviations, count = p["rec_dev"], rows.stop - rows.start
    if phase.number > 2:
        weight = (1.0 if phase.number > 4 or phase.is_last else 0.1) * (1.0 + 0.5 / count)
        parts[0] = normal(recruitment_residuals(population), count, weight)
    if phase.estimates("rec_dev_future"):
        parts[2] = normal(p["rec_dev_future"], p["rec_dev_future"].size)
    if not phase.is_last:
        parts[1] = (deviations**2).sum()
        return parts
    parts[3] = normal(deviations[: rows.start + 1], rows.start)
    if rows.stop < deviations.size:
        parts[3] = parts[3] + normal(deviations[rows.stop - 1 :], deviations.size - rows.stop)
    return parts


def _fishing(population: Population) -> Array:
    """The sum of (F - 0.2)^2 over ages, expanded so that the sums are taken once for each block."""
    level, at_age = population.p["fmort"], population.catch_selectivity
    squares = level * (level * (at_age**2).sum(axis=2) - 2 * _TARGET_F * at_age.sum(axis=2))
    return (1.0 if population.phase.number < 3 else 1e-4) * (squares.sum() + _TARGET_F**2 * at_age.size)


def _priors(population: Population) -> tuple[list[Array], list[Array]]:
    """For each index; and for M, steepness, sigmaR and growth."""
    p, phase, controls = population.p, population.phase, population.stock.controls

    def lognormal(name: str, prior: Prior) -> Array:
        if not phase.estimates(name):
            return 0.0
        logged = p[name] if name.startswith("log_") else np.log(p[name])
        return 0.5 * ((logged - np.log(prior.value)) / prior.cv) ** 2

    def normal(name: str, sigmas: Array) -> Array:
        return 0.5 * ((p[name] / sigmas) ** 2).sum() if phase.estimates(name) else 0.0

    catchability = [
        lognormal(index.parameter("log_q"), each.q)
        + lognormal(index.parameter("log_q_power"), each.power)
        + normal(index.parameter("log_rw_q"), each.steps.sigmas)
        for index, each in zip(population.stock.data.indices, controls.catchability, strict=True)
    ]
    return catchability, [
        lognormal("Mest", controls.mortality)
        + normal("Mage_offset", controls.mortality.cv)
        + normal("M_rw", controls.mortality_steps.sigmas),
        lognormal("steepness", controls.steepness),
        lognormal("log_sigmar", controls.sigma_r),
        *(lognormal(f"log_{name}", prior) for name, prior in controls.growth.items()),
    ]


def terms(population: Population) -> dict[str, list[Array]]:
    """The 13 terms of `$Like_Comp`, each as a list by fleet or by part. Those for data are by year."""
    stock, data, p, phase = population.stock, population.stock.data, population.p, population.phase
    shapes = [selectivity.penalties(stock, p, phase, k, logs) for k, logs in enumerate(population.log_selectivity)]
    by_fleet = [np.stack(shape[:3]) for shape in shapes]
    catchability, priors = _priors(population)
    residual = [shape[3] for shape in shapes]
    if phase.estimates("log_Rzero"):
        residual.append(0.5 * (p["log_Rzero"] - p["mean_log_rec"]) ** 2)
    if phase.is_last:
        residual.append(200.0 * np.log(population.spawning_biomass[-1] / replacement(population)[1]) ** 2)
    return {
        "catch_like": list(_catch(population)),
        "age_like_fsh": [_multinomial(population, each, each.ages) for each in data.fisheries],
        "length_like_fsh": [_multinomial(population, each, each.lengths) for each in data.fisheries],
        "sel_like_fsh": by_fleet[: len(data.fisheries)],
        "ind_like": [
            0.5 * ((np.log(each.values) - population.log_index(each)) / each.log_sd) ** 2 for each in data.indices
        ],
        "age_like_ind": [_multinomial(population, each, each.ages) for each in data.indices],
        "length_like_ind": [_multinomial(population, each, each.lengths) for each in data.indices],
        "sel_like_ind": by_fleet[len(data.fisheries) :],
        "rec_like": _recruitment(population),
        "fpen": [_fishing(population)],
        "post_priors_indq": catchability,
        "post_priors": priors,
        "residual": residual,
    }


def objective(population: Population) -> dict[str, Array]:
    """With an entry for each fleet's data, such as `ind_like[2]`, and one for each kind of penalty."""
    named: dict[str, Array] = {}
    for name, parts in terms(population).items():
        if name in DATA_TERMS:
            named |= {f"{name}[{k}]": part for k, part in enumerate(parts, 1) if part.size}
        else:
            named[name] = np.stack(parts)
    return named
