"""AMAK's file for the R tools, and Fprof.yld."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hamcli.admb.printing import show
from hamcli.autodiff import Floats
from hamcli.fishery.text import rows
from hamcli.inference.uncertainty import Estimate
from hamcli.models.amak.equations.derived import msy_points
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.equations.projection import project_scenarios
from hamcli.models.amak.equations.reference_points import Equilibrium
from hamcli.models.amak.inputs.data import Data, Fleet
from hamcli.models.amak.outputs import blocks, tables
from hamcli.models.amak.outputs.tables import FIXED, Blocks, Summary, fixed

MSY_BY_YEAR = "SPR 1-SPR Fcur_Fmsy Fmsy F SPRmsy MSY MSYL Bmsy B0 B Bcur_Bmsy"
MSY_AT_FIRST_M = "SPR SPR0 ratio Fcur_Fmsy Fmsy F SPRmsy MSY Bmsy MSYL Bcur_Bmsy"


def _intervals(first_year: int, estimate: Estimate, part: Any = slice(None), real: str = "%g") -> str:
    value = estimate.value[part]
    return blocks.intervals(first_year + np.arange(value.size), value, estimate.error[part], real)


def _opening(population: Population, derived: Mapping[str, Estimate]) -> Blocks:
    data = population.stock.data
    for fleet in data.fleets:
        for k, values in enumerate(tables.dome_values(population, fleet), 1):
            yield f"sel_p{k}_{fleet.side}_{fleet.number}", values
    yield "phizero", population.curve.unfished_per_recruit
    yield "B100", derived["B100"].value
    yield "B100.sd", "NA" if np.isnan(derived["B100"].error) else derived["B100"].error
    yield from ((name, derived[name].value) for name in ("repl_yld", "repl_SSB"))
    yield "M", population.natural
    yield from blocks.annual_q(population)
    yield "M_equil", np.full(data.years.size, population.p["Mest"])
    yield "SurvNextYr", derived["pred_ind_nextyr"].value
    yield "Yr", show(data.years).lstrip()
    yield "P_age2len", population.length_keys[0]
    yield "len_bins", data.length_bins
    yield "TotF", population.total_fishing


def _population(population: Population, derived: Mapping[str, Estimate]) -> Blocks:
    data, future = population.stock.data, population.stock.future_years
    first, catches = int(data.years[0]), project_scenarios(population)[0].catch
    yield "TotBiom_NoFish", _intervals(first, derived["totbiom_NoFish"])
    yield "SSB_NoFishR", _intervals(first + 1, derived["Sp_Biom_NoFishRatio"])
    yield "TotBiom", _intervals(first, derived["totbiom"])
    yield from ((f"SSB_fut_{k + 1}", _intervals(future[0], derived["SSB_fut"], k)) for k in range(len(catches)))
    yield from ((f"Catch_fut_{k}", rows("%d %g", future, catch)) for k, catch in enumerate(catches, 1))
    yield "SSB", _intervals(future[0] + 1 - derived["Sp_Biom"].value.size, derived["Sp_Biom"])
    yield "R", _intervals(first, derived["recruits"], slice(data.run_up, -1))
    yield from blocks.numbers_and_names(population)


def _index_table(population: Population, index: Fleet) -> str:
    observations, predictions = tables.every_year(population, index, later=False)
    fits, none = blocks.index_fit(population, index), "-9" if population.stock.template.marks_every_label else "NA"

    def line(year: int, t: int, predicted: float) -> str:
        return f"{year} {none}  {predicted:g} {none} {none} {none}" if t < 0 else f"{year}{show(fits[t])}"

    return "\n".join(map(line, population.stock.data.years, observations, predictions))


def _fits(population: Population) -> Blocks:
    indices = population.stock.data.indices
    for index in indices:
        yield f"Obs_Survey_{index.number}", _index_table(population, index)
        yield f"Index_Q_{index.number}", tables.catchability(population, index)
    yield from blocks.compositions(population)
    for index in indices:
        yield (
            f"sdnr_ind_{index.number}",
            blocks.index_fit(population, index)[:, 3].std() if index.years.size else "NA",
        )
    yield from blocks.fishing(population)
    pairs, (curve,) = tables.stock_and_recruits(population)
    yield from (("Stock_Rec", pairs), ("stock_Rec_Curve", curve))


def _yearly_msy(population: Population, natural: Floats) -> dict[str, Floats]:
    """The equilibrium of each year's fishing pattern."""
    equilibrium = Equilibrium(population, slice(None), natural)
    points = msy_points(equilibrium, population.spawning_biomass)
    spr, spr_at_msy = equilibrium.at(np.stack([equilibrium.current, points["Fmsy"]])).spr
    ones = np.ones(spr.size)
    return points | {
        "F": equilibrium.current, "SPR": spr, "1-SPR": 1 - spr, "SPRmsy": spr_at_msy, "SPR0": ones,
        "ratio": 0 * ones, "B0": population.curve.unfished_biomass * ones, "B": population.spawning_biomass,
    }  # fmt: skip


