"""For_R.rep, which the R tools read, and Fprof.yld."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from hamcli.admb.printing import show
from hamcli.autodiff import Floats
from hamcli.fishery.lognormal import log_sd
from hamcli.fishery.text import rows
from hamcli.inference.uncertainty import Estimate
from hamcli.models.amak.equations.derived import msy_points
from hamcli.models.amak.equations.likelihood import recruitment_residuals
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.equations.projection import project_scenarios
from hamcli.models.amak.equations.reference_points import Equilibrium
from hamcli.models.amak.inputs.controls import DOUBLE_LOGISTIC
from hamcli.models.amak.inputs.data import Fleet
from hamcli.models.amak.outputs import tables
from hamcli.models.amak.outputs.sample_sizes import sample_size_blocks
from hamcli.models.amak.outputs.tables import FIXED, Blocks, Summary, by_year, fixed


def _intervals(first_year: int, estimate: Estimate, part: Any = slice(None), real: str = "%g") -> str:
    """Year, estimate, standard error and a lognormal interval. The last three are NA without a Hessian."""
    value, error = estimate.value[part], estimate.error[part]
    years, factor = first_year + np.arange(value.size), np.exp(2 * log_sd(error / value))
    if np.isnan(error).all():
        return rows(f"%d {real} NA NA NA", years, value)
    return rows("%d" + f" {real}" * 4, years, value, error, value / factor, value * factor)


def _opening(summary: Summary, derived: Mapping[str, Estimate]) -> Blocks:
    population, p, data = summary.population, summary.population.p, summary.data
    for fleet, record in zip(data.fleets, summary.stock.controls.selectivity, strict=True):
        used = record.kind == DOUBLE_LOGISTIC
        yield f"sel_p1_{fleet.side}_{fleet.number}", used * np.exp(p[fleet.parameter("logsel_p1")])
        yield f"sel_p2_{fleet.side}_{fleet.number}", p[fleet.parameter("sel_p2")]
        yield f"sel_p3_{fleet.side}_{fleet.number}", used * np.exp(p[fleet.parameter("logsel_p3")])
    yield "phizero", population.curve.unfished_per_recruit
    yield "B100", derived["B100"].value
    yield "B100.sd", "NA" if np.isnan(derived["B100"].error) else derived["B100"].error
    yield from ((name, derived[name].value) for name in ("repl_yld", "repl_SSB"))
    yield "M", population.natural
    for index in data.indices:
        years = np.arange(index.years.min(), index.years.max() + 1) if index.years.size else index.years
        order = np.argsort(index.years, kind="stable")
        latest = order[np.searchsorted(index.years[order], years, side="right") - 1]
        yield f"q_{index.number}", rows("%d %g", years, summary.q(index)[latest] ** population.power(index))
    yield "M_equil", np.full(data.years.size, p["Mest"])
    yield "SurvNextYr", derived["pred_ind_nextyr"].value
    yield "Yr", show(data.years).lstrip()
    yield "P_age2len", population.length_key
    yield "len_bins", data.length_bins
    yield "TotF", population.fishing.sum(axis=0)


def _population(summary: Summary, derived: Mapping[str, Estimate]) -> Blocks:
    population, data, future = summary.population, summary.data, summary.stock.future_years
    first, catches = int(data.years[0]), project_scenarios(population)[0].catch
    yield "TotBiom_NoFish", _intervals(first, derived["totbiom_NoFish"])
    yield "SSB_NoFishR", _intervals(first + 1, derived["Sp_Biom_NoFishRatio"])
    yield "TotBiom", _intervals(first, derived["totbiom"])
    yield from ((f"SSB_fut_{k + 1}", _intervals(future[0], derived["SSB_fut"], k)) for k in range(len(catches)))
    yield from ((f"Catch_fut_{k}", rows("%d %g", future, catch)) for k, catch in enumerate(catches, 1))
    yield "SSB", _intervals(future[0] + 1 - derived["Sp_Biom"].value.size, derived["Sp_Biom"])
    yield "R", _intervals(first, derived["recruits"], slice(data.ages.size, -1))
    yield "N", by_year(data.years, population.numbers)
    yield from ((f"F_age_{k}", by_year(data.years, each)) for k, each in enumerate(population.fishing, 1))
    yield "Fshry_names", "\n".join(each.name for each in data.fisheries)
    yield "Index_names", "\n".join(each.name for each in data.indices)


def _index_table(summary: Summary, index: Fleet) -> str:
    observations, predictions = summary.every_year(index, later=False)
    values, errors, log_sds = index.values.tolist(), index.errors.tolist(), index.log_sd.tolist()

    def line(year: int, t: int, predicted: float) -> str:
        if t < 0:
            return f"{year} NA  {predicted:g} NA NA NA"
        residuals = (values[t] - predicted) / errors[t], np.log(values[t] / predicted) / log_sds[t]
        return f"{year}{show([values[t], predicted, errors[t], *residuals])}"

    return "\n".join(map(line, summary.data.years, observations, predictions))


def _fits(summary: Summary) -> Blocks:
    population, data = summary.population, summary.data
    for index in data.indices:
        yield f"Obs_Survey_{index.number}", _index_table(summary, index)
        yield f"Index_Q_{index.number}", summary.q(index)
    for fleet in data.fleets:
        end = f"{fleet.side}_{fleet.number}"
        for samples, short, kind in ((fleet.ages, "", "age"), (fleet.lengths, "len_", "length")):
            if samples.years.size:
                predicted = population.composition(fleet, samples)
                variance = (predicted + 1e-6) * (1 - 1e-6 - predicted) / samples.sizes[:, None]
                spread = ((samples.observed - predicted) / np.sqrt(variance)).std(axis=1)
                yield f"pobs_{short}{end}", by_year(samples.years, samples.observed)
                yield f"phat_{short}{end}", by_year(samples.years, predicted)
                yield f"sdnr_{kind}_{end}", rows("%d %g", samples.years, spread)
    for index in data.indices:
        residuals = (population.predicted(index) - index.values) / index.errors
        yield f"sdnr_ind_{index.number}", residuals.std() if residuals.size else "NA"
    for fishery in data.fisheries:
        yield f"Obs_catch_{fishery.number}", fishery.values
        yield f"Pred_catch_{fishery.number}", population.predicted(fishery)
    yield from ((f"F_fsh_{k}", rows("%d %g %g", data.years, each)) for k, each in enumerate(summary.annual_f, 1))
    for fleet, table in zip(data.fleets, population.selectivity, strict=True):
        yield f"sel_{fleet.side}_{fleet.number}", by_year(data.years, table, f"{fleet.number}  ")
    yield from zip(("Stock_Rec", "stock_Rec_Curve"), summary.stock_and_recruits(), strict=True)


def _objective(summary: Summary) -> Blocks:
    population, p, controls, terms = summary.population, summary.population.p, summary.stock.controls, summary.terms
    yield "Like_Comp", [*summary.totals.values(), sum(summary.totals.values())]
    yield "Like_Comp_names", "\n".join([*summary.totals, "total"])
    yield from ((f"Sel_Fshry_{k}", np.append(each, 0.0)) for k, each in enumerate(terms["sel_like_fsh"], 1))
    yield from ((f"Survey_Index_{k}", each) for k, each in enumerate(summary.by_fleet("ind_like"), 1))
    yield from ((f"Age_Survey_{k}", fixed(each)) for k, each in enumerate(summary.by_fleet("age_like_ind"), 1))
    yield from ((f"Sel_Survey_{k}", fixed(*each)) for k, each in enumerate(terms["sel_like_ind"], 1))
    yield "Rec_Pen", fixed(population.sigma_r, terms["rec_like"])
    yield "m_sigmar", fixed(np.sqrt(np.mean(recruitment_residuals(population) ** 2)))
    yield "sigmar", fixed(population.sigma_r)
    yield "F_Pen", fixed(summary.totals["fpen"], 0.0)
    for index, each, term in zip(
        summary.data.indices, controls.catchability, terms["post_priors_indq"], strict=True
    ):
        yield f"Q_Survey_{index.number}", fixed([term, summary.q(index)[0], *each.q[:2]])
        yield f"Q_power_Survey_{index.number}", fixed([term, population.power(index), *each.power[:2]])
    yield "Mest", fixed([terms["post_priors"][0], p["Mest"], *controls.mortality[:2]])
    yield "Steep", fixed([terms["post_priors"][1], p["steepness"], *controls.steepness[:2]])
    yield "Sigmar", fixed([terms["post_priors"][2], population.sigma_r, *controls.sigma_r[:2]])
    yield "Num_parameters_Est", summary.parameter_count
    yield from (echo[1:] for echo in tables.setting_echoes(summary.stock))
    kinds = map("\n".join, tables.selectivity_kinds(summary.stock))
    yield from zip(("Fsh_sel_opt_fish", "Survey_Sel_Opt_Survey"), kinds, strict=True)
    yield from (echo[1:] for echo in tables.selectivity_echoes(summary.stock))


def _yearly_msy(population: Population, natural: Floats) -> dict[str, Floats]:
    """The equilibrium of each year's fishing pattern."""
    equilibrium = Equilibrium(population, slice(None), natural)
    points = msy_points(equilibrium, population.spawning_biomass)
    spr, spr_at_msy = equilibrium.at(np.stack([equilibrium.current, points["Fmsy"]])).spr
    ones = np.ones(spr.size)
    return points | {
        "F": equilibrium.current, "SPR": spr, "1-SPR": 1 - spr, "SPRmsy": spr_at_msy, "1": ones, "0": 0 * ones,
        "B0": population.curve.unfished_biomass * ones, "B": population.spawning_biomass,
    }  # fmt: skip


