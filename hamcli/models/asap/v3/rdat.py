"""asap3.rdat."""

from __future__ import annotations

from itertools import chain
from typing import Any

import numpy as np

from hamcli.models.asap import rsections as shared
from hamcli.models.asap.evaluation import Evaluation
from hamcli.models.asap.rfile import Frame, Group, Items, Matrix, r_text
from hamcli.models.asap.rsections import Entries, by_fleet, from_fields, numbered
from hamcli.models.asap.v3.equations import of_used
from hamcli.models.asap.v3.summary import Rmse, Summary


def _dotted(e: Evaluation, names: str) -> Entries:
    return ((name.replace("_", "."), value) for name, value in from_fields(e, names))


def _heading(e: Evaluation) -> Entries:
    years = e.stock.years
    sizes = from_fields(e, "nyears nages nfleets nselblocks navailindices")
    yield (
        "parms",
        Items([("styr", years[0]), ("endyr", years[-1]), *sizes, ("nindices", len(e.stock.indices.names))]),
    )
    options = """isfecund frac_yr_spawn=fracyearSSB do_projections ignore_guesses Freport_agemin Freport_agemax
        Freport_wtopt use_likelihood_constants Fmult_max_value N_year1_flag=NAA_year1_flag do_mcmc=doMCMC"""
    yield "options", Items(_dotted(e, options))


def _objective(e: Evaluation, s: Summary, objective: float) -> Entries:
    catch, discards, indices = (fit.total.weighted for fit in e.fits)
    terms = s.terms
    totals = {
        "total": objective,
        "catch.total": catch,
        "discard.total": discards,
        "index.fit.total": indices,
        "catch.age.comp": e.fits.catch.composition,
        "discards.age.comp": e.fits.discards.composition,
        "index.age.comp": e.fits.indices.composition,
        "sel.param.total": terms["selectivity"][s.listed["selectivity"]],
        "index.sel.param.total": terms["index_selectivity"][s.listed["index_selectivity"]],
        "q.year1": terms["first_q"],
        "q.devs": terms["q_devs"],
        "Fmult.year1.total": terms["first_f"],
        "Fmult.devs.total": terms["f_devs"],
        "N.year1": terms["first_year_numbers"],
        "Recruit.devs": terms["recruitment"],
        "SR.steepness": terms["steepness"],
        "SR.scaler": terms["recruitment_scale"],
        "Fmult.Max.penalty": terms["maximum_f"],
        "F.penalty": terms["f_near_m"],
    }
    yield "like", Items([(f"lk.{name}", np.sum(value)) for name, value in totals.items()])
    items: list[tuple[str, Any]] = [("nfleets", catch.size), ("nindices", indices.size)]
    items += [("nselparms", terms["selectivity"].size), ("nindexselparms", terms["index_selectivity"].size)]
    if catch.size > 1:
        fleets = {
            "catch": catch,
            "discard": discards,
            "Fmult.year1": terms["first_f"],
            "Fmult.devs": terms["f_devs"],
        }
        items += [entry for name, values in fleets.items() for entry in by_fleet({f"lk.{name}.{{}}": values})]
    if indices.size > 1:
        each = {"index.fit": indices, "q.year1": terms["first_q"], "q.devs": terms["q_devs"]}
        items += [entry for name, values in each.items() for entry in numbered(f"lk.{name}.ind{{}}", values)]
    for name, pattern in (("selectivity", "lk.sel.param.{}"), ("index_selectivity", "lk.indexsel.param.{}")):
        items += [
            entry for entry, listed in zip(numbered(pattern, terms[name]), s.listed[name], strict=True) if listed
        ]
    yield "like.additional", Items(items)