def _closing(population: Population, derived: Mapping[str, Estimate]) -> Blocks:
    years = population.stock.data.years
    yield from blocks.samples_and_weights(population, population.stock.data.maturity)
    points = _yearly_msy(population, population.natural)
    yield "msy_mt", blocks.msy_table(years, points, MSY_BY_YEAR)
    yield "age2len", fixed(population.length_keys[0])
    if (population.natural != population.natural[0]).any():
        points = _yearly_msy(population, population.natural[0])
    yield "msy_m0", blocks.msy_table(years, points, MSY_AT_FIRST_M)
    f35, f40, _ = Equilibrium(population).spr_rates()
    yield "F40_est", fixed(f40)
    yield "F35_est", fixed(f35)
    yield "sumBiom", _intervals(years[0], derived["sumBiom"], real=FIXED)
    yield "tau", fixed(population.p["tau"])


def r_report_text(summary: Summary, derived: Mapping[str, Estimate]) -> str:
    """For_R.rep."""
    (population,) = summary.populations
    return blocks.text_of(
        [
            *_opening(population, derived),
            *_population(population, derived),
            *_fits(population),
            *blocks.objective(summary, population),
            *_closing(population, derived),
        ]
    )


def _observations(fleets: Sequence[Fleet]) -> str:
    return "\n".join(rows(f"%d {each.number} %g %g", each.years, each.values, each.cvs) for each in fleets)


def name_blocks(data: Data) -> Blocks:
    yield "Fishery_names", "".join(f"{each.name}:" for each in data.fisheries)
    yield "Index_names", "".join(f"{each.name}:" for each in data.indices)


def later_report(population: Population, for_r: str) -> str:
    """amak.rep of the templates of 2021 and 2024: For_R.rep, between the data and the stock-recruit pairs."""
    data, marked = population.stock.data, population.stock.template.marks_every_label
    opening = [("dCatchData", _observations(data.fisheries)), ("dSurveyData", _observations(data.indices))]
    pairs, (curve,) = tables.stock_and_recruits(population, FIXED)
    mark, names = "$" * marked, [] if marked else list(name_blocks(data))
    return (
        blocks.text_of([*names, *opening], mark)
        + for_r
        + blocks.text_of([("SRR", pairs), ("SRR_curve", curve)], mark)
    )


def yield_profile(equilibria: Sequence[tuple[Population, Equilibrium]]) -> str:
    """jjms numbers the rows of each stock, and ends them with a blank line."""
    controls, multiples = equilibria[0][0].stock.controls, np.arange(1, 501) / 500
    joint = controls.template.joint
    text = f"Profile of stock, yield, and recruitment over F\n{controls.model_name} {controls.data_file}\n\n\n"
    text += f"{'Stock_ID ' * joint}F  Stock  Yld  Recruit SPR\n"
    for number, (population, equilibrium) in enumerate(equilibria, 1):
        text += "".join(
            f"0 {each.unfished_biomass:g} 0 {each.unfished_recruits:g} 1.00\n" for each in population.curves
        )
        text += rows(f"{number} " * joint + "%g " + " %g" * 5, multiples, *equilibrium.at(multiples)) + "\n" * (
            1 + joint
        )
    return text
