"""asap4.rep."""

from __future__ import annotations

import numpy as np

from hamcli.admb.printing import show
from hamcli.autodiff import Array
from hamcli.models.asap.equations.evaluation import Evaluation
from hamcli.models.asap.faults import Fix
from hamcli.models.asap.inputs.stock import TINY
from hamcli.models.asap.outputs import report_sections as shared
from hamcli.models.asap.outputs.report_sections import Lines, table
from hamcli.models.asap.outputs.v4.report_fits import components, fits, penalties, section
from hamcli.models.asap.outputs.v4.summary import Summary, data_rmse


def _history(evaluation: Evaluation, summary: Summary) -> Lines:
    stock, population = evaluation.stock, evaluation.population
    ages = "".join(f" age_{age}" for age in stock.ages)
    yield f"Natural mortality by year and age\nYear{ages}"
    yield from table("%d *", stock.years, population.drivers.natural_mortality)
    yield f"\nFmult and selectivity by fleet and year\nfleet year Fmult{ages}"
    for fleet, (full, selectivity) in enumerate(zip(population.full_f, population.selectivity, strict=True), 1):
        yield from table(f"{fleet} %d %g *", stock.years, full, selectivity)
    yield ""
    yield from shared.fishing_at_age(evaluation, "")
    yield f"year {('unweighted', 'Nweighted', 'Bweighted')[stock.fields['Freport_wtopt'] - 1]}"
    yield from table("%d %g", stock.years, population.average_f())
    yield "\navailability, efficiency, q, and selectivity by index and year"
    yield f"index year availability efficiency catchability{ages}"
    seen = index, year = np.nonzero(summary.q.observed)
    parts = (
        summary.q.availability[seen],
        summary.q.efficiency[seen],
        summary.q.q[seen],
        population.curves[stock.index_blocks[seen]],
    )
    yield from table("%d %d %g %g %g *", index + 1, stock.years[year], *parts)
    yield from shared.abundance(evaluation, "Year TotJan1B SSB ExploitableB", "%d %g %g %g")


def _productivity(evaluation: Evaluation, summary: Summary) -> Lines:
    stock, population, points = evaluation.stock, evaluation.population, evaluation.points
    year, which = (0, "First") if stock.fields["SR_ratio_0_type"] == 1 else (-1, "Final")
    yield f"\nF Reference Points in {which} Year"
    yield from shared.reference_points(evaluation, year)
    yield f" F {population.average_f()[year]:g} {points.current_slope[year]:g}"
    yield f"\nStock-Recruitment Relationship Parameters in {which} Year"
    header = "Spawning Stock, Obs Recruits (year+1), Pred Recruits (year+1), standardized residual"
    residuals = np.append(
        np.inf if summary.lacks_expected else summary.recruit_residuals[0], summary.recruit_residuals[1:]
    )
    yield from shared.stock_recruit(evaluation, year, 1, header, summary.expected_recruits, residuals)
    yield "Annual stock recruitment parameters and those used in stock recruit function"
    yield "Year, SR_S0, SR_R0, steepness, alpha, beta, SR_ratio_0, S0_used, R0_used, alpha_used, beta_used"
    used, own = population.curve, population.curve_on(population.unfished_per_recruit)
    yield from table(
        "%d" + " %g" * 10, stock.years, own.unfished_biomass, own.unfished_recruits, population.drivers.steepness,
        own.alpha, own.beta, population.unfished_per_recruit,
        used.unfished_biomass, used.unfished_recruits, used.alpha, used.beta,
    )  # fmt: skip
    yield "\nAnnual reference points and slopes"
    percents = "".join(f" F{x:g} F{x:g}_slope" for x in stock.searches.percents)
    yield f"Year Fmsy Fmsy_slope SSBmsy MSY F01 F01_slope Fmax Fmax_slope{percents}"
    at_spr = [column for pair in zip(*points.fx, strict=True) for column in pair]
    columns = [*points.fmsy, points.biomass, points.msy, *points.f01, *points.fmax, *at_spr]
    yield from table("%d" + " %g" * len(columns), stock.years, *columns)


