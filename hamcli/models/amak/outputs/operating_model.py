"""-mceval -om: new populations under the fitted mortality, for one fishery and one index."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from hamcli.admb.printing import labelled
from hamcli.admb.random import Generator
from hamcli.autodiff import Floats, put
from hamcli.fishery.cohorts import aged, baranov
from hamcli.fishery.per_recruit import survivorship
from hamcli.fishery.text import rows
from hamcli.models.amak.equations.derived import msy_points
from hamcli.models.amak.equations.population import Population, spawners
from hamcli.models.amak.equations.reference_points import Equilibrium
from hamcli.models.amak.inputs.data import Fleet
from hamcli.models.amak.outputs.simulated_file import simulated_file
from hamcli.models.amak.outputs.simulator import effort, sampled

APPENDED = ("simout.dat", "truout.dat")
_SEED = 1313


def _new_population(population: Population, rng: Generator) -> tuple[Floats, Floats, Floats]:
    """Numbers and spawning biomass in the recruit years, and the numbers of the year after."""
    data, curve = population.stock.data, population.curve
    lag, run_up, natural = int(data.ages[0]), data.run_up, np.full(data.ages.size, population.p["Mest"])
    strengths = np.exp(population.sigma_r * rng.normal(data.recruit_years.size))
    alive = curve.unfished_recruits * strengths[0] * survivorship(np.exp(-natural))
    numbers, biomass = [], []
    for year, strength in enumerate(strengths):
        biomass.append(spawners(data, alive, natural))
        numbers.append(put(alive, 0, strength * curve(biomass[year - lag if year > lag else year])))
        total = natural if year < run_up else population.total[year - run_up]
        if year >= run_up:
            biomass[year] = spawners(data, numbers[year], total)
        alive = aged(numbers[year] * np.exp(-total), 0.0)
    parents = biomass[-lag] if lag else spawners(data, alive, natural)
    return np.array(numbers), np.array(biomass), put(alive, 0, curve(parents))


def _sampled_ages(population: Population, rng: Generator, fleet: Fleet, seen: Floats) -> Fleet:
    """With the mean sample size in every year."""
    samples = fleet.ages
    sizes = np.full(samples.years.size, np.floor(samples.sizes.sum() / max(samples.years.size, 1)))
    shares = sampled(rng, seen[population.stock.rows(samples.years)], sizes)
    return replace(fleet, ages=replace(samples, sizes=sizes, amounts=shares))


def _replicate(population: Population, rng: Generator, number: int) -> dict[str, str]:
    stock, data, p = population.stock, population.stock.data, population.p
    (fishery,), (index,) = data.fisheries, data.indices
    all_numbers, all_biomass, upcoming = _new_population(population, rng)
    numbers, biomass = all_numbers[data.run_up :], all_biomass[data.run_up :]
    catch_at_age = baranov(numbers, population.fishing[0], population.total)
    catch = (catch_at_age * fishery.weights).sum(axis=1)
    fishery = _sampled_ages(population, rng, replace(fishery, values=catch), catch_at_age)

    q, log_sd = np.exp(population.log_q(index)).mean(), index.log_sd.mean()
    seen = numbers * np.exp(-index.timing * population.total) * population.selectivity_of(index)
    exact = q * (seen * index.weights).sum(axis=1)[stock.rows(index.years)]
    values = exact * np.exp(log_sd * (rng.normal(exact.size) - 0.5))  # the original's correction for bias
    index = _sampled_ages(population, rng, replace(index, values=values, cvs=np.full(exact.size, log_sd)), seen)

    msy = msy_points(Equilibrium(population), biomass[-1], gives_up=True)
    at_msy = Equilibrium(population, natural=p["Mest"])
    total = at_msy.mortality(msy["Fmsy"])
    balanced = msy["Rmsy"] * survivorship(np.exp(-total))
    to_index = q * np.exp(-index.timing * total) * population.selectivity_of(index)[-1] * index.weights[-1]
    limit = at_msy.catch_from(upcoming, msy["Fmsy"])
    truth = {
        "Rzero": population.curve.unfished_recruits, "Fmsy": msy["Fmsy"], "MSY": msy["MSY"], "Rmsy": msy["Rmsy"],
        "seltmp": population.catch_selectivity[0, -1], "ntmp": balanced, "Cmsy": msy["MSY"], "OFL": limit,
        "SurvBmsy": balanced @ to_index, "steepness": p["steepness"], "natmort": np.full(catch.size, p["Mest"]),
        "sim_natage": all_numbers, "sim_Sp_Biom": all_biomass, "ExactSurvey": exact,
    }  # fmt: skip

    name = stock.controls.model_name.replace("%", "%%")
    constants = "".join(
        f" {x:g}" for x in (p["steepness"], msy["Bmsy"], msy["MSYL"], msy["MSY"], truth["SurvBmsy"])
    )
    next_year = data.years[-1] + 1, limit, upcoming[0], biomass[-1], upcoming @ to_index
    observed = [
        rows(f"{name} simIndex {number} %d %g %g", index.years, values, index.errors),
        rows(f"{name} simCatch {number} %d %g ", data.years, catch),
    ]
    true = [
        rows(f"{name} {number} %d %g %g %g{constants} ", data.years, catch, numbers[:, 0], biomass),
        f"{name} {number} %d %g %g %g %g{constants} " % next_year,
    ]
    true_ages = catch_at_age[stock.rows(fishery.ages.years)]
    simulated = simulated_file(data.with_fleets([fishery, index]), effort(rng, population, numbers), [true_ages])
    return {
        f"sim_{number}.dat": simulated,
        f"tru_{number}.dat": labelled(truth),
        **{file: "\n".join([*parts, ""]) for file, parts in zip(APPENDED, (observed, true), strict=True)},
    }


def operating_model_files(
    population: Population, replicates: int, earlier: Mapping[str, str]
) -> Iterator[tuple[str, str]]:
    """`earlier` is what the appended files hold already.

    A run sets a file aside when its first piece arrives, so these come last: an interruption leaves them in place.
    """
    rng, appended = Generator(_SEED), {name: [earlier.get(name, "")] for name in APPENDED}
    for number in range(1, replicates + 1):
        files = _replicate(population, rng, number)
        for name, pieces in appended.items():
            pieces.append(files.pop(name))
        yield from files.items()
    yield from ((name, "".join(pieces)) for name, pieces in appended.items())
