"""asap4.rdat."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain, compress
from typing import Any

import numpy as np

from hamcli.models.asap import rsections as shared
from hamcli.models.asap.evaluation import Evaluation
from hamcli.models.asap.rfile import Entry, Group, Items, Matrix, fleet_label, r_text
from hamcli.models.asap.rsections import Entries, by_fleet, from_fields, numbered
from hamcli.models.asap.stock import TINY
from hamcli.models.asap.v4.catchability import by_index
from hamcli.models.asap.v4.inputs import PARTS_OF_Q
from hamcli.models.asap.v4.summary import Rmse, Summary, data_rmse, estimated_sizes


def _wrapped(e: Evaluation, suffix: str, names: str) -> Entries:
    """Single numbers, each in a list of its own."""
    return ((f"{name}_{suffix}", Items([(name, value)])) for name, value in from_fields(e, names))


def _heading(e: Evaluation) -> Entries:
    stock, indices = e.stock, e.stock.indices
    sizes = from_fields(e, "n_years n_ages n_lengths n_fleets n_selblocks n_indices")
    yield "dimensions", Items([("styr", stock.years[0]), ("endyr", stock.years[-1]), *sizes])
    times = {}
    for kind, samples in (("index", indices), ("catch", stock.catch), ("discard", stock.discards)):
        for name, chosen in ((kind, samples.counted), (f"{kind}_age_comp", samples.sampled)):
            times[name] = [samples.year[rows] + 1 for rows in samples.each(chosen)]
            yield f"n_{name}_years", np.array([years.size for years in times[name]])
            if name == "index":
                seen = [(indices.year[part] + 1).tolist() for part in indices.parts]
                yield "index_min_time", np.array([min(years, default=0) for years in seen])
                yield "index_max_time", np.array([max(years, default=0) for years in seen])
    for name, lists in times.items():
        stem = "index" if name.startswith("index") else "fleet"
        if entries := [(fleet_label(n, len(lists), stem), years) for n, years in enumerate(lists, 1) if years.size]:
            yield f"{name}_times", Group(entries)
    options = """isfecund frac_yr_spawn=fracyearSSB estimate_M calibrate_indices do_projections ignore_guesses
        Freport_agemin Freport_agemax Freport_wtopt Fmult_max_value=Fmult_max_value_ini use_Fmult_max_penalty
        use_F_penalty N_year1_type=NAA_year1_flag is_SR_scalar_R SR_ratio_0_type SR_model_type do_mcmc=doMCMC"""
    yield "options", Items(from_fields(e, options))
    yield from from_fields(e, "release_mort use_index use_index_age_comp directed_fleet WAA_point_bio=WAApointbio")
    yield from from_fields(e, "index_units_aggregate index_units_proportions index_WAA_point=index_WAApoint")
    yield "index_month", Matrix(indices.grid(stock.months).T, stock.years)


def _objective(e: Evaluation, objective: float) -> Entries:
    (catch, discards, indices), f = e.fits, e.stock.fields
    terms = {name: each.weighted for name, each in e.penalties.items()}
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
        "pen_Fmult_max": e.penalties["maximum_f"].values,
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
    yield from numbered("pen_rel_efficiency_{}", e.penalties["calibration"].values)
    listed = (f["phase_selpars"] >= 1) & (f["lambda_selpars"] > TINY)
    yield from compress(numbered("pen_sel_par_{}", terms["selectivity"]), listed)


def _controls(e: Evaluation) -> Entries:
    f, years = e.stock.fields, e.stock.years
    yield from from_fields(e, "availability_penalty_type efficiency_penalty_type")
    yield from _wrapped(e, "penalty_type", "steepness=steepness_penalty_type")
    yield from from_fields(e, "selpars_penalty_type M_year_pars_ini M_age_pars_ini NAA_year1_ini Fmult_year1_ini")
    yield from from_fields(e, "availability_ini availability_pars_ini efficiency_ini efficiency_pars_ini")
    yield "rel_efficiency_coef_ini", Group(numbered("rel_eff_{}", f["rel_efficiency_coef_ini"]))
    yield "selpars_ini", f["selpars_ini"]
    yield from _wrapped(e, "ini", "SR_scalar=SR_scalar_ini steepness=steepness_ini")
    yield "Fmult_max", Items([("Fmult_max", f["Fmult_max_value_ini"])])
    yield from from_fields(e, "SR_scalar_pars_ini steepness_pars_ini")
    yield from _wrapped(e, "CV", "NAA_year1=N_year1_CV SR_scalar=SR_scalar_CV steepness=steepness_penalty_CV")
    yield from from_fields(e, "Fmult_year1_CV Fmult_devs_CV")
    yield from ((f"{stem}_CV", f[f"{stem}_penalty_CV"]) for stem in (*PARTS_OF_Q, "selpars"))
    yield from from_fields(e, "recruit_CV availability_AR1_sd")
    variances = map(Matrix, f["var_rel_efficiency_coef_ini"])
    yield "rel_efficiency_coef_var", Group(numbered("rel_efficiency_var_{}", variances))
    yield from _wrapped(e, "phase", "N_year1_devs=phase_N_year1_devs recruitment=phase_recruit_devs")
    yield from _wrapped(e, "phase", "SR_scalar=phase_SR_scalar steepness=phase_steepness")
    phases = """Fmult_year1 M_year_pars M_age_pars Fmult_devs availability_pars availability_AR1 efficiency_pars
        rel_efficiency selpars"""
    yield from ((f"{name}_phase", f[f"phase_{name}"]) for name in phases.split())
    yield from _wrapped(e, "lambda", "N_year1_devs=lambda_N_year1_devs recruitment=lambda_recruit_devs")
    yield from _wrapped(e, "lambda", "steepness=lambda_steepness SR_scalar=lambda_SR_scalar")
    for label, name in (("Fmult_max", "maximum_f"), ("fpenalty", "f_near_m")):
        yield f"{label}_lambda", Items([(label, e.penalties[name].lambdas)])
    lambdas = "Fmult_year1 Fmult_devs availability availability_AR1 efficiency rel_efficiency selpars"
    yield from ((f"{name}_lambda", f[f"lambda_{name}"]) for name in lambdas.split())
    bounds = [f"{stem}_{end}" for stem in ("selpars", *PARTS_OF_Q) for end in ("lower", "upper")]
    pointers = [
        ("fleet_selblock_pointer", Matrix(f["fleet_selblock_pointer_ini"], years)),
        ("index_selblock_pointer_ini", Matrix(f["index_selblock_pointer_ini"], years)),
    ]
    yield "parameter_info", Group([*pointers, *((name, f[name]) for name in ("selblock_type", *bounds))])
    yield "mcmc_info", Items(from_fields(e, shared.MCMC_FIELDS))
    yield shared.weights(e, np.arange(f["n_indices"]), "index_WAA_{}")
    yield "M_age", Matrix(e.population.drivers.natural_mortality, years)
    yield from (("M_age_X", Matrix(f["M_X_age"])), ("M_year_X", Matrix(f["M_X_year"])))


def _fleets(e: Evaluation) -> Entries:
    stock, population = e.stock, e.population
    fits = {"catch": e.fits.catch, "discard": e.fits.discards}
    yield from ((f"{kind}_tot_cv", Matrix(stock.fields[f"{kind}_tot_CV"], stock.years)) for kind in fits)
    yield from from_fields(e, "lambda_catch_tot lambda_discard_tot")
    for kind, fit in fits.items():
        pair = {"{}_ob": fit.samples.grid(fit.observed_proportions), "{}_pr": fit.samples.grid(fit.proportions)}
        yield f"{kind}_comp_mats", shared.fleet_matrices(e, pair)
    yield "fleet_prop_release", shared.fleet_matrices(e, {"{}": stock.released})
    for kind, fit in fits.items():
        yield from shared.sample_sizes(e, f"fleet_{kind}", fit, fit.samples.grid(estimated_sizes(fit)))
    yield "fleet_sel_blocks", Matrix(stock.fleet_blocks + 1, None, stock.years)
    yield "fleet_sel_mats", shared.fleet_matrices(e, {"{}": population.selectivity})
    yield "fleet_Fmult", Matrix(population.full_f, None, stock.years)
    yield (
        "fleet_FAA",
        shared.fleet_matrices(e, {"directed_{}": population.landed_f, "discarded_{}": population.discard_f}),
    )


def _indices(e: Evaluation, s: Summary) -> Entries:
    stock, fit, indices, f = e.stock, e.fits.indices, e.stock.indices, e.stock.fields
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
    yield shared.index_compositions(e, "index{}", indices.grid(fit.observed_proportions), predicted)
    yield from shared.sample_sizes(e, "index", fit, indices.grid(estimated_sizes(fit)))
    yield "index_sel_blocks", Matrix(stock.index_blocks + 1, None, stock.years)
    for name, values in (("availability", s.q.availability), ("efficiency", s.q.efficiency), ("q", s.q.q)):
        yield name, Matrix(values, None, stock.years)
    for part in PARTS_OF_Q:
        yield f"{part}_X", Group(numbered("index{}", map(Matrix, by_index(f, part, f[f"{part}_X_ini"]))))
    yield "index_sel_mats", Group(numbered("index{}", map(Matrix, e.population.curves[stock.index_blocks])))


def _productivity(e: Evaluation, s: Summary) -> Entries:
    points = e.points
    at_spr = Matrix(points.fx.f, e.stock.searches.percents)
    yield (
        "Fref",
        Group([("Fmax", points.fmax.f), ("F01", points.f01.f), ("FXSPR", at_spr), ("F", e.population.average_f())]),
    )
    yield "SR_parms", Group(shared.curve_parameters(e))
    yield shared.recruitment(e, s.expected_recruits, s.recruit_residuals)


def _rmse(e: Evaluation, s: Summary) -> Entries:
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
            return label, count if counts else s.rmse(name).whole

        data = [
            *fleets("catch", "tot", data_rmse(e.fits.catch)),
            *fleets("discard", "tot", data_rmse(e.fits.discards)),
            *members("index", "index", data_rmse(e.fits.indices), 2),
            *members("selpar", "selpars", s.rmse("selectivity")),
        ]
        catchability = [
            *members("availability", "availability", s.rmse("availability")),
            *members("availability_AR1", "availability_AR1", s.rmse("availability_devs")),
            *members("efficiency", "efficiency", s.rmse("efficiency")),
        ]
        first_year = single("N_year1", "first_year_numbers", e.stock.ages.size)
        recruitment = [
            single("recruit_devs", "recruitment", e.stock.years.size),
            single("SR_steepness", "steepness", 1),
            single("SR_scalar", "recruitment_scale", 1),
        ]
        fishing = [
            *fleets("Fmult_year1", "total" if counts else "tot", s.rmse("first_f")),
            *fleets("Fmult_devs", "total", s.rmse("f_devs")),
        ]
        if counts:
            return [*data, *catchability, first_year, *recruitment, *fishing]
        return [*data, first_year, *fishing, *catchability, *recruitment]

    yield "RMSE_n", Items(table(True))
    yield "RMSE", Items(table(False))


def _calibration(e: Evaluation, s: Summary) -> Entries:
    yield from zip(("rel_efficiency_ini", "rel_efficiency"), map(Matrix, s.relative_efficiencies), strict=True)
    yield "rel_efficiency_coef_est", Group(numbered("rel_eff_{}", s.coefficients))
    yield "rel_efficiency_X", Group(numbered("rel_eff_{}", map(Matrix, e.stock.fields["rel_efficiency_X_ini"])))


def rdat_text(e: Evaluation, file: str, objective: float) -> str:
    s = Summary(e)
    entries = chain(
        _heading(e),
        [("obj_fun", Items(_objective(e, objective)))],
        _controls(e),
        shared.at_age(e),
        shared.removals(e),
        _fleets(e),
        _indices(e, s),
        shared.series(e),
        _productivity(e, s),
        shared.first_year(e, e.penalties["first_year_numbers"].residuals),
        _rmse(e, s),
        [shared.multipliers(e, s.multipliers)],
        _calibration(e, s),
    )
    return r_text(file, "ASAP4", entries)
