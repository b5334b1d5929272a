"""The quantities that follow the parameters in the .std."""

from __future__ import annotations

import numpy as np

from hamcli.admb.functions import mfexp
from hamcli.autodiff import Array, put
from hamcli.models.amak.equations.population import Population, spawners
from hamcli.models.amak.equations.projection import (
    project_scenarios,
    replacement,
    uses_stale_spawners,
    without_fishing,
)
from hamcli.models.amak.equations.reference_points import Equilibrium
from hamcli.models.amak.faults import Fix


def next_numbers(population: Population) -> Array:
    """In the year after the last, with recruits about their mean. jjms leaves their deviation out."""
    stock, deviation = population.stock, 0.0 if population.stock.template.joint else population.future_deviations[0]
    if stock.template.recruits_from_curve and Fix.NEXT_RECRUITS in stock.fixes:
        parents = population.all_spawning_biomass[-max(int(stock.data.ages[0]), 1)]
        return put(population.survivors, 0, population.curve(parents) * mfexp(deviation))
    return put(population.survivors, 0, mfexp(population.log_means[-1] + deviation))


def next_indices(population: Population) -> Array:
    stock, data, total = population.stock, population.stock.data, population.total[-1]
    if lag := int(data.ages[0]):
        parents = population.all_spawning_biomass[-lag]
    else:
        parents = 0.0 if uses_stale_spawners(stock) else spawners(data, population.survivors, total)
    numbers, predictions = put(population.survivors, 0, population.curve(parents)), []
    for index in data.indices:
        seen = numbers * np.exp(-index.timing * total) * population.selectivity_of(index)[-1]
        predictions.append(population.log_q(index)[-1] + population.power(index) * np.log(seen @ index.weights[-1]))
    return np.exp(np.stack(predictions)) if predictions else np.zeros(0)


def unfished_average(population: Population) -> Array:
    """B100: spawning biomass with no fishing at the mean recruitment of the curve's years."""
    return population.curves[0].unfished_per_recruit * population.recruits[population.stock.curve_span].mean()


def msy_points(equilibrium: Equilibrium, spawning_biomass: Array, gives_up: bool = False) -> dict[str, Array]:
    fmsy = equilibrium.fmsy(gives_up)
    best = equilibrium.at(fmsy)
    return {
        "MSY": best.catch,
        "MSYL": best.spawners / equilibrium.curve.unfished_biomass,
        "Fmsy": fmsy,
        "lnFmsy": np.log(best.catch / best.biomass),
        "Fcur_Fmsy": equilibrium.current / fmsy,
        "Rmsy": best.recruits,
        "Bmsy": best.spawners,
        "Bcur_Bmsy": spawning_biomass / best.spawners,
    }


def history(population: Population, unfished: tuple[Array, Array]) -> dict[str, Array]:
    """The rows that all versions have. `unfished` is what `without_fishing` gives."""
    data, upcoming = population.stock.data, next_numbers(population)
    biomass = np.concatenate([population.numbers, upcoming[None]]) @ data.weights
    unfished_biomass, unfished_spawners = unfished[0] @ data.weights, unfished[1]
    return {
        "B100": unfished_average(population),
        "totbiom": biomass,
        "totbiom_NoFish": unfished_biomass,
        "Sp_Biom": np.append(population.all_spawning_biomass, spawners(data, upcoming, population.total[-1])),
        "Sp_Biom_NoFish": unfished_spawners,
        "Sp_Biom_NoFishRatio": population.spawning_biomass[1:] / unfished_spawners[1 - data.years.size :],
        "ABCBiom": biomass[-1],
        "recruits": np.append(population.recruits, upcoming[0]),
        "depletion": biomass[-2] / biomass[0],
        "depletion_dyn": biomass[-2] / unfished_biomass[-1],
    }


def derived_quantities(population: Population) -> dict[str, Array]:
    data, upcoming, equilibrium = population.stock.data, next_numbers(population), Equilibrium(population)
    msy = msy_points(equilibrium, population.spawning_biomass[-1])
    return {
        **dict(zip(("repl_yld", "repl_SSB"), replacement(population), strict=True)),
        **history(population, without_fishing(population)),
        **msy,
        "pred_ind_nextyr": next_indices(population),
        "OFL": equilibrium.catch_from(upcoming, msy["Fmsy"]),
        "SSB_fut": project_scenarios(population)[0].spawning_biomass,
        "sumBiom": np.concatenate([population.numbers, upcoming[None]])[:, 2:] @ data.weights[2:],
    }
