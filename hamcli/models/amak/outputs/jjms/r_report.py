"""For_R_1.rep, For_R_2.rep, ..., which jjmR reads, and the table of indices beside each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from hamcli.admb.printing import show
from hamcli.autodiff import Floats, Ints
from hamcli.fishery.text import rows
from hamcli.inference.uncertainty import Estimate
from hamcli.models.amak.equations.biology import mean_lengths
from hamcli.models.amak.equations.jjms import reference_points as points
from hamcli.models.amak.equations.jjms.projection import UNFISHED, Outlook
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.stock import Stock
from hamcli.models.amak.outputs import blocks, tables
from hamcli.models.amak.outputs.r_report import MSY_AT_FIRST_M, MSY_BY_YEAR
from hamcli.models.amak.outputs.sample_sizes import francis_weight
from hamcli.models.amak.outputs.tables import Blocks, Summary, fixed
from hamcli.tables import csv_text

_LONG_TABLE = {
    "Total_Biom_Nofishing": "totbiom_NoFish", "SSB0_Dynamic": "Sp_Biom_NoFishRatio",
    "SSB_Nofishing": "Sp_Biom_NoFish", "Total_Biom": "totbiom", "SSB": "Sp_Biom", "Recruits": "recruits",
}  # fmt: skip


def _all_fisheries(summary: Summary, window: int) -> Floats:
    return np.stack(
        [tables.own(each, points.recent_selectivity(each, window), fishery) for each, fishery in summary.fisheries]
    )


def _opening(summary: Summary, outlook: Outlook, derived: Mapping[str, Estimate]) -> Blocks:
    options, last = outlook.options, summary.years[-1]
    for name in (f"{point}_{kind}" for kind in ("global", "proj") for point in ("Fmsy", "Bmsy", "MSY")):
        yield name, derived[name].value[outlook.stock.number]
    yield "msy_proj_status", 1 if outlook.has_fmsy else -1
    for name, window in (("msy", options.msy_window), ("fut", options.projection_window)):
        yield f"{name}_sel_years", f"{last - window} {last - bool(window)}"
    yield "sel_msy", _all_fisheries(summary, options.msy_window)
    yield "sel_fut", _all_fisheries(summary, options.projection_window)
    found = points.replacement(outlook.population, options.projection_window)
    yield from {
        "repl_F": found.multiple, "repl_yld": found.catch, "repl_SSB": found.second, "repl_target_SSB": found.first,
        "repl_SSB_residual": found.second - found.first, "repl_status": int(found.status),
        "repl_years": f"{last + 1} {last + 2}",
    }.items()  # fmt: skip
    for each, fleet in (*summary.fisheries, *summary.indices):
        if fleet.ages.years.size:
            centres = np.arange(1.5, each.stock.data.ages.size + 1, dtype=np.float64)
            yield f"FW_{fleet.name}", francis_weight(fleet.ages, each.composition(fleet, fleet.ages), centres)


def _length_keys(population: Population, label: str, real: str) -> Blocks:
    for regime, key in zip(population.stock.regimes.values(), population.length_keys, strict=True):
        yield f"{label}_{regime.growth + 1}", show(key, real)


def _biomass(outlook: Outlook, derived: Mapping[str, Estimate], repeats: bool) -> Blocks:
    """With `repeats`, the estimate stands in every column, as the original has it under -nohess."""
    stock, years, future = outlook.stock, outlook.stock.data.years, outlook.stock.future_years
    earliest = stock.data.recruit_years[0] - stock.data.ages[0] - 1
    starts = {"Sp_Biom": earliest, "Sp_Biom_NoFish": earliest, "Sp_Biom_NoFishRatio": years[1]}
    scenarios = [f"SSB_fut_{k + 1}" for k in range(UNFISHED + 1)] if future.size else []
    starts |= dict.fromkeys(scenarios, years[-1] + 1)

    def table(name: str, shown: Ints, before: str = "") -> str:
        value, error = (part[stock.number][shown - starts.get(name, years[0])] for part in derived[name])
        if repeats and name != f"SSB_fut_{UNFISHED + 1}":
            return rows("%d %g %g %g %g", shown, value, value, value, value)
        return blocks.intervals(shown, value, value if repeats else error, before=before)

    def by_turns(names: Mapping[str, str], shown: Ints) -> str:
        each = [table(name, shown, f"{label} ").split("\n") for label, name in names.items()]
        return "\n".join(line for year in zip(*each, strict=True) for line in year)

    if not repeats:
        yield "df1", by_turns(_LONG_TABLE, years[1:])
    yield "TotBiom_NoFish", table("totbiom_NoFish", years)
    yield "SSB_NoFishR", table("Sp_Biom_NoFishRatio", years[1:])
    yield "TotBiom", table("totbiom", years)
    if scenarios:
        if not repeats:
            yield "df2", by_turns({name: name for name in scenarios[:UNFISHED]}, future)
        yield from ((name, table(name, future)) for name in scenarios)
        yield from (
            (f"Catch_fut_{k}", rows("%d %g", future, row)) for k, row in enumerate(outlook.projection.catch, 1)
        )
    yield "SSB", table("Sp_Biom", np.arange(earliest, years[-1] + 2))
    yield "R", table("recruits", years)


def _fits(population: Population) -> Blocks:
    stock = population.stock
    yield from blocks.numbers_and_names(population)
    for index in stock.data.indices:
        yield f"Obs_Survey_{index.number}", rows("%d" + " %g" * 5, index.years, blocks.index_fit(population, index))
        yield f"Index_Q_{index.number}", tables.catchability(population, index)
    yield from blocks.compositions(population)
    yield from blocks.fishing(population)
    pairs, curves = tables.stock_and_recruits(population)
    yield "Stock_Rec", pairs
    for place, k in enumerate(stock.regimes, 1):
        yield f"SR_Curve_years_{place}", stock.controls.regimes[k].curve_years
    yield from ((f"stock_Rec_Curve_{place}", curve) for place, curve in enumerate(curves, 1))


def _yearly_msy(population: Population, natural: Floats) -> dict[str, Floats]:
    equilibrium, biomass = points.annual_equilibrium(population, natural), population.spawning_biomass
    (fmsy, found), current = points.annual_fmsy(equilibrium), equilibrium.current
    best, b0 = equilibrium.at(fmsy), equilibrium.curve.unfished_biomass * np.ones(biomass.size)
    spr, unfished = equilibrium.at(np.stack([current, 0.0 * current])).spr
    bmsy, msy = (np.where(found, each, 0.0) for each in (best.spawners, best.catch))
    ratio = np.where(current > 0, (1 - unfished) / (1 - spr), 0.0)
    return {
        "SPR": spr, "1-SPR": 1 - spr, "SPR0": unfished, "ratio": ratio,
        "Fcur_Fmsy": current / fmsy, "Fmsy": fmsy, "F": current, "SPRmsy": best.spr, "MSY": msy, "MSYL": bmsy / b0,
        "Bmsy": bmsy, "B0": b0, "B": biomass, "Bcur_Bmsy": np.where(found, biomass / bmsy, 0.0),
    }  # fmt: skip


def _reported_maturity(stock: Stock) -> Floats:
    """With weights from growth, the original shows jack mackerel's maturity at length for the first stock."""
    if not stock.controls.weights_from_growth or stock.number or Fix.GROWTH_WEIGHTS in stock.fixes:
        return stock.data.maturity
    return 1.0 / (1.0 + np.exp(32.93 - 1.45 * mean_lengths(stock, stock.first_growth, 0)))


