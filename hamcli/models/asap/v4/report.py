"""asap4.rep."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from hamcli.admb.printing import show
from hamcli.admb.tokens import Ints
from hamcli.autodiff import Array
from hamcli.models.asap import sections
from hamcli.models.asap.evaluation import Evaluation
from hamcli.models.asap.likelihood import Comparison
from hamcli.models.asap.sections import Lines, component, table
from hamcli.models.asap.stock import TINY, Mask, Samples
from hamcli.models.asap.v4.summary import Summary, data_rmse, estimated_sizes

_GROUPS = {  # a penalty's label for each member, and for the total
    "selectivity": ("Selectivity_Parameter", "Selectivity_Parameter"),
    "availability": ("Availability", "Availability"),
    "availability_devs": ("Availability_AR1", "Availability_AR1"),
    "efficiency": ("Efficiency", "Efficiency"),
    "first_f": ("Fmult_year1_fleet", "Fmult_year1"),
    "f_devs": ("Fmult_devs_fleet", "Fmult_devs"),
    "calibration": ("Rel_efficiency_penalty", "Rel_efficency"),
}
_SINGLES = {
    "first_year_numbers": "N_year_1",
    "recruitment": "Recruit_devs",
    "steepness": "steepness",
    "recruitment_scale": "SR_scalar",
}


def _sources(samples: Samples, chosen: Mask) -> Iterator[tuple[int, Ints]]:
    """The number and the chosen rows of each source that has any."""
    return ((n, rows) for n, rows in enumerate(samples.each(chosen), 1) if rows.size)


def _section(heading: str, lines: Iterable[str]) -> list[str]:
    """Left out if it is empty."""
    body = list(lines)
    return [heading, *body, ""] if body else []


def _components(e: Evaluation, s: Summary) -> Lines:
    yield "Component                       Lambda          obj_fun"
    for stem, fit in zip(("Catch_Fleet", "Discard_Fleet", "Index_Fit"), e.fits, strict=True):
        lambdas, values = fit.total.lambdas, fit.total.weighted
        if fit is not e.fits.discards or values.sum() > 0:
            for n, _ in _sources(fit.samples, fit.samples.counted):
                yield component(f"{stem}_{n}", lambdas[n - 1], values[n - 1])
            yield component(f"{stem}_Total", lambdas, values)
    for kind, source, fit in zip(("Catch", "Discard", "Index"), ("_Fleet", "_Fleet", ""), e.fits, strict=True):
        for n, _ in _sources(fit.samples, fit.samples.sampled):
            yield component(f"{kind}{source}_Age_Comps_{n}", None, fit.composition[n - 1])
        if fit.samples.sampled.any():
            yield component(f"{kind}_Age_Comps_Total", None, fit.composition)
    for name, (stem, total) in _GROUPS.items():
        term, shown = e.penalties[name], s.shown[name]
        values = term.weighted
        yield from (component(f"{stem}_{k + 1}", term.lambdas[k], values[k]) for k in np.flatnonzero(shown))
        if term.values.sum() > TINY if name == "availability_devs" else shown.any():
            yield component(
                f"{total}_Total", term.lambdas[shown] if name == "selectivity" else term.lambdas, values
            )
    for name, label in _SINGLES.items():
        if s.shown[name]:
            yield component(label, e.penalties[name].lambdas, e.penalties[name].weighted)
    if s.shown["maximum_f"]:
        yield component("Fmult_max_penalty", e.penalties["maximum_f"].lambdas, e.penalties["maximum_f"].values)
    if e.penalties["f_near_m"].weighted > 0:
        yield component("F_penalty", e.penalties["f_near_m"].lambdas, e.penalties["f_near_m"].weighted)
    yield ""


def _totals(e: Evaluation, fit: Comparison, suffix: str, misaligned: bool) -> Lines:
    for n, rows in _sources(fit.samples, fit.samples.counted):
        shown = fit.samples.parts[n - 1].start + np.arange(rows.size) if misaligned else rows
        yield f"fleet {n}{suffix}"
        years = e.stock.years[fit.samples.year[rows]]
        yield from table("%d %g %g %g", years, fit.observed[shown], fit.predicted[shown], fit.residuals[shown])


def _proportions(e: Evaluation, fit: Comparison, source: str) -> Lines:
    for n, rows in _sources(fit.samples, fit.samples.sampled):
        yield f"{source} {n}"
        years = e.stock.years[fit.samples.year[rows]]
        yield from sections.proportions(years, fit.observed_proportions[rows], fit.proportions[rows], " ")


def _sizes(e: Evaluation, fit: Comparison, source: str) -> Lines:
    samples, sizes = fit.samples, estimated_sizes(fit)
    for n, rows in _sources(samples, samples.sampled):
        yield f"{source} {n}"
        yield from table("%d %g %g", e.stock.years[samples.year[rows]], samples.sizes[rows], sizes[rows])
        yield f"Total {samples.sizes[samples.parts[n - 1]].sum():g} {sizes[rows].sum():g}"


def _indices(e: Evaluation) -> Lines:
    stock, fit, f = e.stock, e.fits.indices, e.stock.fields
    for n, rows in _sources(fit.samples, fit.samples.counted):
        yield f"index number {n}\naggregate units = {f['index_units_aggregate'][n - 1]:g}"
        yield f"proportions units = {f['index_units_proportions'][n - 1]:g}"
        yield "year, month, obs index, pred index, standardized residual"
        columns = stock.years[fit.samples.year], stock.months, fit.observed, fit.predicted, fit.residuals
        yield from table("%d %g %g %g %g", *(column[rows] for column in columns))


def _fits(e: Evaluation) -> Lines:
    catch, discards, indices = e.fits
    totals = "Observed and predicted total fleet {} by year and standardized residual"
    sizes = "Input and Estimated effective sample sizes for"
    for heading, lines in {
        totals.format("catch"): _totals(e, catch, "", "catch-table" not in e.stock.fixes),
        totals.format("discards"): _totals(e, discards, " total discards", False),
        "Proportions of catch at age by fleet": _proportions(e, catch, "fleet"),
        "Proportions of discards at age by fleet": _proportions(e, discards, "fleet"),
        f"{sizes} catch at age by fleet": _sizes(e, catch, "fleet"),
        f"{sizes} discards at age by fleet": _sizes(e, discards, "fleet"),
        "\nIndex data": _indices(e),
        "Index proportions at age by index": _proportions(e, indices, "index"),
        f" {sizes} age composition by index": _sizes(e, indices, "index"),
    }.items():
        yield from _section(heading, lines)


def _penalties(e: Evaluation, s: Summary) -> Lines:
    f, population = e.stock.fields, e.population

    def members(name: str, *columns: Array) -> Lines:
        shown, columns = s.shown[name], (*columns, e.penalties[name].residuals)
        return table("%d" + " %g" * len(columns), np.flatnonzero(shown) + 1, *(column[shown] for column in columns))

    def walks(name: str, source: str, label: str, years: Mask) -> Lines:
        for k in np.flatnonzero(s.shown[name]):
            yield f"{source} {k + 1} {label} standardized residuals"
            yield from table("%d %g", np.flatnonzero(years[k]) + 1, e.penalties[name].residuals[k, years[k]])

    def single(name: str, value: Array, guess: float) -> list[str]:
        return [f"{show(value)} {guess:g} {e.penalties[name].residuals:g}"] if s.shown[name] else []

    first_year = (
        e.stock.ages,
        population.numbers[0],
        population.first_year_target,
        e.penalties["first_year_numbers"].residuals,
    )
    older = (e.stock.ages > 1) & s.shown["first_year_numbers"]
    average, guessed = (
        "Index average, Initial, and Standardized Residual for",
        "Obs, Initial, and Stadardized Residual for",
    )
    first_f, scale = np.exp(e.p.joined("log_Fmult_year1")), np.exp(population.drivers.log_scale.mean())
    yield "Penalties section: only applicable for included penalties\n"
    yield from _section("Standardized Residuals for selectivity parameters", members("selectivity"))[:-1]
    for heading, lines in (
        ("Nyear1 estimate, expected, standardized residual", table("%d %g %g %g", *(x[older] for x in first_year))),
        (f"Fleet {guessed} Fmult", members("first_f", first_f, f["Fmult_year1_ini"])),
        (
            "Standardized Residuals for Fmult_devs by fleet and year",
            walks("f_devs", "fleet", "Fmult_devs", s.f_walk_years),
        ),
        (f"{average} availability", members("availability", s.q.mean("availability"), f["availability_ini"])),
        (
            "Standardized Residuals for availability_AR1 by index and year",
            walks("availability_devs", "index", "availability_AR1_devs", s.q.walk_years),
        ),
        (f"{average} efficiency", members("efficiency", s.q.mean("efficiency"), f["efficiency_ini"])),
        (f"{guessed} SR steepness", single("steepness", population.drivers.steepness, f["steepness_ini"])),
        (f"{guessed} SR scalar", single("recruitment_scale", scale, f["SR_scalar_ini"])),
    ):
        yield from _section(heading, lines)
    yield "End of Penalties Section\n"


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
            yield from _section(heading, table("%d %g*", 1 + np.arange(len(sizes)), multipliers, sizes))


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
        _components(e, s),
        _fits(e),
        _penalties(e, s),
        _history(e, s),
        _productivity(e, s),
        _rmse(e, s),
        _weighting(e, s),
        _calibration(e, s),
        sections.projections(e, "discard", "SS/SSBmsy", divisors),
    )
