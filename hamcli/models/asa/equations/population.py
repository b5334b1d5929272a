"""Numbers at age, and the Ricker curve. Matrices are (years, ages)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array
from hamcli.fishery import cohorts
from hamcli.fishery.compositions import proportions
from hamcli.fishery.recruitment import Ricker
from hamcli.fishery.selectivity import logistic, peaking_at_one
from hamcli.inference.parameters import Values
from hamcli.models.asa.inputs.stock import SHORT_TON, Stock


class Population(NamedTuple):
    survival: Array  # by year, on the way into that year
    maturity: Array
    selectivity: Array
    numbers: Array  # before the fishery
    catch: Array
    spawners: Array  # the whole catch is taken from the mature fish
    spawning_at_age: Array  # metric tons
    mature_at_age: Array  # metric tons caught or spawning
    eggs: Array

    @property
    def survivors(self) -> Array:
        return self.numbers - self.catch

    @property
    def spawning_biomass(self) -> Array:
        return self.spawning_at_age.sum(axis=1)

    @property
    def catch_proportions(self) -> Array:
        return proportions(self.numbers * self.selectivity)


def recruitment_curve(p: Values) -> Ricker:
    return Ricker(np.exp(p["log_alpha"]), np.exp(p["log_beta"]))


def project(stock: Stock, p: Values) -> Population:
    controls, catch_weights = stock.controls, stock["obs_c_waa"]

    def curves(name: str) -> Array:
        return logistic(controls.ages, p[f"{name}_a"][:, None], p[f"{name}_b"][:, None])

    survival = np.append(np.exp(-p["M"]), 0.0)[controls.survival.of_year]
    maturity = curves("mat")[controls.maturity.of_year]
    selectivity = peaking_at_one(curves("gs"))[controls.selectivity.of_year]

    recruits = p["init_age_3"]
    rows, catches = [np.concatenate([recruits[:1], p["init_pop"]])], []
    for year, tons in enumerate(SHORT_TON * stock["tcb"]):
        vulnerable = rows[-1] * selectivity[year]
        catches.append(vulnerable * (tons / (vulnerable @ catch_weights[year])))
        if year + 1 < len(catch_weights):
            rows.append(cohorts.aged((rows[-1] - catches[-1]) * survival[year + 1], recruits[year + 1]))
    numbers, catch = np.stack(rows), np.stack(catches)

    spawners = maturity * numbers - catch
    spawning = spawners * stock["obs_sp_waa"]
    fecundity = controls.fecundity_slopes[:, None] * stock["obs_sp_waa"] - controls.fecundity_intercepts[:, None]
    eggs = (spawners * (0.5e-6 * fecundity)).sum(axis=1)
    return Population(
        survival=survival,
        maturity=maturity,
        selectivity=selectivity,
        numbers=numbers,
        catch=catch,
        spawners=spawners,
        spawning_at_age=spawning,
        mature_at_age=spawning + catch * catch_weights,
        eggs=eggs,
    )