def _closing(summary: Summary, derived: Mapping[str, Estimate]) -> Blocks:
    population, data, years = summary.population, summary.data, summary.data.years

    def table(points: Mapping[str, Floats], columns: str) -> str:
        return rows("%d" + f" {FIXED}" * len(columns.split()), years, *(points[name] for name in columns.split()))

    yield from sample_size_blocks(summary, data.fisheries, "Fsh")
    yield from (
        (f"C_fsh_{k}", by_year(years, each, real=FIXED)) for k, each in enumerate(population.catch_at_age, 1)
    )
    yield "wt_a_pop", fixed(data.weights)
    yield "mature_a", fixed(data.maturity)
    yield from ((f"wt_{each.side}_{each.number}", by_year(years, each.weights, real=FIXED)) for each in data.fleets)
    yield from sample_size_blocks(summary, data.indices, "Survey")
    points = _yearly_msy(population, population.natural)
    yield "msy_mt", table(points, "SPR 1-SPR Fcur_Fmsy Fmsy F SPRmsy MSY MSYL Bmsy B0 B Bcur_Bmsy")
    yield "age2len", fixed(population.length_key)
    if (population.natural != population.natural[0]).any():
        points = _yearly_msy(population, population.natural[0])
    yield "msy_m0", table(points, "SPR 1 0 Fcur_Fmsy Fmsy F SPRmsy MSY Bmsy MSYL Bcur_Bmsy")
    f35, f40, _ = Equilibrium(population).spr_rates()
    yield "F40_est", fixed(f40)
    yield "F35_est", fixed(f35)
    yield "sumBiom", _intervals(years[0], derived["sumBiom"], real=FIXED)
    yield "tau", fixed(population.p["tau"])


def r_report_text(summary: Summary, derived: Mapping[str, Estimate]) -> str:
    blocks = [
        *_opening(summary, derived),
        *_population(summary, derived),
        *_fits(summary),
        *_objective(summary),
        *_closing(summary, derived),
    ]
    return "".join(f"${label}\n{show(value)}\n" for label, value in blocks)


def yield_profile(population: Population) -> str:
    controls, curve, multiples = population.stock.controls, population.curve, np.arange(1, 501) / 500
    return (
        f"Profile of stock, yield, and recruitment over F\n{controls.model_name} {controls.data_file}\n\n\n"
        f"F  Stock  Yld  Recruit SPR\n0 {curve.unfished_biomass:g} 0 {curve.unfished_recruits:g} 1.00\n"
        f"{rows('%g ' + ' %g' * 5, multiples, *Equilibrium(population).at(multiples))}\n"
    )
