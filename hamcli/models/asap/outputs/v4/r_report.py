"""asap4.rdat."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain, compress
from typing import Any

import numpy as np

from hamcli.models.asap.equations.evaluation import Evaluation
from hamcli.models.asap.equations.v4.catchability import by_index
from hamcli.models.asap.inputs.stock import TINY
from hamcli.models.asap.inputs.v4.data import PARTS_OF_Q
from hamcli.models.asap.outputs import r_sections as shared
from hamcli.models.asap.outputs.r_sections import Entries, by_fleet, from_fields, numbered
from hamcli.models.asap.outputs.r_source import Entry, Group, Items, Matrix, r_text
from hamcli.models.asap.outputs.v4.r_inputs import controls, heading
from hamcli.models.asap.outputs.v4.summary import Rmse, Summary, data_rmse, estimated_sizes


def _objective(evaluation: Evaluation, objective: float) -> Entries:
    (catch, discards, indices), f = evaluation.fits, evaluation.stock.fields
    terms = {name: each.weighted for name, each in evaluation.penalties.items()}
    totals = {
        "lk_total": objective,
        "lk_catch_total": catch.total.weighted,
        "lk_discard_total": discards.total.weighted,
        "lk_index_fit_total": indices.total.weighted,
        "lk_catch_age_comp_total": catch.composition,
        "lk_discards_age_comp_total": discards.composition,
        "lk_index_age_comp_total": indices.composition,
        "pen_sel_pars_total": terms["selectivity"],
        "pen_availability": terms["availability"],
        "pen_availability_AR1": terms["availability_devs"],
        "pen_effiicency": terms["efficiency"],
        "pen_rel_efficency": terms["calibration"],
        "pen_Fmult_year1_total": terms["first_f"],
        "pen_Fmult_devs_total": terms["f_devs"],
        "pen_N_year1": terms["first_year_numbers"],
        "pen_recruit_devs": terms["recruitment"],
        "pen_steepness": terms["steepness"],
        "pen_SR_scalar": terms["recruitment_scale"],
        "pen_Fmult_max": evaluation.penalties["maximum_f"].values,
        "pen_F": terms["f_near_m"],
    }
    yield from ((name, np.sum(value)) for name, value in totals.items())
    fleets = {
        "lk_catch_{}": catch.total.weighted,
        "lk_catch_age_comp_{}": catch.composition,
        "lk_discard_{}": discards.total.weighted,
        "lk_discard_age_comp_{}": discards.composition,
        "lk_Fmult_year1_{}": terms["first_f"],
        "lk_Fmult_devs_{}": terms["f_devs"],
    }
    for pattern, values in fleets.items() if f["n_fleets"] > 1 else ():
        yield from by_fleet({pattern: values})
    each_index = {
        "lk_index_fit_{}": indices.total.weighted,
        "lk_index_age_comp_{}": indices.composition,
        "pen_availability_{}": terms["availability"],
        "pen_availability_AR1_{}": terms["availability_devs"],
        "pen_efficiency_{}": terms["efficiency"],
    }
    for pattern, values in each_index.items() if f["n_indices"] > 1 else ():
        yield from numbered(pattern, values)
    yield from numbered("pen_rel_efficiency_{}", evaluation.penalties["calibration"].values)
    listed = (f["phase_selpars"] >= 1) & (f["lambda_selpars"] > TINY)
    yield from compress(numbered("pen_sel_par_{}", terms["selectivity"]), listed)


def _fleets(evaluation: Evaluation) -> Entries:
    stock, population = evaluation.stock, evaluation.population
    fits = {"catch": evaluation.fits.catch, "discard": evaluation.fits.discards}
    yield from ((f"{kind}_tot_cv", Matrix(stock.fields[f"{kind}_tot_CV"], stock.years)) for kind in fits)
    yield from from_fields(evaluation, "lambda_catch_tot lambda_discard_tot")
    for kind, fit in fits.items():
        pair = {"{}_ob": fit.samples.grid(fit.observed_proportions), "{}_pr": fit.samples.grid(fit.proportions)}
        yield f"{kind}_comp_mats", shared.fleet_matrices(evaluation, pair)
    yield "fleet_prop_release", shared.fleet_matrices(evaluation, {"{}": stock.released})
    for kind, fit in fits.items():
        yield from shared.sample_sizes(evaluation, f"fleet_{kind}", fit, fit.samples.grid(estimated_sizes(fit)))
    yield "fleet_sel_blocks", Matrix(stock.fleet_blocks + 1, None, stock.years)
    yield "fleet_sel_mats", shared.fleet_matrices(evaluation, {"{}": population.selectivity})
    yield "fleet_Fmult", Matrix(population.full_f, None, stock.years)
    yield (
        "fleet_FAA",
        shared.fleet_matrices(
            evaluation, {"directed_{}": population.landed_f, "discarded_{}": population.discard_f}
        ),
    )


def _indices(evaluation: Evaluation, summary: Summary) -> Entries:
    stock = evaluation.stock
    fit = evaluation.fits.indices
    indices = evaluation.stock.indices
    f = evaluation.stock.fields
    columns = {
        "obs": indices.observed,
        "pred": fit.predicted,
        "cv": indices.cv,
        "sigma": indices.sd,
        "std_resid": fit.residuals,
    }
    yield from (
        (f"index_{name}", Matrix(indices.grid(values), None, stock.years)) for name, values in columns.items()
    )
    yield "lambda_index", f["lambda_index"]
    predicted = indices.grid(np.where(indices.sampled[:, None], fit.proportions, 0.0))
    yield shared.index_compositions(evaluation, "index{}", indices.grid(fit.observed_proportions), predicted)
    yield from shared.sample_sizes(evaluation, "index", fit, indices.grid(estimated_sizes(fit)))
    yield "index_sel_blocks", Matrix(stock.index_blocks + 1, None, stock.years)
    for name, values in (
        ("availability", summary.q.availability),
        ("efficiency", summary.q.efficiency),
        ("q", summary.q.q),
    ):
        yield name, Matrix(values, None, stock.years)
    for part in PARTS_OF_Q:
        yield f"{part}_X", Group(numbered("index{}", map(Matrix, by_index(f, part, f[f"{part}_X_ini"]))))
    yield (
        "index_sel_mats",
        Group(numbered("index{}", map(Matrix, evaluation.population.curves[stock.index_blocks]))),
    )


def _productivity(evaluation: Evaluation, summary: Summary) -> Entries:
    points = evaluation.points
    at_spr = Matrix(points.fx.f, evaluation.stock.searches.percents)
    yield (
        "Fref",
        Group(
            [
                ("Fmax", points.fmax.f),
                ("F01", points.f01.f),
                ("FXSPR", at_spr),
                ("F", evaluation.population.average_f()),
            ]
        ),
    )
    yield "SR_parms", Group(shared.curve_parameters(evaluation))
    yield shared.recruitment(evaluation, summary.expected_recruits, summary.recruit_residuals)


def _rmse(evaluation: Evaluation, summary: Summary) -> Entries:
    def table(counts: bool) -> Iterable[Entry]:
        def parts(rmse: Rmse) -> tuple[Any, Any]:
            return (rmse.counts, np.sum(rmse.counts)) if counts else (rmse.each, rmse.whole)

        def fleets(stem: str, total: str, rmse: Rmse) -> list[Entry]:
            each, whole = parts(rmse)
            return [*(by_fleet({f"{stem}_{{}}": each}) if each.size > 1 else ()), (f"{stem}_{total}", whole)]

        def members(stem: str, total: str, rmse: Rmse, least: int = 1) -> list[Entry]:
            each, whole = parts(rmse)
            return [*numbered(f"{stem}{{}}", each if each.size >= least else ()), (f"{total}_total", whole)]

        def single(label: str, name: str, count: int) -> Entry:
            return label, count if counts else summary.rmse(name).whole

        data = [
            *fleets("catch", "tot", data_rmse(evaluation.fits.catch)),
            *fleets("discard", "tot", data_rmse(evaluation.fits.discards)),
            *members("index", "index", data_rmse(evaluation.fits.indices), 2),
            *members("selpar", "selpars", summary.rmse("selectivity")),
        ]
        catchability = [
            *members("availability", "availability", summary.rmse("availability")),
            *members("availability_AR1", "availability_AR1", summary.rmse("availability_devs")),
            *members("efficiency", "efficiency", summary.rmse("efficiency")),
        ]
        first_year = single("N_year1", "first_year_numbers", evaluation.stock.ages.size)
        recruitment = [
            single("recruit_devs", "recruitment", evaluation.stock.years.size),
            single("SR_steepness", "steepness", 1),
            single("SR_scalar", "recruitment_scale", 1),
        ]
        fishing = [
            *fleets("Fmult_year1", "total" if counts else "tot", summary.rmse("first_f")),
            *fleets("Fmult_devs", "total", summary.rmse("f_devs")),
        ]
        if counts:
            return [*data, *catchability, first_year, *recruitment, *fishing]
        return [*data, first_year, *fishing, *catchability, *recruitment]

    yield "RMSE_n", Items(table(True))
    yield "RMSE", Items(table(False))


def _calibration(evaluation: Evaluation, summary: Summary) -> Entries:
    yield from zip(
        ("rel_efficiency_ini", "rel_efficiency"), map(Matrix, summary.relative_efficiencies), strict=True
    )
    yield "rel_efficiency_coef_est", Group(numbered("rel_eff_{}", summary.coefficients))
    yield (
        "rel_efficiency_X",
        Group(numbered("rel_eff_{}", map(Matrix, evaluation.stock.fields["rel_efficiency_X_ini"]))),
    )


def rdat_text(evaluation: Evaluation, file: str, objective: float) -> str:
    summary = Summary(evaluation)
    entries = chain(
        heading(evaluation),
        [("obj_fun", Items(_objective(evaluation, objective)))],
        controls(evaluation),
        shared.at_age(evaluation),
        shared.removals(evaluation),
        _fleets(evaluation),
        _indices(evaluation, summary),
        shared.series(evaluation),
        _productivity(evaluation, summary),
        shared.first_year(evaluation, evaluation.penalties["first_year_numbers"].residuals),
        _rmse(evaluation, summary),
        [shared.multipliers(evaluation, summary.multipliers)],
        _calibration(evaluation, summary),
    )
    return r_text(file, "ASAP4", entries)