def _closing(summary: Summary, outlook: Outlook, outlooks: Sequence[Outlook]) -> Blocks:
    population, years = outlook.population, summary.years
    yield from blocks.samples_and_weights(population, _reported_maturity(outlook.stock))
    annual = _yearly_msy(population, population.natural)
    yield "msy_mt", blocks.msy_table(years, annual, MSY_BY_YEAR)
    yield from _length_keys(population, "age2len", tables.FIXED)
    if (population.natural != population.natural[0]).any():
        annual = _yearly_msy(population, population.natural[0])
    yield "msy_m0", blocks.msy_table(years, annual, MSY_AT_FIRST_M)
    f35, f40, _ = points.spr_equilibrium(population, outlook.options.msy_window).spr_rates()
    yield "F40_est", fixed(f40)
    yield "F35_est", fixed(f35)
    for k, parts in enumerate(summary.terms["rec_like"], 1):
        yield from ((f"rec_like_{name}_stock_{k}", fixed(parts[j])) for j, name in enumerate(("SRR", "pen", "fut")))
    future = np.stack([each.population.mean_fishing[:, -1] @ each.selectivity for each in outlooks])
    if Fix.TOTAL_F in outlook.stock.fixes:
        future = np.stack([each.status_quo.sum(axis=0) for each in outlooks])
    else:
        future = np.concatenate([future.sum(axis=0)[None], 0.0 * future[1:]])
    yield "Ftot_fut", fixed(future)


def _index_table(summary: Summary) -> str:
    table = [
        [year, index.name, *(float(f"{value:g}") for value in row)]
        for population, index in summary.indices
        for year, row in zip(index.years.tolist(), blocks.index_fit(population, index).tolist(), strict=True)
    ]
    return csv_text(("year", "index", "obs", "pred", "obs_std", "pearson", "logpearson"), table)


def r_files(
    summary: Summary, outlooks: Sequence[Outlook], derived: Mapping[str, Estimate], no_hessian: bool
) -> dict[str, str]:
    """`no_hessian` is for -nohess."""
    files, indices = {}, _index_table(summary)
    for number, outlook in enumerate(outlooks, 1):
        population, data = outlook.population, outlook.stock.data
        as_original = no_hessian and Fix.TOTAL_F not in outlook.stock.fixes
        files[f"For_R_{number}.rep"] = blocks.text_of(
            [
                *_opening(summary, outlook, derived),
                ("M", population.natural),
                *blocks.annual_q(population),
                ("SurvNextYr", derived["pred_ind_nextyr"].value[[each.number - 1 for each in data.indices]]),
                ("Yr", show(data.years).lstrip()),
                *_length_keys(population, "P_age2len", "%g"),
                ("len_bins", data.length_bins),
                ("TotF", population.total_fishing * (not as_original)),
                *_biomass(outlook, derived, as_original),
                *_fits(population),
                *blocks.objective(summary, population),
                *_closing(summary, outlook, outlooks),
            ]
        )
        files[f"For_R_{number}.csv"] = indices
    return files
