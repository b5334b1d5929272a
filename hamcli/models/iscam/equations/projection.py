"""The years after the last: next year's biomass, and two years under a fixed catch."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array, Floats
from hamcli.fishery.cohorts import aged, spawning_biomass
from hamcli.models.iscam.equations.harvest import harvest
from hamcli.models.iscam.equations.population import Curve, Population
from hamcli.models.iscam.equations.reference_points import Equilibrium, Productivity
from hamcli.models.iscam.inputs.controls import RICKER
from hamcli.models.iscam.inputs.stock import Stock


def final_state(stock: Stock, population: Population) -> dict[str, Array]:
    """What the forecasts need of a population. The functions below take it with a leading axis of sets."""
    curve, following = population.curve, stock.years.size
    per_fish = np.exp(-population.mortality[-1]) * stock.weights[following]
    three = np.flatnonzero(stock.data.ages == 3)
    return {
        "unfished_recruits": curve.unfished_recruits,
        "compensation": curve.compensation,
        "unfished_biomass": curve.unfished_biomass,
        "mortality": population.typical_mortality,
        "selectivity": population.selectivity[:, -1],
        "numbers": population.numbers[-1],
        "spawning_biomass": population.spawning_biomass[:-1],
        "future_biomass": population.numbers[-1] * per_fish,
        "age_three": population.numbers[:, three[0]] * per_fish[three[0]] if three.size else np.full(4, np.nan),
    }


def single_state(stock: Stock, population: Population) -> dict[str, Floats]:
    return {name: np.asarray(value)[None] for name, value in final_state(stock, population).items()}


def equilibrium_of(stock: Stock, state: Mapping[str, Floats]) -> Equilibrium:
    return Equilibrium(stock, Productivity(*(state[name] for name in Productivity._fields)))


def older_biomass(stock: Stock, state: Mapping[str, Floats]) -> Floats:
    """Of ages 4 and over, a year after the last."""
    return state["future_biomass"][:, stock.data.ages >= 4].sum(axis=1)


def recruitment_thirds(state: Mapping[str, Floats]) -> Floats:
    """Poor, average and good biomass at age 3: means of the ranked years, less the highest."""
    ranked = np.sort(state["age_three"], axis=1)[:, :-1]
    third = ranked.shape[1] // 3
    parts = np.split(ranked, [third + 1, 2 * third + 1], axis=1)
    return np.column_stack([part.sum(axis=1) / np.float64(part.shape[1]) for part in parts])


class Projection(NamedTuple):
    """(sets, catches)."""

    unfished_biomass: Floats
    first: Floats  # spawning biomass a year after the last
    second: Floats
    lowered: Array  # where less was taken than was asked for


def project_catches(stock: Stock, state: Mapping[str, Floats], catches: Floats, shocks: Array = 1.0) -> Projection:
    """Take each total catch for two years. `shocks` multiply the second year's recruits."""
    misc, following = stock.controls.misc, stock.years.size
    recruits, kappa = state["unfished_recruits"][:, None], state["compensation"][:, None]
    unfished = recruits * equilibrium_of(stock, state).unfished_per_recruit[:, None]
    curve = Curve(misc.recruitment == RICKER, recruits, kappa, unfished)
    fishing = stock.data.allocation > 0
    asked = catches[:, :, None] * stock.allocation[fishing]
    mortality, selectivity = state["mortality"][:, None, None], state["selectivity"][:, fishing]

    def fish(numbers: Floats, catch: Floats) -> tuple[Floats, Floats, Floats]:
        taken = harvest(stock, catch, mortality, selectivity, numbers * stock.weights[following])
        spawners = spawning_biomass(numbers, taken.total, stock.fecundity[following - 1], misc.spawning_time)
        return spawners, numbers * np.exp(-taken.total), taken.catch

    first, survivors, catch = fish(state["numbers"][:, None], asked)
    lag = int(stock.data.ages[0])
    parents = first if lag <= 1 else state["spawning_biomass"][:, 1 - lag, None]
    second, _, catch = fish(aged(survivors, curve(parents) * shocks), catch)
    return Projection(unfished, first, second, (catch < asked).any(axis=2))
