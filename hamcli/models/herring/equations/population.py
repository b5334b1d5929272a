"""Schedules, dynamics and the Ricker curve. Matrices are (years, ages)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hamcli.admb.functions import mfexp, mfexp_array, plogis, posfun
from hamcli.autodiff import Array
from hamcli.fishery import cohorts
from hamcli.fishery.compositions import proportions
from hamcli.fishery.per_recruit import survivorship
from hamcli.fishery.pulse import pulse_trajectories
from hamcli.fishery.recruitment import Ricker
from hamcli.fishery.selectivity import averaging_one
from hamcli.fishery.trajectories import Trajectories
from hamcli.inference.parameters import Values
from hamcli.models.herring.inputs.stock import Stock

TINY = 1e-10
_FEWEST_SURVIVORS = 0.01
_JULY_RECRUITMENT_SD = 0.6


class Population(NamedTuple):
    maturity: Array
    mortality: Array  # by year
    selectivity: Array
    fishing: Array  # drives the population only when conditioned on effort
    numbers: Array  # before the fishery; one more year than the rest
    survivors: Array  # of the fishery
    catch: Array
    spawners: Array
    spawning_biomass: Array
    shortage_penalty: Array  # for a catch that leaves too few fish
    curve: Ricker
    unfished_biomass: Array

    @property
    def catch_proportions(self) -> Array:
        return proportions(self.numbers[:-1] * self.selectivity)

    @property
    def spawner_proportions(self) -> Array:
        return proportions(self.spawners + TINY)


def recruitment_sd(stock: Stock, p: Values) -> Array:
    return _JULY_RECRUITMENT_SD if stock.controls.version.is_july_2016 else 1.0 / np.sqrt(p["theta[6]"])


def fishing_rates(stock: Stock, p: Values) -> Array:
    return np.where(stock.fishing, np.exp(p["log_ft_pars"]), 0.0)


def _maturity(stock: Stock, p: Values) -> Array:
    location, second = p.joined("mat_params").reshape(-1, 2, 1).transpose(1, 0, 2)
    scale = second if stock.controls.version.is_july_2016 else (second - location) / math.log(19.0)
    return plogis(stock.data.ages, location, scale)[stock.controls.maturity_block]


def _selectivity(stock: Stock, p: Values) -> Array:
    location, scale = mfexp(p.joined("log_slx_pars")).reshape(-1, 2, 1).transpose(1, 0, 2)
    curves = plogis(stock.data.ages, location, scale) + TINY
    if stock.controls.version.rescales_selectivity:
        curves = averaging_one(curves)
    return np.vstack([curves, np.ones(stock.data.ages.size)])[stock.controls.selectivity_block]


def _survivorship(stock: Stock, survival: Array) -> Array:
    return survivorship(survival * np.ones(stock.data.ages.size))


def _curve(stock: Stock, p: Values, maturity: Array, mortality: Array) -> tuple[Ricker, Array]:
    """With the unfished biomass."""
    weights = stock.data.tables["data_sp_waa"][:, 1:].mean(axis=0)  # of all data years, whatever the model's
    per_recruit = (_survivorship(stock, mfexp(-mortality.mean())) * weights * maturity.mean(axis=0)).sum()
    compensation = mfexp(p["theta[5]"]) + (0.0 if stock.controls.version.is_july_2016 else 1.0)
    unfished = per_recruit * mfexp(p["theta[4]"])
    return Ricker.through(compensation, per_recruit, unfished), unfished


def _remove_catches(
    stock: Stock, first_year: Array, recruits: Array, selectivity: Array, survival: Array
) -> tuple[Array, Array]:
    """Numbers, and catch at age, when the observed catch is taken as exact."""
    numbers, catches = [first_year], []
    for year, weights in enumerate(stock.data["data_cm_waa"]):
        vulnerable = numbers[-1] * selectivity[year]
        catches.append(vulnerable * (stock.catch[year] / (vulnerable @ weights)))
        survivors, _ = posfun(numbers[-1] - catches[-1], _FEWEST_SURVIVORS)
        numbers.append(cohorts.aged(survivors * survival[year], recruits[year]))
    return np.stack(numbers), np.stack(catches)


def project(stock: Stock, p: Values) -> Population:
    maturity, selectivity = _maturity(stock, p), _selectivity(stock, p)
    mortality = mfexp(p["theta[1]"] + stock.controls.mortality_design @ p["log_m_devs"])
    fishing = fishing_rates(stock, p)[:, None] * selectivity
    survival = mfexp_array(-mortality)
    recruits = mfexp(p["theta[3]"] + p["log_rbar_devs"])
    older = mfexp(p["theta[2]"] + p["log_rinit_devs"]) * _survivorship(stock, survival[0])[1:]
    first_year = np.concatenate([recruits[:1], older])
    if stock.controls.misc.on_effort:
        escape = np.exp(-fishing)
        numbers = cohorts.project(first_year, recruits[1:], escape * survival[:, None])
        survivors, penalty = numbers[:-1] * escape, 0.0
        catch, left = numbers[:-1] - survivors, survivors
    else:
        numbers, catch = _remove_catches(stock, first_year, recruits[1:], selectivity, survival)
        left = numbers[:-1] - catch  # Spawners come from these, so they can be negative.
        survivors, penalty = posfun(left, _FEWEST_SURVIVORS)
    spawners, (curve, unfished_biomass) = maturity * left, _curve(stock, p, maturity, mortality)
    return Population(
        maturity=maturity,
        mortality=mortality,
        selectivity=selectivity,
        fishing=fishing,
        numbers=numbers,
        survivors=survivors,
        catch=catch,
        spawners=spawners,
        spawning_biomass=(spawners * stock.data["data_sp_waa"]).sum(axis=1),
        shortage_penalty=np.sum(penalty),
        curve=curve,
        unfished_biomass=unfished_biomass,
    )


def trajectories(population: Population) -> Trajectories:
    return pulse_trajectories(population.spawning_biomass, population.numbers[:-1], population.survivors)