def _rmse(evaluation: Evaluation, summary: Summary) -> Lines:
    yield "\nRoot Mean Square Error computed from Standardized Residuals"
    yield "Component                 #resids         RMSE"
    for stem, total, rmse in (
        ("Catch_Fleet", "Catch_Fleet", data_rmse(evaluation.fits.catch)),
        ("Discard_Fleet", "Discard_Fleet", data_rmse(evaluation.fits.discards)),
        ("Index", "Index", data_rmse(evaluation.fits.indices)),
        ("Selpar", "Selpar", summary.rmse("selectivity")),
        ("Nyear1", "", summary.rmse("first_year_numbers")),
        ("Fmult_Year1_fleet", "Fmult_year1", summary.rmse("first_f")),
        ("Fmult_devs_fleet", "Fmult_devs", summary.rmse("f_devs")),
        ("Availability_index", "Availability", summary.rmse("availability")),
        ("Availability_AR1_index", "Availability_AR1", summary.rmse("availability_devs")),
        ("Efficiency_index", "Efficiency", summary.rmse("efficiency")),
        ("Recruit_devs", "", summary.rmse("recruitment")),
        ("SR_scalar", "", summary.rmse("recruitment_scale")),
        ("steepness", "", summary.rmse("steepness")),
    ):
        if total:
            shown = np.flatnonzero(rmse.counts)
            yield from table(f"{stem}_%d %d %g", shown + 1, rmse.counts[shown], rmse.each[shown])
        if np.any(rmse.counts):
            yield f"{total + '_Total' if total else stem} {np.sum(rmse.counts):g} {rmse.whole:g}"


def _weighting(evaluation: Evaluation, summary: Summary) -> Lines:
    yield "\nStage2 Multipliers for Multinomials and estimated effective sample sizes (Francis 2011)"
    kinds = (("Catch", "fleet"), ("Discard", "fleet"), ("Index", "index"))
    for (kind, source), fit, multipliers in zip(kinds, evaluation.fits, summary.multipliers, strict=True):
        if multipliers.sum() > TINY:
            sizes = multipliers[:, None] * fit.samples.grid(fit.samples.sizes)
            heading = f"{kind} age composition\n{source} multiplier{show(evaluation.stock.years)}"
            yield from section(heading, table("%d %g*", 1 + np.arange(len(sizes)), multipliers, sizes))


def _calibration(evaluation: Evaluation, summary: Summary) -> Lines:
    if evaluation.stock.fields["calibrate_indices"] == 1:
        yield "Relative catch efficiencies"
        for which, curves in zip(("Initial", "Estimated"), summary.relative_efficiencies, strict=True):
            yield f"{which} relative catch efficiencies\nPenalty{show(1 + np.arange(curves.shape[1]))}"
            yield from table("%d*", 1 + np.arange(len(curves)), curves)
        yield ""


def ratio_divisors(evaluation: Evaluation) -> Array:
    """The original divides the SSB of the j-th projected year by the SSBmsy of the j-th model year."""
    last = evaluation.stock.years.size - 1
    return evaluation.points.biomass[np.minimum(np.arange(evaluation.projection_years.size), last)]


def report_text(evaluation: Evaluation, objective: float) -> str:
    summary = Summary(evaluation)
    divisors = (
        evaluation.points.biomass[-1]
        if Fix.PROJECTED_RATIO in evaluation.stock.fixes
        else ratio_divisors(evaluation)
    )
    return shared.joined(
        shared.title(4, "Objective_function:", objective),
        components(evaluation, summary),
        fits(evaluation),
        penalties(evaluation, summary),
        _history(evaluation, summary),
        _productivity(evaluation, summary),
        _rmse(evaluation, summary),
        _weighting(evaluation, summary),
        _calibration(evaluation, summary),
        shared.projections(evaluation, "discard", "SS/SSBmsy", divisors),
    )
