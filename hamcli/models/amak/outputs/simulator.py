"""New observations of the fitted population: the files of -sim, and data for self-tests."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hamcli.admb.random import Generator
from hamcli.autodiff import Floats
from hamcli.fishery import sampling
from hamcli.fishery.autocorrelation import autocorrelated, autocorrelation
from hamcli.fishery.compositions import proportions
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.data import Data, Fleet, Samples
from hamcli.models.amak.outputs.simulated_file import simulated_file

_EFFORT_SD = 0.15


def sampled(rng: Generator, amounts: Floats, sizes: Floats) -> Floats:
    """The proportions in a sample of each row. A sample of less than one fish gets the expected ones."""
    shares = proportions(amounts)
    for row, size in enumerate(sizes.astype(np.int64).tolist()):
        if size:
            shares[row] = np.bincount(rng.categories(size, amounts[row]), minlength=amounts.shape[1]) / size
    return shares


def with_ages(fleet: Fleet, shares: Floats) -> Fleet:
    return replace(fleet, ages=replace(fleet.ages, amounts=shares))


def effort(rng: Generator, population: Population, numbers: Floats) -> list[Floats]:
    """Each fishery's observed catch over the biomass that it selects, with error, scaled to a mean of 1."""
    series = []
    for fishery in population.stock.data.fisheries:
        selected = (numbers * population.selectivity_of(fishery) * fishery.weights).sum(axis=1)
        noisy = np.exp(_EFFORT_SD * rng.normal(selected.size)) * fishery.values / selected
        series.append(noisy / (noisy.mean() or 1.0))
    return series


def _simulated_index(rng: Generator, population: Population, index: Fleet) -> Fleet:
    correlation = autocorrelation(np.log(index.values) - population.log_index(index))
    errors = autocorrelated(rng.normal(index.years.size), correlation)
    stock = population.stock
    expected = np.exp(population.log_q(index)) * population.available(index, stock.rows(index.years))
    if Fix.SIM_Q_POWER in stock.fixes:
        expected = population.predicted(index)
    values = expected * np.exp(errors * index.log_sd)
    return replace(index, values=values, cvs=index.errors / values)


def _replicate(rng: Generator, population: Population) -> str:
    stock, data = population.stock, population.stock.data
    misread = data.ageing_error.T
    if Fix.SIM_AGEING_ERROR in stock.fixes and not stock.controls.uses_ageing_error:
        misread = np.eye(data.ages.size)

    def true_ages(fleet: Fleet) -> Floats:
        return population.seen_by(fleet, stock.rows(fleet.ages.years))

    fisheries = [
        with_ages(each, sampled(rng, true_ages(each), each.ages.sizes) @ misread) for each in data.fisheries
    ]
    indices = [_simulated_index(rng, population, each) for each in data.indices]
    indices = [with_ages(each, sampled(rng, true_ages(each) @ misread, each.ages.sizes)) for each in indices]
    catch_at_age = []
    for fishery in fisheries:
        rows, shares = stock.rows(fishery.ages.years), fishery.ages.amounts
        catch_at_age.append(shares * (fishery.values[rows] / (shares * fishery.weights[rows]).sum(axis=1))[:, None])
    simulated = data.with_fleets([*fisheries, *indices])
    return simulated_file(simulated, effort(rng, population, population.numbers), catch_at_age)


def simulated_files(population: Population, seed: int, replicates: int) -> dict[str, str]:
    rng = Generator(seed)
    return {f"sim_{number}.dat": _replicate(rng, population) for number in range(1, replicates + 1)}


def resample(population: Population, rng: np.random.Generator) -> Data:
    """Every observation drawn anew, with the errors that the likelihood assumes. A catch of 0 stays 0."""

    def drawn(fleet: Fleet, samples: Samples) -> Samples:
        if not samples.years.size:
            return samples
        return replace(
            samples, amounts=sampling.multinomial(population.composition(fleet, samples), samples.sizes, rng)
        )

    def observed(fleet: Fleet) -> Fleet:
        values = sampling.lognormal(population.predicted(fleet), fleet.log_sd, rng) * (fleet.values > 0)
        return replace(fleet, values=values, ages=drawn(fleet, fleet.ages), lengths=drawn(fleet, fleet.lengths))

    data = population.stock.data
    return data.with_fleets([observed(fleet) for fleet in data.fleets])
