"""asap4.rep."""

from __future__ import annotations

import numpy as np

from hamcli.admb.printing import show
from hamcli.autodiff import Array
from hamcli.models.asap import sections
from hamcli.models.asap.evaluation import Evaluation
from hamcli.models.asap.sections import Lines, table
from hamcli.models.asap.stock import TINY
from hamcli.models.asap.v4.report_fits import components, fits, penalties, section
from hamcli.models.asap.v4.summary import Summary, data_rmse


def _history(e: Evaluation, s: Summary) -> Lines:
    stock, population = e.stock, e.population
    ages = "".join(f" age_{age}" for age in stock.ages)
    yield f"Natural mortality by year and age\nYear{ages}"
    yield from table("%d *", stock.years, population.drivers.natural_mortality)
    yield f"\nFmult and selectivity by fleet and year\nfleet year Fmult{ages}"
    for fleet, (full, selectivity) in enumerate(zip(population.full_f, population.selectivity, strict=True), 1):
        yield from table(f"{fleet} %d %g *", stock.years, full, selectivity)
    yield ""
    yield from sections.fishing_at_age(e, "")
    yield f"year {('unweighted', 'Nweighted', 'Bweighted')[stock.fields['Freport_wtopt'] - 1]}"
    yield from table("%d %g", stock.years, population.average_f())
    yield "\navailability, efficiency, q, and selectivity by index and year"
    yield f"index year availability efficiency catchability{ages}"
    seen = index, year = np.nonzero(s.q.observed)
    parts = s.q.availability[seen], s.q.efficiency[seen], s.q.q[seen], population.curves[stock.index_blocks[seen]]
    yield from table("%d %d %g %g %g *", index + 1, stock.years[year], *parts)
    yield from sections.abundance(e, "Year TotJan1B SSB ExploitableB", "%d %g %g %g")


def _productivity(e: Evaluation, s: Summary) -> Lines:
    stock, population, points = e.stock, e.population, e.points
    year, which = (0, "First") if stock.fields["SR_ratio_0_type"] == 1 else (-1, "Final")
    yield f"\nF Reference Points in {which} Year"
    yield from sections.reference_points(e, year)
    yield f" F {population.average_f()[year]:g} {points.current_slope[year]:g}"
    yield f"\nStock-Recruitment Relationship Parameters in {which} Year"
    header = "Spawning Stock, Obs Recruits (year+1), Pred Recruits (year+1), standardized residual"
    residuals = np.append(np.inf if s.lacks_expected else s.recruit_residuals[0], s.recruit_residuals[1:])
    yield from sections.stock_recruit(e, year, 1, header, s.expected_recruits, residuals)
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


def _rmse(e: Evaluation, s: Summary) -> Lines:
    yield "\nRoot Mean Square Error computed from Standardized Residuals"
    yield "Component                 #resids         RMSE"
    for stem, total, rmse in (
        ("Catch_Fleet", "Catch_Fleet", data_rmse(e.fits.catch)),
        ("Discard_Fleet", "Discard_Fleet", data_rmse(e.fits.discards)),
        ("Index", "Index", data_rmse(e.fits.indices)),
        ("Selpar", "Selpar", s.rmse("selectivity")),
        ("Nyear1", "", s.rmse("first_year_numbers")),
        ("Fmult_Year1_fleet", "Fmult_year1", s.rmse("first_f")),
        ("Fmult_devs_fleet", "Fmult_devs", s.rmse("f_devs")),
        ("Availability_index", "Availability", s.rmse("availability")),
        ("Availability_AR1_index", "Availability_AR1", s.rmse("availability_devs")),
        ("Efficiency_index", "Efficiency", s.rmse("efficiency")),
        ("Recruit_devs", "", s.rmse("recruitment")),
        ("SR_scalar", "", s.rmse("recruitment_scale")),
        ("steepness", "", s.rmse("steepness")),
    ):
        if total:
            shown = np.flatnonzero(rmse.counts)
            yield from table(f"{stem}_%d %d %g", shown + 1, rmse.counts[shown], rmse.each[shown])
        if np.any(rmse.counts):
            yield f"{total + '_Total' if total else stem} {np.sum(rmse.counts):g} {rmse.whole:g}"


def _weighting(e: Evaluation, s: Summary) -> Lines:
    yield "\nStage2 Multipliers for Multinomials and estimated effective sample sizes (Francis 2011)"
    kinds = (("Catch", "fleet"), ("Discard", "fleet"), ("Index", "index"))
    for (kind, source), fit, multipliers in zip(kinds, e.fits, s.multipliers, strict=True):
        if multipliers.sum() > TINY:
            sizes = multipliers[:, None] * fit.samples.grid(fit.samples.sizes)
            heading = f"{kind} age composition\n{source} multiplier{show(e.stock.years)}"
            yield from section(heading, table("%d %g*", 1 + np.arange(len(sizes)), multipliers, sizes))


def _calibration(e: Evaluation, s: Summary) -> Lines:
    if e.stock.fields["calibrate_indices"] == 1:
        yield "Relative catch efficiencies"
        for which, curves in zip(("Initial", "Estimated"), s.relative_efficiencies, strict=True):
            yield f"{which} relative catch efficiencies\nPenalty{show(1 + np.arange(curves.shape[1]))}"
            yield from table("%d*", 1 + np.arange(len(curves)), curves)
        yield ""


def ratio_divisors(e: Evaluation) -> Array:
    """The original divides the SSB of the j-th projected year by the SSBmsy of the j-th model year."""
    last = e.stock.years.size - 1
    return e.points.biomass[np.minimum(np.arange(e.projection_years.size), last)]


def report_text(e: Evaluation, objective: float) -> str:
    s = Summary(e)
    divisors = e.points.biomass[-1] if "projected-ratio" in e.stock.fixes else ratio_divisors(e)
    return sections.joined(
        sections.title(4, "Objective_function:", objective),
        components(e, s),
        fits(e),
        penalties(e, s),
        _history(e, s),
        _productivity(e, s),
        _rmse(e, s),
        _weighting(e, s),
        _calibration(e, s),
        sections.projections(e, "discard", "SS/SSBmsy", divisors),
    )
