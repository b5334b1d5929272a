"""The objective, under the original's names for its terms."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hamcli.autodiff import Array
from hamcli.models.amak.equations import priors, selectivity
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.equations.projection import replacement
from hamcli.models.amak.equations.recruitment_terms import recruitment_parts
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.data import ROBUSTNESS, Fleet, Samples, Side

DATA_TERMS = ("catch_like", "age_like_fsh", "length_like_fsh", "ind_like", "age_like_ind", "length_like_ind")
_EARLY_CATCH_WEIGHTS = {1: 0.1, 2: 0.5, 3: 0.8}
_TARGET_F, _F_CAP = 0.2, 3.0
FBAR_AGES = slice(1, 5)  # the positions over which jjms averages F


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


def _squared_distance(population: Population) -> Array:
    """The sum of (F - 0.2)^2 over ages, expanded so that the sums are taken once for each block."""
    level, at_age = population.rates, population.catch_selectivity
    squares = level * (level * (at_age**2).sum(axis=2) - 2 * _TARGET_F * at_age.sum(axis=2))
    return squares.sum() + _TARGET_F**2 * at_age.size


def _fishing(population: Population) -> list[Array]:
    """On the level of F; and in jjms, on ln F where the catch is 0."""
    stock, early = population.stock, population.phase.number < 3
    if not stock.template.joint:
        return [(1.0 if early else 1e-4) * _squared_distance(population), 0.0]
    closed = population.p["fmort"][[each.number - 1 for each in stock.data.fisheries]][stock.closed]
    held = 100.0 * ((closed + 14.0) ** 2).sum()
    if early:
        return [_squared_distance(population), held if Fix.CLOSED_YEAR in stock.fixes else 0.0]
    above = population.total_fishing[:, FBAR_AGES].mean(axis=1) - _F_CAP
    return [2.5 * ((above + np.sqrt(above**2 + 0.0025)) ** 2).sum(), held]


def in_order(populations: Sequence[Population], side: Side) -> list[tuple[Population, Fleet]]:
    pairs = [(each, fleet) for each in populations for fleet in each.stock.data.fleets if fleet.side == side]
    return sorted(pairs, key=lambda pair: pair[1].number)


def _shape_penalties(population: Population, fleet: Fleet) -> tuple[Array, ...]:
    logs = population.log_selectivity[population.places[fleet.side, fleet.number]]
    return selectivity.penalties(population.stock, population.p, population.phase, fleet, logs)


def _residual(population: Population) -> list[Array]:
    """R0 against mean recruitment; and in AMAK, the condition that sets `repl_F`."""
    stock, phase = population.stock, population.phase
    parts = [
        0.5 * (population.member("log_Rzero", k) - mean) ** 2
        for k, mean in zip(stock.regimes, population.log_means, strict=True)
        if phase.estimates(stock.template.member("log_Rzero", k))
    ]
    if phase.is_last and not stock.template.joint:
        parts.append(200.0 * np.log(population.spawning_biomass[-1] / replacement(population)[1]) ** 2)
    return parts


def terms(populations: Sequence[Population]) -> dict[str, list[Array]]:
    """The 13 terms of `$Like_Comp`, each as a list by fleet, stock or part. Those for data are by year."""
    fisheries, indices = in_order(populations, "fsh"), in_order(populations, "ind")
    shapes = [_shape_penalties(*pair) for pair in (*fisheries, *indices)]
    by_fleet, catches = [np.stack(shape[:3]) for shape in shapes], {each: _catch(each) for each in populations}
    stock, p, phase = populations[0].stock, populations[0].p, populations[0].phase
    return {
        "catch_like": [catches[each][each.places["fsh", fleet.number]] for each, fleet in fisheries],
        "age_like_fsh": [_multinomial(each, fleet, fleet.ages) for each, fleet in fisheries],
        "length_like_fsh": [_multinomial(each, fleet, fleet.lengths) for each, fleet in fisheries],
        "sel_like_fsh": by_fleet[: len(fisheries)],
        "ind_like": [
            0.5 * ((np.log(fleet.values) - each.log_index(fleet)) / fleet.log_sd) ** 2 for each, fleet in indices
        ],
        "age_like_ind": [_multinomial(each, fleet, fleet.ages) for each, fleet in indices],
        "length_like_ind": [_multinomial(each, fleet, fleet.lengths) for each, fleet in indices],
        "sel_like_ind": by_fleet[len(fisheries) :],
        "rec_like": [np.stack(recruitment_parts(each)) for each in populations],
        "fpen": [sum(parts) for parts in zip(*map(_fishing, populations), strict=True)],
        "post_priors_indq": [priors.on_index(stock, fleet, p, phase) for _, fleet in indices],
        "post_priors": priors.on_biology(stock.controls, p, phase),
        "residual": [shape[3] for shape in shapes] + [part for each in populations for part in _residual(each)],
    }


def objective(populations: Sequence[Population]) -> dict[str, Array]:
    """With an entry for each fleet's data, such as `ind_like[2]`, and one for each kind of penalty."""
    named: dict[str, Array] = {}
    for name, parts in terms(populations).items():
        if name in DATA_TERMS:
            named |= {f"{name}[{k}]": part for k, part in enumerate(parts, 1) if part.size}
        else:
            named[name] = np.stack(parts)
    return named
