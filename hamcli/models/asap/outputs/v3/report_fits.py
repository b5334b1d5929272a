"""The first half of asap3.rep: the objective, and how the data and the penalties fit."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain

import numpy as np

from hamcli.admb.functions import mfexp
from hamcli.admb.printing import show
from hamcli.autodiff import Array
from hamcli.fishery.lognormal import log_sd
from hamcli.models.asap.equations.evaluation import Evaluation
from hamcli.models.asap.equations.v3.parameters import catchability_steps, of_used
from hamcli.models.asap.outputs import report_sections as shared
from hamcli.models.asap.outputs.report_sections import Lines, component, table
from hamcli.models.asap.outputs.v3.summary import Summary


def _group(stem: str, total: str, lambdas: Array, values: Array, listed: Array = True) -> Lines:
    for k in np.flatnonzero(np.broadcast_to(listed, values.shape)).tolist():
        yield component(f"__{stem}_{k + 1}", lambdas[k], values[k])
    yield component(f"{total}_Total", lambdas, values)


def components(evaluation: Evaluation, summary: Summary) -> Lines:
    yield "Component                Lambda          obj_fun"
    for stem, fit in zip(("Catch_Fleet", "Discard_Fleet", "Index_Fit"), evaluation.fits, strict=True):
        values = fit.total.weighted
        yield from _group(
            stem, stem, fit.total.lambdas, values, fit is not evaluation.fits.discards or values.sum() > 0
        )
    for kind, fit in zip(("Catch", "Discard", "Index"), evaluation.fits, strict=True):
        yield component(f"{kind}_Age_Comps", None, fit.composition)
    for name, stem in (("selectivity", "Sel_Param"), ("index_selectivity", "Index_Sel_Param")):
        listed = summary.listed[name]
        yield from _group(
            stem, f"{stem}s", evaluation.penalties[name].lambdas * listed, summary.terms[name] * listed, listed
        )
    for name, stem, total in (
        ("first_q", "q_year1_index", "q_year1"),
        ("q_devs", "q_devs_index", "q_devs"),
        ("first_f", "Fmult_year1_fleet", "Fmult_year1_fleet"),
        ("f_devs", "Fmult_devs_fleet", "Fmult_devs_fleet"),
    ):
        each = name == "first_f" or summary.terms[name].sum() > 0
        yield from _group(stem, total, evaluation.penalties[name].lambdas, summary.terms[name], each)
    for name, label in (
        ("first_year_numbers", "N_year_1"),
        ("recruitment", "Recruit_devs"),
        ("steepness", "SR_steepness"),
        ("recruitment_scale", "SR_scaler"),
        ("maximum_f", "Fmult_Max_penalty"),
        ("f_near_m", "F_penalty"),
    ):
        yield component(label, evaluation.penalties[name].lambdas, summary.terms[name])
    yield ""


def fleet_fits(evaluation: Evaluation, summary: Summary) -> Lines:
    years = evaluation.stock.years
    for kind, fit in (("", evaluation.fits.catch), ("Discard ", evaluation.fits.discards)):
        for fleet, (part, sizes) in enumerate(zip(fit.samples.parts, summary.effective_sizes(fit), strict=True), 1):
            yield f" Input and Estimated effective {kind}sample sizes for fleet {fleet}"
            yield from table("%d  %g  %g", years, fit.samples.sizes[part], sizes)
            yield f" Total  {fit.samples.sizes[part].sum():g}  {sizes.sum():g}"
        yield ""
    for kind, plural, fit in (
        ("catch", "catches", evaluation.fits.catch),
        ("Discards", "Discards", evaluation.fits.discards),
    ):
        yield f"Observed and predicted total fleet {kind} by year and standardized residual"
        for fleet, part in enumerate(fit.samples.parts, 1):
            yield f" fleet {fleet} total {plural}"
            yield from table("%d  %g  %g  %g", years, fit.observed[part], fit.predicted[part], fit.residuals[part])


def index_fits(evaluation: Evaluation, summary: Summary) -> Lines:
    stock, fit, indices = evaluation.stock, evaluation.fits.indices, evaluation.stock.indices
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
    yield "Estimated effective sample sizes by index (row=index, column=year)"
    yield show(summary.effective_sizes(fit))
    yield "\nIndex proportions at age by index"
    observed, predicted = summary.index_compositions
    for index in np.flatnonzero(of_used(stock, "index_estimate_proportions_ini") == 1).tolist():
        yield f" Index number {index + 1}"
        yield from shared.proportions(stock.years, observed[index], predicted[index], "  ")
    yield f"\nIndex Selectivity at Age\n{show(evaluation.population.curves[stock.index_blocks[:, 0]])}\n"


def deviations(evaluation: Evaluation) -> Lines:
    stock, f, p, penalties = evaluation.stock, evaluation.stock.fields, evaluation.p, evaluation.penalties

    def section(heading: str, name: str, lines: Iterable[str]) -> Lines:
        return chain([heading], lines if np.sum(penalties[name].lambdas) > 0 else ["N/A"], [""])

    def about_guess(log_value: Array, guess: Array, cv: Array) -> list[Array]:
        return [np.atleast_1d(x) for x in (mfexp(log_value), guess, (log_value - np.log(guess)) / log_sd(cv))]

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
        evaluation.population.numbers[0],
        evaluation.population.first_year_target,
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
