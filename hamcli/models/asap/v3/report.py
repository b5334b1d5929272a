"""asap3.rep."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain

import numpy as np

from hamcli.admb.printing import show
from hamcli.autodiff import Array
from hamcli.fishery.lognormal import log_sd
from hamcli.models.asap import sections
from hamcli.models.asap.evaluation import Evaluation
from hamcli.models.asap.sections import Lines, component, table
from hamcli.models.asap.v3.equations import catchability_steps, of_used
from hamcli.models.asap.v3.summary import Rmse, Summary


def _group(stem: str, total: str, lambdas: Array, values: Array, listed: Array = True) -> Lines:
    for k in np.flatnonzero(np.broadcast_to(listed, values.shape)).tolist():
        yield component(f"__{stem}_{k + 1}", lambdas[k], values[k])
    yield component(f"{total}_Total", lambdas, values)


def _components(e: Evaluation, s: Summary) -> Lines:
    yield "Component                Lambda          obj_fun"
    for stem, fit in zip(("Catch_Fleet", "Discard_Fleet", "Index_Fit"), e.fits, strict=True):
        values = fit.total.weighted
        yield from _group(stem, stem, fit.total.lambdas, values, fit is not e.fits.discards or values.sum() > 0)
    for kind, fit in zip(("Catch", "Discard", "Index"), e.fits, strict=True):
        yield component(f"{kind}_Age_Comps", None, fit.composition)
    for name, stem in (("selectivity", "Sel_Param"), ("index_selectivity", "Index_Sel_Param")):
        listed = s.listed[name]
        yield from _group(stem, f"{stem}s", e.penalties[name].lambdas * listed, s.terms[name] * listed, listed)
    for name, stem, total in (
        ("first_q", "q_year1_index", "q_year1"),
        ("q_devs", "q_devs_index", "q_devs"),
        ("first_f", "Fmult_year1_fleet", "Fmult_year1_fleet"),
        ("f_devs", "Fmult_devs_fleet", "Fmult_devs_fleet"),
    ):
        each = name == "first_f" or s.terms[name].sum() > 0
        yield from _group(stem, total, e.penalties[name].lambdas, s.terms[name], each)
    for name, label in (
        ("first_year_numbers", "N_year_1"),
        ("recruitment", "Recruit_devs"),
        ("steepness", "SR_steepness"),
        ("recruitment_scale", "SR_scaler"),
        ("maximum_f", "Fmult_Max_penalty"),
        ("f_near_m", "F_penalty"),
    ):
        yield component(label, e.penalties[name].lambdas, s.terms[name])
    yield ""


def _fleet_fits(e: Evaluation, s: Summary) -> Lines:
    years = e.stock.years
    for kind, fit in (("", e.fits.catch), ("Discard ", e.fits.discards)):
        for fleet, (part, sizes) in enumerate(zip(fit.samples.parts, s.effective_sizes(fit), strict=True), 1):
            yield f" Input and Estimated effective {kind}sample sizes for fleet {fleet}"
            yield from table("%d  %g  %g", years, fit.samples.sizes[part], sizes)
            yield f" Total  {fit.samples.sizes[part].sum():g}  {sizes.sum():g}"
        yield ""
    for kind, plural, fit in (("catch", "catches", e.fits.catch), ("Discards", "Discards", e.fits.discards)):
        yield f"Observed and predicted total fleet {kind} by year and standardized residual"
        for fleet, part in enumerate(fit.samples.parts, 1):
            yield f" fleet {fleet} total {plural}"
            yield from table("%d  %g  %g  %g", years, fit.observed[part], fit.predicted[part], fit.residuals[part])


def _index_fits(e: Evaluation, s: Summary) -> Lines:
    stock, fit, indices = e.stock, e.fits.indices, e.stock.indices
    dates = stock.fields["index_ini"][indices.rows, 0]
    settings = ("units_aggregate", "units_proportions", "month", "start_age", "end_age", "sel_choice")
    rows = zip(indices.parts, *(of_used(stock, f"index_{name}_ini").tolist() for name in settings), strict=True)
    yield "\nIndex data"
    for index, (part, total, ages, month, youngest, oldest, choice) in enumerate(rows, 1):
        yield (
            f"index number {index}\naggregate units = {total:g}\nproportions units = {ages:g}\nmonth = {month:g}\n"
            f"starting and ending ages for selectivity = {youngest}  {oldest}\nselectivity choice = {choice}\n"
            " year, obs index, pred index, standardized residual"
        )
        yield from table(
            "%g  %g  %g  %g", dates[part], fit.observed[part], fit.predicted[part], fit.residuals[part]
        )
    yield f"\nInput effective sample sizes by index (row=index, column=year)\n{show(indices.grid(indices.sizes))}"
    yield f"Estimated effective sample sizes by index (row=index, column=year)\n{show(s.effective_sizes(fit))}"
    yield "\nIndex proportions at age by index"
    observed, predicted = s.index_compositions
    for index in np.flatnonzero(of_used(stock, "index_estimate_proportions_ini") == 1).tolist():
        yield f" Index number {index + 1}"
        yield from sections.proportions(stock.years, observed[index], predicted[index], "  ")
    yield f"\nIndex Selectivity at Age\n{show(e.population.curves[stock.index_blocks[:, 0]])}\n"


def _deviations(e: Evaluation) -> Lines:
    stock, f, p, penalties = e.stock, e.stock.fields, e.p, e.penalties

    def section(heading: str, name: str, lines: Iterable[str]) -> Lines:
        return chain([heading], lines if np.sum(penalties[name].lambdas) > 0 else ["N/A"], [""])

    def about_guess(log_value: Array, guess: Array, cv: Array) -> list[Array]:
        return [np.atleast_1d(x) for x in (np.exp(log_value), guess, (log_value - np.log(guess)) / log_sd(cv))]

    def f_walks() -> Lines:
        for fleet, residuals in enumerate(penalties["f_devs"].residuals, 1):
            yield f" fleet {fleet} Fmult_devs standardized residuals"
            yield from table("%d  %g", 2 + np.arange(residuals.size), residuals)

    def q_walks() -> Lines:
        residuals = catchability_steps(stock, p) / log_sd(of_used(stock, "q_devs_CV_ini"))[:, None]
        for index, part in enumerate(stock.indices.parts):
            dates = f["index_ini"][stock.indices.rows[part], 0][1:]
            yield f" index {index + 1} q_devs standardized residuals"
            yield from table("%g  %g", dates, residuals[index, 1 : 1 + dates.size])

    row = "%d  %g  %g  %g"
    first_year = (
        stock.ages,
        e.population.numbers[0],
        e.population.first_year_target,
        penalties["first_year_numbers"].residuals,
    )
    first_f = np.exp(p["log_Fmult_year1"]), f["Fmult_year1_ini"], penalties["first_f"].residuals
    first_q = about_guess(p["log_q_year1"], of_used(stock, "q_year1_iniavail"), of_used(stock, "q_year1_CV_ini"))
    steepness = about_guess(np.log(p["SR_steepness"]), f["SR_steepness_ini"], f["steepness_CV"])
    scale = about_guess(p["log_SR_scaler"], f["SR_scaler_ini"], f["SR_scaler_CV"])
    yield "Deviations section: only applicable if associated lambda > 0"
    for heading, name, lines in (
        (
            "Nyear1 observed, expected, standardized residual",
            "first_year_numbers",
            table(row, *(x[1:] for x in first_year)),
        ),
        (
            "Fleet Obs, Initial, and Stadardized Residual for Fmult",
            "first_f",
            table(row, 1 + np.arange(f["nfleets"]), *first_f),
        ),
        ("Standardized Residuals for Fmult_devs by fleet and year", "f_devs", f_walks()),
        (
            "Index Obs, Initial, and Standardized Residual for q_year1",
            "first_q",
            table(row, 1 + np.arange(first_q[0].size), *first_q),
        ),
        ("Standardized Residuals for catchability deviations by index and year", "q_devs", q_walks()),
        ("Obs, Initial, and Stadardized Residual for SR steepness", "steepness", table("%g  %g  %g", *steepness)),
        ("Obs, Initial, and Stadardized Residual for SR scaler", "recruitment_scale", table("%g  %g  %g", *scale)),
    ):
        yield from section(heading, name, lines)
    yield "End of Deviations Section\n"


def _history(e: Evaluation) -> Lines:
    stock, population = e.stock, e.population
    yield "Selectivity by age and year for each fleet"
    for fleet, matrix in enumerate(population.selectivity, 1):
        yield f" fleet {fleet} selectivity at age\n{show(matrix)}"
    yield "\nFmult by year for each fleet"
    yield from table("%d  *", stock.years, population.fmult.T)
    yield ""
    yield from sections.fishing_at_age(e, " ")
    yield "year    unweighted   Nweighted    Bweighted"
    yield from table("%d  %g  %g  %g", stock.years, *map(population.average_f, (1, 2, 3)))
    yield from sections.abundance(e, "Year, TotJan1B, SSB, ExploitableB", "%d  %g  %g  %g")
    yield "\nq by index"
    dates = stock.fields["index_ini"][stock.indices.rows, 0]
    for index, part in enumerate(stock.indices.parts, 1):
        yield f" index {index} q over time"
        yield from table("%g  %g", dates[part], population.drivers.catchability[part])
    for kind, fit in (("catch", e.fits.catch), ("Discards", e.fits.discards)):
        yield f"\nProportions of {kind} at age by fleet"
        for fleet, part in enumerate(fit.samples.parts, 1):
            yield f" fleet {fleet}"
            yield from sections.proportions(
                fit.samples.year[part] + 1, fit.observed_proportions[part], fit.proportions[part], "  "
            )


def _productivity(e: Evaluation, s: Summary) -> Lines:
    yield "\nF Reference Points Using Final Year Selectivity and Freport options"
    yield from sections.reference_points(e, -1)
    yield f"  Fcurrent {e.population.average_f()[-1]:g}     {e.points.current_slope[-1]:g}"
    yield "\nStock-Recruitment Relationship Parameters"
    header = "Spawning Stock, Obs Recruits(year+1), Pred Recruits(year+1), standardized residual"
    residuals = e.p["log_recruit_devs"] / log_sd(e.stock.fields["recruit_CV"])
    yield from sections.stock_recruit(e, -1, 9, header, e.population.expected_recruits, residuals)
    yield "Annual stock recruitment parameters\nYear, S0_vec, R0_vec, steepness_vec, s_per_r_vec"
    yield from table("%d  %g  %g  %g  %g", e.stock.years, *s.annual_curve.values())


def _diagnostics(e: Evaluation, s: Summary) -> Lines:
    def group(stem: str, total: str, rows: list[Rmse]) -> dict[str, Rmse]:
        return {**{f"_{stem}_{n}": row for n, row in enumerate(rows[:-1], 1)}, f"{total}_Total": rows[-1]}

    discards = [row if row.value > 0 else Rmse(0, 0.0) for row in s.data_rmse(e.fits.discards)]
    penalties = s.penalty_rmse
    rows = {
        **group("Catch_Fleet", "Catch_Fleet", s.data_rmse(e.fits.catch)),
        **group("Discard_Fleet", "Discard_Fleet", discards),
        **group("Index", "Index", s.data_rmse(e.fits.indices)),
        "Nyear1": penalties["first_year_numbers"],
        "Fmult_Year1": penalties["first_f"],
        **group("Fmult_devs_Fleet", "Fmult_devs", s.walk_rmse),
        "Recruit_devs": penalties["recruitment"],
        "Fleet_Sel_params": penalties["selectivity"],
        "Index_Sel_params": penalties["index_selectivity"],
        "q_year1": penalties["first_q"],
        "q_devs": penalties["q_devs"],
        "SR_steepness": penalties["steepness"],
        "SR_scaler": penalties["recruitment_scale"],
    }
    yield "\nRoot Mean Square Error computed from Standardized Residuals"
    yield "Component                 #resids         RMSE"
    yield from (f"{label:28} {row.shown:<12} {row.value:g}" for label, row in rows.items())
    yield "\nStage2 Multipliers for Multinomials (Francis 2011)"
    for heading, multipliers in zip(("Catch by Fleet", "Discards by Fleet", "Indices"), s.multipliers, strict=True):
        yield f"{heading}\n{show(multipliers)}"
    yield "\nNew Input ESS based on applying stage2 multipliers"
    headings = ("Catch (rows are fleets", "Discards (rows are fleets", "Indices (rows are indices")
    for heading, fit, multipliers in zip(headings, e.fits, s.multipliers, strict=True):
        yield f"{heading}, columns are years)\n{show(fit.samples.grid(fit.samples.sizes) * multipliers[:, None])}"
    yield ""


def report_text(e: Evaluation, objective: float) -> str:
    s = Summary(e)
    return sections.joined(
        sections.title(3, "obj_fun        =", objective),
        _components(e, s),
        _fleet_fits(e, s),
        _index_fits(e, s),
        _deviations(e),
        _history(e),
        _productivity(e, s),
        _diagnostics(e, s),
        sections.projections(e, "Discard", "SS/SSmsy", e.points.biomass[-1]),
    )
