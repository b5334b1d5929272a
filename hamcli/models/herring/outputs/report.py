"""ham.rep and her.rep."""

from __future__ import annotations

from typing import Any

import numpy as np

from hamcli.admb.printing import labelled
from hamcli.autodiff import Array, Floats
from hamcli.inference.parameters import Phase, Values
from hamcli.models.herring.equations import likelihood
from hamcli.models.herring.equations.population import Population, fishing_rates, project
from hamcli.models.herring.equations.projection import project_ahead
from hamcli.models.herring.inputs.stock import Stock

_DIMENSIONS = "dat_syr dat_nyr mod_syr mod_nyr sage nage"
_DATA = """nFecBlocks nFecBlockYears fec_slope fec_inter data_ct_raw data_sp_waa data_cm_waa data_cm_comp
    data_sp_comp data_egg_dep data_mileday EOF"""
_AXES = "iage year years rec_years data_catch pred_catch"
_JULY = f"""{_DIMENSIONS} {_DATA} {_AXES} ssb spawners recruits pred_egg_dep Nij Oij Pij Cij Sij Qij
    resd_egg_dep resd_rec resd_catch resd_sp_comp resd_cm_comp theta_ival"""
_RESIDUALS = "ft Fij resd_egg_dep resd_mileday resd_rec resd_catch resd_sp_comp resd_cm_comp fore_sb fore_vb"
_DECEMBER = f"""{_DIMENSIONS} {_DATA} nll {_AXES} ssb spawners recruits pred_egg_dep Nij Oij Pij Cij Sij Qij Mij
    {_RESIDUALS} ghl theta_ival theta"""
_HER = f"""{_DIMENSIONS} threshold {_DATA} nll penll calcPriors() fpen {_AXES} sp_B mat_B spawners recruits
    pred_egg_dep so beta Nij sp_Nij mat_Nij mat_Bij Pij Cij pred_sp_comp pred_cm_comp Sij Qij mat mat_a50 mat_a95
    Mij log_m_devs {_RESIDUALS} fore_nj fore_matnj fore_matb fore_matbj ghl theta_ival theta"""


def with_empty_year(matrix: Array) -> Array:
    """The original's matrices have a row for the year after the last, which it never fills."""
    return np.vstack([matrix, np.zeros(matrix.shape[1])])


def _inputs(stock: Stock) -> dict[str, Any]:
    data, controls = stock.data, stock.controls
    catch = data.tables["data_ct_raw"] * [1.0, controls.misc.catch_scale, 1.0]
    catch[data.rows, 1] = stock.catch
    years = np.append(data.years, data.years[-1] + 1)
    return {
        **data.dimensions, **data.tables, "EOF": 999, "threshold": controls.misc.threshold,
        "nFecBlocks": data.fecundity_years.size, "nFecBlockYears": data.fecundity_years,
        "fec_slope": data.fecundity_slopes, "fec_inter": data.fecundity_intercepts,
        "iage": data.ages, "year": data.years, "years": years, "rec_years": years[data.ages[0] :],
        "data_catch": catch, "mat_a50": controls.maturity[:, 0], "mat_a95": controls.maturity[:, 1],
    }  # fmt: skip


def _population(stock: Stock, population: Population, fishing: Floats) -> dict[str, Any]:
    mature = population.maturity * population.numbers[:-1]
    mature_biomass = mature * stock.data["data_sp_waa"]
    matrices = {
        "Oij": population.spawners, "sp_Nij": population.spawners, "mat_Nij": mature, "mat_Bij": mature_biomass,
        "Pij": population.survivors, "Cij": population.catch, "Sij": population.selectivity,
        "Qij": population.catch_proportions, "Fij": fishing,
    }  # fmt: skip
    return {
        **{label: with_empty_year(matrix) for label, matrix in matrices.items()},
        "Nij": population.numbers, "mat": population.maturity, "mat_B": mature_biomass.sum(axis=1),
        "Mij": np.broadcast_to(population.mortality[:, None], mature.shape),
        "ssb": population.spawning_biomass, "sp_B": population.spawning_biomass,
        "spawners": likelihood.parents(stock, population), "fpen": population.shortage_penalty,
        "so": population.curve.slope, "beta": population.curve.density_dependence,
        "pred_sp_comp": population.spawner_proportions, "pred_cm_comp": population.catch_proportions,
    }  # fmt: skip


def _fit(stock: Stock, population: Population, p: Values, phase: Phase) -> dict[str, Any]:
    fits = likelihood.compare(stock, population)
    nll = [np.sum(term) for term in likelihood.likelihoods(stock, p, fits).values()]
    return {
        "nll": nll if stock.controls.version.long_report else [*nll, 0.0],
        "penll": [np.sum(term) for term in likelihood.penalties(stock, p, phase).values()],
        "calcPriors()": likelihood.priors(stock, p, phase),
        "theta": p.joined("theta"), "log_m_devs": p["log_m_devs"], "ft": fishing_rates(stock, p),
        "pred_catch": fits.catch.predicted, "resd_catch": fits.catch.residuals,
        "recruits": fits.recruits.predicted, "resd_rec": fits.recruits.residuals,
        "pred_egg_dep": fits.eggs.predicted, "resd_egg_dep": fits.eggs.residuals,
        "resd_mileday": fits.mile_days.residuals,
        "resd_sp_comp": fits.spawner_ages.residuals, "resd_cm_comp": fits.catch_ages.residuals,
    }  # fmt: skip


def _forecast(stock: Stock, population: Population, phase: Phase) -> dict[str, Any]:
    ahead = project_ahead(stock, population)
    entries = {
        "fore_sb": ahead.projected_biomass, "fore_vb": ahead.vulnerable_biomass, "ghl": ahead.harvest_level,
        "fore_nj": ahead.projected_numbers, "fore_matnj": ahead.mature_numbers,
        "fore_matb": ahead.mature_biomass.sum(), "fore_matbj": ahead.mature_biomass,
    }  # fmt: skip
    return entries if phase.is_last else {label: np.zeros_like(value) for label, value in entries.items()}


def report_text(
    stock: Stock, p: Values, phase: Phase, initial_theta: Floats, simulated: bool, truth: Population | None
) -> str:
    version, population = stock.controls.version, project(stock, p)
    if stock.controls.misc.on_effort:
        fishing = population.fishing
    else:
        fishing = truth.fishing if truth else np.zeros_like(population.fishing)
    entries = {**_inputs(stock), **_population(stock, population, fishing), **_fit(stock, population, p, phase)}
    entries["theta_ival"] = initial_theta
    labels = (_JULY if version.is_july_2016 else _HER if version.long_report else _DECEMBER).split()
    if not version.is_july_2016:
        entries |= _forecast(stock, population, phase)
    if simulated and not version.is_july_2016:
        labels += ["sim_spawners", "sim_recruits"]
        nothing = np.zeros_like(entries["spawners"])
        entries["sim_spawners"] = likelihood.parents(stock, truth) if truth else nothing
        entries["sim_recruits"] = truth.numbers[stock.data.ages[0] :, 0] if truth else nothing
    return labelled([(label, entries[label]) for label in labels], "%8.4f", "%8d")
