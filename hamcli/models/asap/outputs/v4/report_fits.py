"""The first half of asap4.rep: the objective, and how the data and the penalties fit."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from hamcli.admb.printing import show
from hamcli.autodiff import Array, Ints
from hamcli.models.asap.equations.evaluation import Evaluation
from hamcli.models.asap.equations.likelihood import Comparison
from hamcli.models.asap.faults import Fix
from hamcli.models.asap.inputs.stock import TINY, Mask, Samples
from hamcli.models.asap.outputs import report_sections as shared
from hamcli.models.asap.outputs.report_sections import Lines, component, table
from hamcli.models.asap.outputs.v4.summary import Summary, estimated_sizes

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


def section(heading: str, lines: Iterable[str]) -> list[str]:
    """Left out if it is empty."""
    body = list(lines)
    return [heading, *body, ""] if body else []


def components(evaluation: Evaluation, summary: Summary) -> Lines:
    yield "Component                       Lambda          obj_fun"
    for stem, fit in zip(("Catch_Fleet", "Discard_Fleet", "Index_Fit"), evaluation.fits, strict=True):
        lambdas, values = fit.total.lambdas, fit.total.weighted
        if fit is not evaluation.fits.discards or values.sum() > 0:
            for n, _ in _sources(fit.samples, fit.samples.counted):
                yield component(f"{stem}_{n}", lambdas[n - 1], values[n - 1])
            yield component(f"{stem}_Total", lambdas, values)
    for kind, source, fit in zip(
        ("Catch", "Discard", "Index"), ("_Fleet", "_Fleet", ""), evaluation.fits, strict=True
    ):
        for n, _ in _sources(fit.samples, fit.samples.sampled):
            yield component(f"{kind}{source}_Age_Comps_{n}", None, fit.composition[n - 1])
        if fit.samples.sampled.any():
            yield component(f"{kind}_Age_Comps_Total", None, fit.composition)
    for name, (stem, total) in _GROUPS.items():
        term, shown = evaluation.penalties[name], summary.shown[name]
        values = term.weighted
        yield from (component(f"{stem}_{k + 1}", term.lambdas[k], values[k]) for k in np.flatnonzero(shown))
        if term.values.sum() > TINY if name == "availability_devs" else shown.any():
            yield component(
                f"{total}_Total", term.lambdas[shown] if name == "selectivity" else term.lambdas, values
            )
    for name, label in _SINGLES.items():
        if summary.shown[name]:
            yield component(label, evaluation.penalties[name].lambdas, evaluation.penalties[name].weighted)
    if summary.shown["maximum_f"]:
        yield component(
            "Fmult_max_penalty", evaluation.penalties["maximum_f"].lambdas, evaluation.penalties["maximum_f"].values
        )
    if evaluation.penalties["f_near_m"].weighted > 0:
        yield component(
            "F_penalty", evaluation.penalties["f_near_m"].lambdas, evaluation.penalties["f_near_m"].weighted
        )
    yield ""


def _totals(evaluation: Evaluation, fit: Comparison, suffix: str, misaligned: bool) -> Lines:
    for n, rows in _sources(fit.samples, fit.samples.counted):
        shown = fit.samples.parts[n - 1].start + np.arange(rows.size) if misaligned else rows
        yield f"fleet {n}{suffix}"
        years = evaluation.stock.years[fit.samples.year[rows]]
        yield from table("%d %g %g %g", years, fit.observed[shown], fit.predicted[shown], fit.residuals[shown])


def _proportions(evaluation: Evaluation, fit: Comparison, source: str) -> Lines:
    for n, rows in _sources(fit.samples, fit.samples.sampled):
        yield f"{source} {n}"
        years = evaluation.stock.years[fit.samples.year[rows]]
        yield from shared.proportions(years, fit.observed_proportions[rows], fit.proportions[rows], " ")


def _sizes(evaluation: Evaluation, fit: Comparison, source: str) -> Lines:
    samples, sizes = fit.samples, estimated_sizes(fit)
    for n, rows in _sources(samples, samples.sampled):
        yield f"{source} {n}"
        yield from table("%d %g %g", evaluation.stock.years[samples.year[rows]], samples.sizes[rows], sizes[rows])
        yield f"Total {samples.sizes[samples.parts[n - 1]].sum():g} {sizes[rows].sum():g}"


def _indices(evaluation: Evaluation) -> Lines:
    stock, fit, f = evaluation.stock, evaluation.fits.indices, evaluation.stock.fields
    for n, rows in _sources(fit.samples, fit.samples.counted):
        yield f"index number {n}\naggregate units = {f['index_units_aggregate'][n - 1]:g}"
        yield f"proportions units = {f['index_units_proportions'][n - 1]:g}"
        yield "year, month, obs index, pred index, standardized residual"
        columns = stock.years[fit.samples.year], stock.months, fit.observed, fit.predicted, fit.residuals
        yield from table("%d %g %g %g %g", *(column[rows] for column in columns))


def fits(evaluation: Evaluation) -> Lines:
    catch, discards, indices = evaluation.fits
    totals = "Observed and predicted total fleet {} by year and standardized residual"
    sizes = "Input and Estimated effective sample sizes for"
    for heading, lines in {
        totals.format("catch"): _totals(evaluation, catch, "", Fix.CATCH_TABLE not in evaluation.stock.fixes),
        totals.format("discards"): _totals(evaluation, discards, " total discards", False),
        "Proportions of catch at age by fleet": _proportions(evaluation, catch, "fleet"),
        "Proportions of discards at age by fleet": _proportions(evaluation, discards, "fleet"),
        f"{sizes} catch at age by fleet": _sizes(evaluation, catch, "fleet"),
        f"{sizes} discards at age by fleet": _sizes(evaluation, discards, "fleet"),
        "\nIndex data": _indices(evaluation),
        "Index proportions at age by index": _proportions(evaluation, indices, "index"),
        f" {sizes} age composition by index": _sizes(evaluation, indices, "index"),
    }.items():
        yield from section(heading, lines)


def penalties(evaluation: Evaluation, summary: Summary) -> Lines:
    f, population = evaluation.stock.fields, evaluation.population

    def members(name: str, *columns: Array) -> Lines:
        shown, columns = summary.shown[name], (*columns, evaluation.penalties[name].residuals)
        return table("%d" + " %g" * len(columns), np.flatnonzero(shown) + 1, *(column[shown] for column in columns))

    def walks(name: str, source: str, label: str, years: Mask) -> Lines:
        for k in np.flatnonzero(summary.shown[name]):
            yield f"{source} {k + 1} {label} standardized residuals"
            yield from table(
                "%d %g", np.flatnonzero(years[k]) + 1, evaluation.penalties[name].residuals[k, years[k]]
            )

    def single(name: str, value: Array, guess: float) -> list[str]:
        return [f"{show(value)} {guess:g} {evaluation.penalties[name].residuals:g}"] if summary.shown[name] else []

    first_year = (
        evaluation.stock.ages,
        population.numbers[0],
        population.first_year_target,
        evaluation.penalties["first_year_numbers"].residuals,
    )
    older = (evaluation.stock.ages > 1) & summary.shown["first_year_numbers"]
    average = "Index average, Initial, and Standardized Residual for"
    guessed = "Obs, Initial, and Stadardized Residual for"
    first_f, scale = np.exp(evaluation.p.joined("log_Fmult_year1")), np.exp(population.drivers.log_scale.mean())
    yield "Penalties section: only applicable for included penalties\n"
    yield from section("Standardized Residuals for selectivity parameters", members("selectivity"))[:-1]
    for heading, lines in (
        ("Nyear1 estimate, expected, standardized residual", table("%d %g %g %g", *(x[older] for x in first_year))),
        (f"Fleet {guessed} Fmult", members("first_f", first_f, f["Fmult_year1_ini"])),
        (
            "Standardized Residuals for Fmult_devs by fleet and year",
            walks("f_devs", "fleet", "Fmult_devs", summary.f_walk_years),
        ),
        (f"{average} availability", members("availability", summary.q.mean("availability"), f["availability_ini"])),
        (
            "Standardized Residuals for availability_AR1 by index and year",
            walks("availability_devs", "index", "availability_AR1_devs", summary.q.walk_years),
        ),
        (f"{average} efficiency", members("efficiency", summary.q.mean("efficiency"), f["efficiency_ini"])),
        (f"{guessed} SR steepness", single("steepness", population.drivers.steepness, f["steepness_ini"])),
        (f"{guessed} SR scalar", single("recruitment_scale", scale, f["SR_scalar_ini"])),
    ):
        yield from section(heading, lines)
    yield "End of Penalties Section\n"
