"""Which of the faults of `jjms` change a run, in a sentence each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from hamcli.fishery.wording import readable
from hamcli.fishery.years import named_years
from hamcli.models.amak.equations.jjms import reference_points as points
from hamcli.models.amak.equations.jjms.projection import AT_TAC, UNFISHED, Outlook
from hamcli.models.amak.equations.population import Population, unfished_per_recruit
from hamcli.models.amak.equations.reference_points import LARGEST_F
from hamcli.models.amak.equations.selectivity import changes_freely
from hamcli.models.amak.faults import JJMS_FIXES, Fix
from hamcli.models.amak.inputs.controls import LOGISTIC, selectivity_field
from hamcli.models.amak.inputs.jjms.stock import kept_curve_years
from hamcli.models.amak.inputs.stock import Stock
from hamcli.models.amak.outputs.input_notices import Found, in_inputs, merged, name_of
from hamcli.models.amak.outputs.notices import in_reference_points, lingering_penalty


def of_stock(stock: Stock) -> str:
    """Words that name it, if there are several."""
    return f" of {readable(stock.name)}" if stock.controls.regimes[-1].stock else ""


def tac_shortfall(outlook: Outlook) -> str:
    """A sentence, if scenario 5 misses the TAC."""
    if not outlook.stock.controls.projection_years:
        return ""
    catch, years = outlook.projection.catch[AT_TAC], outlook.stock.future_years
    missed = ~np.isclose(catch, outlook.tac, rtol=1e-3)
    if not missed.any():
        return ""
    taken = " to ".join(dict.fromkeys(f"{value:.4g}" for value in np.sort(catch[missed])[[0, -1]]))
    return (
        f"Scenario 5{of_stock(outlook.stock)} catches {taken} in {named_years(years[missed])}, "
        f"not the TAC of {outlook.tac:.6g}"
    )


def _in_projections(outlook: Outlook) -> Found:
    population, stock, of = outlook.population, outlook.stock, of_stock(outlook.stock)
    if (undefined := ~np.isfinite(outlook.projection.catch[AT_TAC])).any():
        yield Fix.TAC_CATCH, (
            f"The stock cannot bear the TAC of {outlook.tac:.6g} in scenario 5{of}, whose catch is not a number "
            f"in {named_years(stock.future_years[undefined])}."
        )  # fmt: skip
    elif shortfall := tac_shortfall(outlook):
        yield Fix.TAC_CATCH, f"{shortfall}, so SSB_fut_5 is too high."
    if outlook.options.tac is not None and not np.allclose(
        outlook.selectivity, population.catch_selectivity[:, -1]
    ):
        yield Fix.TAC_SELECTIVITY, "Scenario 5 ignores -fut_sel, so its selectivity is not that of scenarios 1-4."
    means = outlook.selectivity.mean(axis=1)
    if outlook.options.projection_window and outlook.projected.shares @ abs(means - 1.0) > 1e-3:
        share = outlook.projected.shares @ means
        yield Fix.PROJECTION_SELECTIVITY, f"With -fut_sel, scenario 1{of} has {share:.0%} of the last year's F."
    fished, unfished = outlook.projection.spawning_biomass[[0, UNFISHED], 0]
    if unfished > 1.001 * fished:
        yield Fix.NEXT_YEAR_BIOMASS, (
            f"The last row of SSB{of}, for {stock.future_years[0]}, is {unfished:.5g}, with no fishing then; "
            f"at the last year's F it is {fished:.5g}."
        )  # fmt: skip


def _in_regimes(population: Population) -> Found:
    stock = population.stock
    for place, (shift, curve) in enumerate(zip(stock.shifts, population.curves[1:], strict=True)):
        true = curve.unfished_recruits * unfished_per_recruit(stock.data, population.natural[stock.rows(shift)])
        problem = (
            f"B0{of_stock(stock)} from {shift} on is {curve.unfished_biomass:.4g}, the fished biomass of "
            f"{shift - stock.data.ages[0]}, where its R0 gives {true:.4g}; the curve, Bmsy and SPR depend on it."
        )
        yield Fix.REGIME_B0, stock.control_tokens.remark(f"reg_shift({stock.number + 1})", problem, place)


def _in_fleets(stock: Stock) -> Found:
    remark, years = stock.control_tokens.remark, stock.data.years
    for fishery, closed in zip(stock.data.fisheries, stock.closed, strict=True):
        if closed.any():
            problem = (
                f"{name_of(fishery)} has a catch of 0 in {named_years(years[closed])}. F cannot reach 0, so "
                "the fit lowers biomass to lower that catch."
            )
            yield (
                Fix.CLOSED_YEAR,
                stock.data_tokens.remark("catch_bio", problem, (fishery.number - 1, closed.argmax())),
            )
    for fleet in stock.data.fleets:
        record, starts = stock.record(fleet), stock.blocks[stock.column(fleet)].starts
        if (fleet.side, record.kind, record.changes.phase) == ("ind", LOGISTIC, -1):
            problem = f"in phase -1 the slope of {name_of(fleet)} is estimated, not fixed."
            yield Fix.LOGISTIC_PHASE, remark(selectivity_field("phase_sel", fleet), problem)
        if changes_freely(stock, fleet) and record.changes.phase >= 0 and starts.size > 1:
            problem = (
                f"the sigmas of {name_of(fleet)} are ignored: its selectivity changes freely in "
                f"{named_years(years[starts[1:]])}, and nothing holds a block that has no compositions."
            )
            yield Fix.CHANGE_PENALTY, remark(f"sigma_{record.changes.label}", problem, 0)


def _in_biology(population: Population) -> Found:
    stock, remark = population.stock, population.stock.control_tokens.remark
    for group in sorted({each.mortality for each in stock.regimes.values()}):
        at_age, estimated = stock.controls.mortality_at_age[group], stock.controls.mortality[group].phase >= 0
        if estimated and stock.mortality_entries(group, Fix.M_AT_AGE in stock.fixes).any():
            problem = (
                f"from position {at_age.positions[0]} on, M of group {group + 1} does not follow its estimate."
            )
            yield Fix.M_OFFSETS, remark(f"ages_M_changes{at_age.label}", problem, 0)
    steps, (used, usable) = stock.mortality_steps, (stock.steps_taken(on_shifts)[-1] for on_shifts in (False, True))
    if steps.phase >= 0 and used < usable:
        problem = (
            f"the M step{of_stock(stock)} in {steps.years[used]}, a shift year, and all later ones are ignored."
        )
        yield Fix.M_STEP_YEARS, remark(f"yrs_{steps.label}", problem, int(used))
    if stock.controls.weights_from_growth:
        problem = "every fleet has weights from growth group 1, and mature_a of stock 1 is not the maturity in use."
        yield Fix.GROWTH_WEIGHTS, remark("use_vb_wt_age", problem)
    years = stock.controls.regimes[max(stock.regimes)].curve_years
    kept, due = (kept_curve_years(stock, years, by_year) for by_year in (False, True))
    if kept < due:
        problem = (
            f"the retrospective takes {named_years(years[kept:due])} out of the curve years{of_stock(stock)}, "
            f"though it ends in {stock.data.years[-1]}."
        )
        yield Fix.RETRO_CURVE_YEARS, remark(f"yrs_rec_est({max(stock.regimes) + 1})", problem, kept)


def _in_unfished(outlook: Outlook) -> Found:
    used, last = np.mean(outlook.unfished_mortality), outlook.population.natural[-1]
    if not np.allclose(used, last, rtol=1e-3):
        problem = (
            f"is projected at an M of {used:.3g} for all ages, where the last year's mean is {last.mean():.3g}."
        )
        yield Fix.UNFISHED_M, f"Sp_Biom_NoFish{of_stock(outlook.stock)} {problem}"


def _of_stock(outlook: Outlook, mceval: bool, no_hessian: bool) -> Found:
    population, stock = outlook.population, outlook.stock
    if stock.controls.projection_years and not mceval:
        yield from _in_projections(outlook)
        yield from () if no_hessian else _in_unfished(outlook)
    yield from _in_regimes(population)
    yield from _in_fleets(stock)
    yield from in_inputs(stock, population.phase)
    yield from _in_biology(population)
    spr = points.spr_equilibrium(population, outlook.options.msy_window)
    yield from in_reference_points(population, outlook.equilibrium, spr, mceval, of_stock(stock))


def _in_files(mceval: bool, no_hessian: bool) -> Found:
    yield Fix.MSY_GRID, "Each year's Fmsy and Bmsy (msy_mt, SBMSYy) are read off a grid, in steps of 2.2% of F."
    if mceval:
        yield Fix.MCEVAL_ROWS, (
            "In mceval.rep, R0, B0 and Fbar are those of the regime and the fishery that have the stock's number, "
            "and the header is a column short."
        )  # fmt: skip
    elif no_hessian:
        yield Fix.TOTAL_F, "With -nohess, TotF is all zeros, and standard errors and intervals repeat the estimate."


def find_faults(outlooks: Sequence[Outlook], mceval: bool, no_hessian: bool) -> dict[Fix, str]:
    """In the order of `Fix`, from the TAC on."""
    found = merged(
        [
            *(notice for outlook in outlooks for notice in _of_stock(outlook, mceval, no_hessian)),
            *lingering_penalty(outlooks[0].population),
            *_in_files(mceval, no_hessian),
        ]
    )
    return {fix: found[fix] for fix in map(Fix, JJMS_FIXES) if fix in found}


def cautions(outlook: Outlook) -> Iterator[str]:
    """What no fix can mend."""
    if not outlook.has_fmsy:
        yield (
            f"Yield{of_stock(outlook.stock)} has no peak up to an F of {LARGEST_F:g} with the projections' "
            f"selectivity. Fmsy_proj, OFL and scenario 4 are at an F of {outlook.fmsy:.3g}, which is NOT an Fmsy."
        )
    if Fix.TAC_CATCH in outlook.stock.fixes and (shortfall := tac_shortfall(outlook)):
        yield f"{shortfall}: the stock cannot bear it, even at an F of {LARGEST_F:g}."
