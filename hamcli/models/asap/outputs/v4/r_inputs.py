"""The parts of asap4.rdat that echo the input file."""

from __future__ import annotations

import numpy as np

from hamcli.models.asap.equations.evaluation import Evaluation
from hamcli.models.asap.inputs.v4.data import PARTS_OF_Q
from hamcli.models.asap.outputs import r_sections as shared
from hamcli.models.asap.outputs.r_sections import Entries, from_fields, numbered
from hamcli.models.asap.outputs.r_source import Group, Items, Matrix, fleet_label


def _wrapped(evaluation: Evaluation, suffix: str, names: str) -> Entries:
    """Single numbers, each in a list of its own."""
    return ((f"{name}_{suffix}", Items([(name, value)])) for name, value in from_fields(evaluation, names))


def heading(evaluation: Evaluation) -> Entries:
    stock, indices = evaluation.stock, evaluation.stock.indices
    sizes = from_fields(evaluation, "n_years n_ages n_lengths n_fleets n_selblocks n_indices")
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
    yield "options", Items(from_fields(evaluation, options))
    yield from from_fields(
        evaluation, "release_mort use_index use_index_age_comp directed_fleet WAA_point_bio=WAApointbio"
    )
    yield from from_fields(
        evaluation, "index_units_aggregate index_units_proportions index_WAA_point=index_WAApoint"
    )
    yield "index_month", Matrix(indices.grid(stock.months).T, stock.years)


def controls(evaluation: Evaluation) -> Entries:
    f, years = evaluation.stock.fields, evaluation.stock.years
    yield from from_fields(evaluation, "availability_penalty_type efficiency_penalty_type")
    yield from _wrapped(evaluation, "penalty_type", "steepness=steepness_penalty_type")
    yield from from_fields(
        evaluation, "selpars_penalty_type M_year_pars_ini M_age_pars_ini NAA_year1_ini Fmult_year1_ini"
    )
    yield from from_fields(evaluation, "availability_ini availability_pars_ini efficiency_ini efficiency_pars_ini")
    yield "rel_efficiency_coef_ini", Group(numbered("rel_eff_{}", f["rel_efficiency_coef_ini"]))
    yield "selpars_ini", f["selpars_ini"]
    yield from _wrapped(evaluation, "ini", "SR_scalar=SR_scalar_ini steepness=steepness_ini")
    yield "Fmult_max", Items([("Fmult_max", f["Fmult_max_value_ini"])])
    yield from from_fields(evaluation, "SR_scalar_pars_ini steepness_pars_ini")
    yield from _wrapped(
        evaluation, "CV", "NAA_year1=N_year1_CV SR_scalar=SR_scalar_CV steepness=steepness_penalty_CV"
    )
    yield from from_fields(evaluation, "Fmult_year1_CV Fmult_devs_CV")
    yield from ((f"{stem}_CV", f[f"{stem}_penalty_CV"]) for stem in (*PARTS_OF_Q, "selpars"))
    yield from from_fields(evaluation, "recruit_CV availability_AR1_sd")
    variances = map(Matrix, f["var_rel_efficiency_coef_ini"])
    yield "rel_efficiency_coef_var", Group(numbered("rel_efficiency_var_{}", variances))
    yield from _wrapped(evaluation, "phase", "N_year1_devs=phase_N_year1_devs recruitment=phase_recruit_devs")
    yield from _wrapped(evaluation, "phase", "SR_scalar=phase_SR_scalar steepness=phase_steepness")
    phases = """Fmult_year1 M_year_pars M_age_pars Fmult_devs availability_pars availability_AR1 efficiency_pars
        rel_efficiency selpars"""
    yield from ((f"{name}_phase", f[f"phase_{name}"]) for name in phases.split())
    yield from _wrapped(evaluation, "lambda", "N_year1_devs=lambda_N_year1_devs recruitment=lambda_recruit_devs")
    yield from _wrapped(evaluation, "lambda", "steepness=lambda_steepness SR_scalar=lambda_SR_scalar")
    for label, name in (("Fmult_max", "maximum_f"), ("fpenalty", "f_near_m")):
        yield f"{label}_lambda", Items([(label, evaluation.penalties[name].lambdas)])
    lambdas = "Fmult_year1 Fmult_devs availability availability_AR1 efficiency rel_efficiency selpars"
    yield from ((f"{name}_lambda", f[f"lambda_{name}"]) for name in lambdas.split())
    bounds = [f"{stem}_{end}" for stem in ("selpars", *PARTS_OF_Q) for end in ("lower", "upper")]
    pointers = [
        ("fleet_selblock_pointer", Matrix(f["fleet_selblock_pointer_ini"], years)),
        ("index_selblock_pointer_ini", Matrix(f["index_selblock_pointer_ini"], years)),
    ]
    yield "parameter_info", Group([*pointers, *((name, f[name]) for name in ("selblock_type", *bounds))])
    yield "mcmc_info", Items(from_fields(evaluation, shared.MCMC_FIELDS))
    yield shared.weights(evaluation, np.arange(f["n_indices"]), "index_WAA_{}")
    yield "M_age", Matrix(evaluation.population.drivers.natural_mortality, years)
    yield from (("M_age_X", Matrix(f["M_X_age"])), ("M_year_X", Matrix(f["M_X_year"])))
