"""The parts of asap3.rdat that echo the input file."""

from __future__ import annotations

import numpy as np

from hamcli.models.asap.equations.evaluation import Evaluation
from hamcli.models.asap.equations.v3.parameters import of_used
from hamcli.models.asap.outputs import r_sections as shared
from hamcli.models.asap.outputs.r_sections import Entries, from_fields
from hamcli.models.asap.outputs.r_source import Group, Items, Matrix


def dotted(evaluation: Evaluation, names: str) -> Entries:
    return ((name.replace("_", "."), value) for name, value in from_fields(evaluation, names))


def heading(evaluation: Evaluation) -> Entries:
    years = evaluation.stock.years
    sizes = from_fields(evaluation, "nyears nages nfleets nselblocks navailindices")
    yield (
        "parms",
        Items(
            [("styr", years[0]), ("endyr", years[-1]), *sizes, ("nindices", len(evaluation.stock.indices.names))]
        ),
    )
    options = """isfecund frac_yr_spawn=fracyearSSB do_projections ignore_guesses Freport_agemin Freport_agemax
        Freport_wtopt use_likelihood_constants Fmult_max_value N_year1_flag=NAA_year1_flag do_mcmc=doMCMC"""
    yield "options", Items(dotted(evaluation, options))


def inputs(evaluation: Evaluation) -> Entries:
    stock, f = evaluation.stock, evaluation.stock.fields
    curve = "is.SR.scaler.R=is_SR_scaler_R SR.scaler.init=SR_scaler_ini SR_steepness.init=SR_steepness_ini"
    guesses = [
        ("SR.inits", Items(from_fields(evaluation, curve))),
        *dotted(evaluation, "NAA_year1_init=NAA_year1_ini Fmult_year1_init=Fmult_year1_ini"),
        ("q.year1.init", of_used(stock, "q_year1_iniavail")),
        *dotted(evaluation, "release_mort index_use_flag=use_index"),
    ]
    yield "initial.guesses", Group(guesses)
    phases = " ".join(label for label in f.values if label.startswith("phase_"))
    singles = """lambda_N_year1_devs N_year1_cv=N_year1_CV lambda_recruit_devs lambda_steepness
        steepness_cv=steepness_CV lambda_SR_scaler SR_scaler_cv=SR_scaler_CV"""
    walks = "lambda_Fmult_year1 Fmult_year1_cv=Fmult_year1_CV lambda_Fmult_devs Fmult_devs_cv=Fmult_devs_CV"
    controls = [
        ("phases", Items(dotted(evaluation, phases))),
        ("singles", Items(dotted(evaluation, singles))),
        ("mcmc", Items(dotted(evaluation, shared.MCMC_FIELDS))),
        ("recruit.cv", f["recruit_CV"]),
        ("lambda.ind", stock.indices.lambdas),
        ("lambda.catch.tot", f["lambda_catch_tot"]),
        ("catch.tot.cv", Matrix(f["catch_tot_CV"], stock.years)),
        ("lambda.Discard.tot", f["lambda_Discard_tot"]),
        ("discard.tot.cv", Matrix(f["discard_tot_CV"], stock.years)),
        *dotted(evaluation, walks),
        ("lambda.q.year1", of_used(stock, "lambda_q_year1_ini")),
        ("q.year1.cv", of_used(stock, "q_year1_CV_ini")),
        ("lambda.q.devs", of_used(stock, "lambda_q_devs_ini")),
        ("q.devs.cv", of_used(stock, "q_devs_CV_ini")),
        *dotted(evaluation, "directed_fleet WAA_point_bio=WAApointbio"),
        ("index.units.aggregate", of_used(stock, "index_units_aggregate_ini")),
        ("index.units.proportions", of_used(stock, "index_units_proportions_ini")),
        ("index.WAA.point", of_used(stock, "index_WAApoint_ini")),
        ("index.month", of_used(stock, "index_month_ini")),
        ("index.sel.start.age", 1.0 * of_used(stock, "index_start_age_ini")),
        ("index.sel.end.age", 1.0 * of_used(stock, "index_end_age_ini")),
        ("index.sel.choice", 1.0 * of_used(stock, "index_sel_choice_ini")),
        ("index.age.comp.flag", of_used(stock, "index_estimate_proportions_ini")),
    ]
    yield "control.parms", Group(controls)
    yield (
        "sel.input.mats",
        Group([("fleet.sel.ini", Matrix(f["sel_ini"])), ("index.sel.ini", Matrix(f["index_sel_ini"]))]),
    )
    yield shared.weights(evaluation, np.flatnonzero(f["use_index"] == 1), "index_WAA_ind{}")
    yield "M.age", Matrix(f["M"], stock.years)
