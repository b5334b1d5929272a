"""Simulated data: the original's -sim, and observations for self-tests."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hamcli.admb.random import Generator, logistic_normal
from hamcli.autodiff import Floats
from hamcli.errors import HamcliError
from hamcli.fishery import sampling
from hamcli.inference.parameters import Values
from hamcli.models.herring.equations.likelihood import compare
from hamcli.models.herring.equations.population import Population, project, recruitment_sd
from hamcli.models.herring.faults import Fix
from hamcli.models.herring.inputs.stock import Stock


class Simulation(NamedTuple):
    stock: Stock
    start: Values  # with the deviations that were drawn
    truth: Population


def _error_sizes(stock: Stock, p: Values, seed: int) -> tuple[float, float, float]:
    """Of the M deviations, the recruitment deviations and the compositions."""
    if stock.controls.version.is_july_2016:
        return 0.1, 0.4, 0.3
    if seed == 0:
        return 0.0, 0.0, 0.0
    sd = float(recruitment_sd(stock, p))
    return stock.controls.misc.mortality_sd, sd if Fix.SIM_SIGMA in stock.fixes else float(np.exp(sd)), 0.07


def _require_fish(population: Population) -> None:
    if not (population.spawners > 0).all():
        raise HamcliError(
            "the simulated stock is too small for the catches; raise its recruitment or try another seed"
        )


def simulate(stock: Stock, p: Values, seed: int) -> Simulation:
    """Draws in the original's order, so that a seed gives its data."""
    data, random = stock.data, Generator(seed)
    mortality_sd, recruit_sd, age_sd = _error_sizes(stock, p, seed)

    def unbiased(sd: Floats | float, size: int) -> Floats:
        return sd * random.normal(size) - 0.5 * sd**2

    sizes = {"log_m_devs": mortality_sd, "log_rbar_devs": recruit_sd, "log_rinit_devs": recruit_sd}
    start = p.replace({name: unbiased(sd, p[name].size) for name, sd in sizes.items()})
    uses_all_draws = Fix.SIM_UNUSED_DRAWS in stock.fixes
    truth = project(stock, start if uses_all_draws else start.replace({"log_m_devs": p["log_m_devs"]}))
    _require_fish(truth)
    fits = compare(stock, truth)

    drawn = {
        table: np.array(
            [logistic_normal(row, age_sd, seed + sign * int(y)) for y, row in zip(data.years, rows, strict=True)]
        )
        for table, rows, sign in [
            ("data_cm_comp", truth.catch_proportions, 1),
            ("data_sp_comp", truth.spawner_proportions, -1),
        ]
    }
    series = {"data_egg_dep": fits.eggs, "data_mileday": fits.mile_days}
    if not stock.controls.version.is_july_2016:
        series["data_ct_raw"] = fits.catch
    for table, fit in series.items():
        observed, sd = data[table].T
        drawn[table] = np.where(observed > 0, fit.predicted * np.exp(unbiased(sd, sd.size)), observed)
    catch = stock.catch
    if uses_all_draws and stock.controls.misc.on_effort and "data_ct_raw" in drawn:
        catch = np.where(catch > 0, drawn["data_ct_raw"], catch)
        drawn["data_ct_raw"] = catch / stock.controls.misc.catch_scale
    return Simulation(replace(stock, data=data.replacing(drawn), catch=catch), start, truth)


def resample(stock: Stock, p: Values, rng: np.random.Generator) -> Stock:
    """A catch that the model takes as exact stays as it is."""
    data, truth = stock.data, project(stock, p)
    _require_fish(truth)
    fits = compare(stock, truth)

    def noisy(table: str, observed: Floats, predicted: Floats) -> Floats:
        return np.where(observed > 0, sampling.lognormal(predicted, data[table][:, 1], rng), observed)

    drawn = {
        table: noisy(table, data[table][:, 0], fit.predicted)
        for table, fit in [("data_egg_dep", fits.eggs), ("data_mileday", fits.mile_days)]
    }
    for table, rows, fit in [
        ("data_cm_comp", truth.catch_proportions, fits.catch_ages),
        ("data_sp_comp", truth.spawner_proportions, fits.spawner_ages),
    ]:
        sample = sampling.logistic_normal(rows, np.sqrt(fit.variance), rng)
        drawn[table] = np.where(stock.fitted(table)[:, None], sample, data[table])
    on_effort = stock.controls.misc.on_effort
    catch = noisy("data_ct_raw", stock.catch, fits.catch.predicted) if on_effort else stock.catch
    return replace(stock, data=data.replacing(drawn), catch=catch)