def _inputs(e: Evaluation) -> Entries:
    stock, f = e.stock, e.stock.fields
    curve = "is.SR.scaler.R=is_SR_scaler_R SR.scaler.init=SR_scaler_ini SR_steepness.init=SR_steepness_ini"
    guesses = [
        ("SR.inits", Items(from_fields(e, curve))),
        *_dotted(e, "NAA_year1_init=NAA_year1_ini Fmult_year1_init=Fmult_year1_ini"),
        ("q.year1.init", of_used(stock, "q_year1_iniavail")),
        *_dotted(e, "release_mort index_use_flag=use_index"),
    ]
    yield "initial.guesses", Group(guesses)
    phases = " ".join(label for label in f.values if label.startswith("phase_"))
    singles = """lambda_N_year1_devs N_year1_cv=N_year1_CV lambda_recruit_devs lambda_steepness
        steepness_cv=steepness_CV lambda_SR_scaler SR_scaler_cv=SR_scaler_CV"""
    walks = "lambda_Fmult_year1 Fmult_year1_cv=Fmult_year1_CV lambda_Fmult_devs Fmult_devs_cv=Fmult_devs_CV"
    controls = [
        ("phases", Items(_dotted(e, phases))),
        ("singles", Items(_dotted(e, singles))),
        ("mcmc", Items(_dotted(e, shared.MCMC_FIELDS))),
        ("recruit.cv", f["recruit_CV"]),
        ("lambda.ind", stock.indices.lambdas),
        ("lambda.catch.tot", f["lambda_catch_tot"]),
        ("catch.tot.cv", Matrix(f["catch_tot_CV"], stock.years)),
        ("lambda.Discard.tot", f["lambda_Discard_tot"]),
        ("discard.tot.cv", Matrix(f["discard_tot_CV"], stock.years)),
        *_dotted(e, walks),
        ("lambda.q.year1", of_used(stock, "lambda_q_year1_ini")),
        ("q.year1.cv", of_used(stock, "q_year1_CV_ini")),
        ("lambda.q.devs", of_used(stock, "lambda_q_devs_ini")),
        ("q.devs.cv", of_used(stock, "q_devs_CV_ini")),
        *_dotted(e, "directed_fleet WAA_point_bio=WAApointbio"),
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
    yield shared.weights(e, np.flatnonzero(f["use_index"] == 1), "index_WAA_ind{}")
    yield "M.age", Matrix(f["M"], stock.years)


def _fleets(e: Evaluation, s: Summary) -> Entries:
    stock, population = e.stock, e.population
    compositions = {}
    for kind, fit in (("catch", e.fits.catch), ("discard", e.fits.discards)):
        ranges = [(part, fit.samples.in_range[part.start]) for part in fit.samples.parts]
        for suffix, values in (("ob", fit.observed_proportions), ("pr", fit.proportions)):
            matrices = [Matrix(values[part, ages], stock.years, stock.ages[ages]) for part, ages in ranges]
            compositions[f"{kind}.{{}}.{suffix}"] = matrices
    yield "catch.comp.mats", Group(by_fleet(compositions))
    yield "fleet.sel.blocks", Matrix(stock.fields["sel_blocks"], None, stock.years)
    yield from ((f"fleet.{name}", value) for name, value in _dotted(e, "sel_start_age sel_end_age sel_option"))
    yield "fleet.sel.mats", shared.fleet_matrices(e, {"sel.m.{}": population.selectivity})
    yield "fleet.Fmult", Matrix(population.fmult, None, stock.years)
    rates = {"FAA.directed.{}": population.landed_f, "FAA.discarded.{}": population.discard_f}
    yield "fleet.FAA", shared.fleet_matrices(e, rates)
    yield "fleet.prop.release", shared.fleet_matrices(e, {"prop.release.{}": stock.released})
    for kind, fit in (("catch", e.fits.catch), ("discard", e.fits.discards)):
        yield from shared.sample_sizes(e, f"fleet_{kind}", fit, s.effective_sizes(fit))


def _productivity(e: Evaluation, s: Summary) -> Entries:
    population, points = e.population, e.points
    if e.stock.fields["phase_q_devs"] <= 0:
        yield "q.indices", np.exp(e.p["log_q_year1"])
    else:
        walks = [population.drivers.catchability[part] for part in e.stock.indices.parts]
        yield "q.random.walk", Group(numbered("q.ind{}", walks))
    yield from shared.series(e)
    rates = {"Fmax": points.fmax.f, "F01": points.f01.f, "F30": points.fx.f[0], "F40": points.fx.f[1]}
    yield (
        "Fref",
        Items([(name, values[-1]) for name, values in {**rates, "Fcurrent": population.average_f()}.items()]),
    )
    yield "SR.parms", Items([(f"SR.{name}", values[-1]) for name, values in shared.curve_parameters(e)])
    yield shared.recruitment(e, population.expected_recruits, e.penalties["recruitment"].residuals)
    yield "SR.annual.parms", Frame(e.stock.years, {"year": e.stock.years, **s.annual_curve})


def _indices(e: Evaluation, s: Summary) -> Entries:
    stock, fit, indices = e.stock, e.fits.indices, e.stock.indices
    yield "index.sel", Matrix(e.population.curves[stock.index_blocks[:, 0]])
    yield "index.nobs", np.bincount(indices.source, minlength=len(indices.names))
    dates = stock.fields["index_ini"][indices.rows, 0]
    columns = {
        "year.counter": dates - stock.years[0] + 1.0,
        "year": dates,
        "cv": indices.cv,
        "sigma": indices.sd,
        "obs": fit.observed,
        "pred": fit.predicted,
        "std.resid": fit.residuals,
    }
    for name, values in columns.items():
        yield f"index.{name}", Group(numbered("ind{}", [values[part] for part in indices.parts]))
    if (of_used(stock, "index_estimate_proportions_ini") > 0).any():
        yield shared.index_compositions(e, "ind{}", *s.index_compositions)
        yield from shared.sample_sizes(e, "index", fit, s.effective_sizes(fit))


def _rmse(e: Evaluation, s: Summary) -> Entries:
    def fleets(stem: str, total: str, rows: list[Rmse]) -> Entries:
        return chain(
            by_fleet({f"{stem}.{{}}": rows[:-1]}) if len(rows) > 2 else (), [(f"{stem}.{total}", rows[-1])]
        )

    observed = [e.fits.discards.observed[part].sum() > 0 for part in (*e.stock.discards.parts, slice(None))]
    discards = [
        row if seen else Rmse(0, 0) for row, seen in zip(s.data_rmse(e.fits.discards), observed, strict=True)
    ]
    indices, penalties = s.data_rmse(e.fits.indices), s.penalty_rmse
    rows = [
        *fleets("catch", "tot", s.data_rmse(e.fits.catch)),
        *fleets("discard", "tot", discards),
        *numbered("ind{}", indices[:-1] if len(indices) > 2 else []),
        ("ind.total", indices[-1]),
        ("N.year1", penalties["first_year_numbers"]),
        ("Fmult.year1", penalties["first_f"]),
        *fleets("Fmult.devs", "total", s.walk_rmse),
        ("recruit.devs", penalties["recruitment"]),
        ("fleet.sel.params", penalties["selectivity"]),
        ("index.sel.params", penalties["index_selectivity"]),
        ("q.year1", penalties["first_q"]),
        ("q.devs", penalties["q_devs"]),
        ("SR.steepness", penalties["steepness"]),
        ("SR.scaler", penalties["recruitment_scale"]),
    ]
    yield "RMSE.n", Items([(f"rmse.n.{name}", row.shown) for name, row in rows])
    yield "RMSE", Items([(f"rmse.{name}", row.value) for name, row in rows])


def rdat_text(e: Evaluation, file: str, objective: float) -> str:
    s = Summary(e)
    entries = chain(
        _heading(e),
        _objective(e, s, objective),
        _inputs(e),
        shared.at_age(e),
        shared.removals(e),
        _fleets(e, s),
        _productivity(e, s),
        _indices(e, s),
        shared.first_year(e, e.penalties["first_year_numbers"].residuals[1:]),
        _rmse(e, s),
        [shared.multipliers(e, s.multipliers)],
    )
    return r_text(file, "ASAP3", entries)
