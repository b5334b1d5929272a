"""The blocks that the files for R of all versions have, for one stock."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from hamcli.admb.printing import show
from hamcli.autodiff import Floats, Ints
from hamcli.fishery.lognormal import log_sd
from hamcli.fishery.text import rows
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.equations.recruitment_terms import recruitment_residuals
from hamcli.models.amak.inputs.data import Fleet
from hamcli.models.amak.outputs import echoes
from hamcli.models.amak.outputs.sample_sizes import sample_size_blocks
from hamcli.models.amak.outputs.tables import FIXED, Blocks, Summary, annual_f, by_year, catchability, fixed


def text_of(blocks: Iterable[tuple[str, Any]], mark: str = "$") -> str:
    return "".join(f"{mark}{label}\n{show(value)}\n" for label, value in blocks)


def intervals(years: Ints, value: Floats, error: Floats, real: str = "%g", before: str = "") -> str:
    """Year, estimate, standard error and a lognormal interval. The last three are NA without a Hessian."""
    if np.isnan(error).all():
        return rows(f"{before}%d {real} NA NA NA", years, value)
    factor = np.exp(2 * log_sd(error / value))
    return rows(f"{before}%d" + f" {real}" * 4, years, value, error, value / factor, value * factor)


def annual_q(population: Population) -> Blocks:
    for index in population.stock.data.indices:
        years = np.arange(index.years.min(), index.years.max() + 1) if index.years.size else index.years
        order = np.argsort(index.years, kind="stable")
        latest = order[np.searchsorted(index.years[order], years, side="right") - 1]
        q = catchability(population, index)[latest] ** population.power(index)
        yield f"q_{index.number}", rows("%d %g", years, q)


def numbers_and_names(population: Population) -> Blocks:
    data = population.stock.data
    yield "N", by_year(data.years, population.numbers)
    for fishery, fishing in zip(data.fisheries, population.fishing, strict=True):
        yield f"F_age_{fishery.number}", by_year(data.years, fishing)
    yield "Fshry_names", "\n".join(each.name for each in data.fisheries)
    yield "Index_names", "\n".join(each.name for each in data.indices)


def index_fit(population: Population, index: Fleet) -> Floats:
    """For each observation: its value, prediction and standard error, and its residual on both scales."""
    predicted = population.predicted(index)
    residuals = (index.values - predicted) / index.errors, np.log(index.values / predicted) / index.log_sd
    return np.column_stack([index.values, predicted, index.errors, *residuals])


def compositions(population: Population) -> Blocks:
    for fleet in population.stock.data.fleets:
        end = f"{fleet.side}_{fleet.number}"
        for samples, short, kind in ((fleet.ages, "", "age"), (fleet.lengths, "len_", "length")):
            if samples.years.size:
                predicted = population.composition(fleet, samples)
                variance = (predicted + 1e-6) * (1 - 1e-6 - predicted) / samples.sizes[:, None]
                spread = ((samples.observed - predicted) / np.sqrt(variance)).std(axis=1)
                yield f"pobs_{short}{end}", by_year(samples.years, samples.observed)
                yield f"phat_{short}{end}", by_year(samples.years, predicted)
                yield f"sdnr_{kind}_{end}", rows("%d %g", samples.years, spread)


def fishing(population: Population) -> Blocks:
    data = population.stock.data
    for fishery in data.fisheries:
        yield f"Obs_catch_{fishery.number}", fishery.values
        yield f"Pred_catch_{fishery.number}", population.predicted(fishery)
    for fishery in data.fisheries:
        yield f"F_fsh_{fishery.number}", rows("%d %g %g", data.years, annual_f(population, fishery))
    for fleet, table in zip(data.fleets, population.selectivity, strict=True):
        yield f"sel_{fleet.side}_{fleet.number}", by_year(data.years, table, f"{fleet.number}  ")


def _fleet_terms(summary: Summary, population: Population) -> Blocks:
    data, terms = population.stock.data, summary.terms
    real = FIXED if population.stock.template.blocks_in_rep else "%g"
    if population.stock.template.blocks_in_rep:
        yield from ((f"Age_Fishery_{k}", fixed(each)) for k, each in enumerate(summary.by_fleet("age_like_fsh"), 1))
    for k in (each.number for each in data.fisheries):
        yield f"Sel_Fshry_{k}", show(np.append(terms["sel_like_fsh"][k - 1], 0.0), real)
    numbers = [each.number for each in data.indices]
    yield from ((f"Survey_Index_{k}", show(terms["ind_like"][k - 1].sum(), real)) for k in numbers)
    yield from ((f"Age_Survey_{k}", fixed(terms["age_like_ind"][k - 1].sum())) for k in numbers)
    yield from ((f"Sel_Survey_{k}", fixed(*terms["sel_like_ind"][k - 1])) for k in numbers)


def _priors(summary: Summary, population: Population) -> Blocks:
    stock, controls, terms = population.stock, summary.controls, summary.terms
    for index in stock.data.indices:
        each, term = stock.catchability(index), terms["post_priors_indq"][index.number - 1]
        yield f"Q_Survey_{index.number}", fixed([term, catchability(population, index)[0], *each.q[:2]])
        yield f"Q_power_Survey_{index.number}", fixed([term, population.power(index), *each.power[:2]])
    mortality, steepness, sigma = [], [], []
    for regime, log_sigma in zip(stock.regimes.values(), population.log_sigmas, strict=True):
        m, r = regime.mortality, regime.recruitment
        mortality.append([terms["post_priors"][m][0], population.member("Mest", m), *controls.mortality[m][:2]])
        steepness.append(
            [terms["post_priors"][r][1], population.member("steepness", r), *controls.steepness[r][:2]]
        )
        sigma.append([terms["post_priors"][r][2], np.exp(log_sigma), *controls.sigma_r[r][:2]])
    yield from zip(("Mest", "Steep", "Sigmar"), map(fixed, (mortality, steepness, sigma)), strict=True)


def objective(summary: Summary, population: Population) -> Blocks:
    stock, sigmas = population.stock, np.exp(population.log_sigmas)
    yield "Like_Comp", [*summary.totals.values(), sum(summary.totals.values())]
    yield "Like_Comp_names", "\n".join([*summary.totals, "total"])
    yield from _fleet_terms(summary, population)
    yield "Rec_Pen", fixed(*sigmas, summary.terms["rec_like"][stock.number])
    yield "m_sigmar", fixed(*(np.sqrt(np.mean(each**2)) for each in recruitment_residuals(population)))
    yield "sigmar", fixed(*sigmas)
    if stock.template.joint:
        yield "rec_dev", rows(f"%d {FIXED}", stock.data.recruit_years, population.deviations)
    yield "F_Pen", fixed(*summary.terms["fpen"])
    yield from _priors(summary, population)
    yield "Num_parameters_Est", summary.parameter_count
    yield from (echo[1:] for echo in echoes.settings([stock], for_r=True))
    kinds = map("\n".join, echoes.selectivity_kinds(stock, stock.data))
    yield from zip(("Fsh_sel_opt_fish", "Survey_Sel_Opt_Survey"), kinds, strict=True)
    yield from (echo[1:] for echo in echoes.selectivity(stock, stock.data, for_r=True))


def samples_and_weights(population: Population, maturity: Floats) -> Blocks:
    data, years = population.stock.data, population.stock.data.years
    yield from sample_size_blocks(population, data.fisheries, "Fsh")
    for fishery, catch in zip(data.fisheries, population.catch_at_age, strict=True):
        yield f"C_fsh_{fishery.number}", by_year(years, catch, real=FIXED)
    yield "wt_a_pop", fixed(data.weights)
    yield "mature_a", fixed(maturity)
    yield from ((f"wt_{each.side}_{each.number}", by_year(years, each.weights, real=FIXED)) for each in data.fleets)
    yield from sample_size_blocks(population, data.indices, "Survey")


def msy_table(years: Ints, points: dict[str, Floats], columns: str) -> str:
    return rows("%d" + f" {FIXED}" * len(columns.split()), years, *(points[name] for name in columns.split()))
