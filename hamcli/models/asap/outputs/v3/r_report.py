"""asap3.rdat."""

from __future__ import annotations

from itertools import chain
from typing import Any

import numpy as np

from hamcli.models.asap.equations.evaluation import Evaluation
from hamcli.models.asap.equations.v3.parameters import of_used
from hamcli.models.asap.outputs import r_sections as shared
from hamcli.models.asap.outputs.r_sections import Entries, by_fleet, numbered
from hamcli.models.asap.outputs.r_source import Frame, Group, Items, Matrix, r_text
from hamcli.models.asap.outputs.v3.r_inputs import dotted, heading, inputs
from hamcli.models.asap.outputs.v3.summary import Rmse, Summary


def _objective(evaluation: Evaluation, summary: Summary, objective: float) -> Entries:
    catch, discards, indices = (fit.total.weighted for fit in evaluation.fits)
    terms = summary.terms
    totals = {
        "total": objective,
        "catch.total": catch,
        "discard.total": discards,
        "index.fit.total": indices,
        "catch.age.comp": evaluation.fits.catch.composition,
        "discards.age.comp": evaluation.fits.discards.composition,
        "index.age.comp": evaluation.fits.indices.composition,
        "sel.param.total": terms["selectivity"][summary.listed["selectivity"]],
        "index.sel.param.total": terms["index_selectivity"][summary.listed["index_selectivity"]],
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
            entry
            for entry, listed in zip(numbered(pattern, terms[name]), summary.listed[name], strict=True)
            if listed
        ]
    yield "like.additional", Items(items)


def _fleets(evaluation: Evaluation, summary: Summary) -> Entries:
    stock, population = evaluation.stock, evaluation.population
    compositions = {}
    for kind, fit in (("catch", evaluation.fits.catch), ("discard", evaluation.fits.discards)):
        ranges = [(part, fit.samples.in_range[part.start]) for part in fit.samples.parts]
        for suffix, values in (("ob", fit.observed_proportions), ("pr", fit.proportions)):
            matrices = [Matrix(values[part, ages], stock.years, stock.ages[ages]) for part, ages in ranges]
            compositions[f"{kind}.{{}}.{suffix}"] = matrices
    yield "catch.comp.mats", Group(by_fleet(compositions))
    yield "fleet.sel.blocks", Matrix(stock.fields["sel_blocks"], None, stock.years)
    yield from (
        (f"fleet.{name}", value) for name, value in dotted(evaluation, "sel_start_age sel_end_age sel_option")
    )
    yield "fleet.sel.mats", shared.fleet_matrices(evaluation, {"sel.m.{}": population.selectivity})
    yield "fleet.Fmult", Matrix(population.fmult, None, stock.years)
    rates = {"FAA.directed.{}": population.landed_f, "FAA.discarded.{}": population.discard_f}
    yield "fleet.FAA", shared.fleet_matrices(evaluation, rates)
    yield "fleet.prop.release", shared.fleet_matrices(evaluation, {"prop.release.{}": stock.released})
    for kind, fit in (("catch", evaluation.fits.catch), ("discard", evaluation.fits.discards)):
        yield from shared.sample_sizes(evaluation, f"fleet_{kind}", fit, summary.effective_sizes(fit))


def _productivity(evaluation: Evaluation, summary: Summary) -> Entries:
    population, points = evaluation.population, evaluation.points
    if evaluation.stock.fields["phase_q_devs"] <= 0:
        yield "q.indices", np.exp(evaluation.p["log_q_year1"])
    else:
        walks = [population.drivers.catchability[part] for part in evaluation.stock.indices.parts]
        yield "q.random.walk", Group(numbered("q.ind{}", walks))
    yield from shared.series(evaluation)
    rates = {"Fmax": points.fmax.f, "F01": points.f01.f, "F30": points.fx.f[0], "F40": points.fx.f[1]}
    yield (
        "Fref",
        Items([(name, values[-1]) for name, values in {**rates, "Fcurrent": population.average_f()}.items()]),
    )
    yield "SR.parms", Items([(f"SR.{name}", values[-1]) for name, values in shared.curve_parameters(evaluation)])
    yield shared.recruitment(
        evaluation, population.expected_recruits, evaluation.penalties["recruitment"].residuals
    )
    yield "SR.annual.parms", Frame(evaluation.stock.years, {"year": evaluation.stock.years, **summary.annual_curve})


def _indices(evaluation: Evaluation, summary: Summary) -> Entries:
    stock, fit, indices = evaluation.stock, evaluation.fits.indices, evaluation.stock.indices
    yield "index.sel", Matrix(evaluation.population.curves[stock.index_blocks[:, 0]])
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
        yield shared.index_compositions(evaluation, "ind{}", *summary.index_compositions)
        yield from shared.sample_sizes(evaluation, "index", fit, summary.effective_sizes(fit))


def _rmse(evaluation: Evaluation, summary: Summary) -> Entries:
    def fleets(stem: str, total: str, rows: list[Rmse]) -> Entries:
        return chain(
            by_fleet({f"{stem}.{{}}": rows[:-1]}) if len(rows) > 2 else (), [(f"{stem}.{total}", rows[-1])]
        )

    observed = [
        evaluation.fits.discards.observed[part].sum() > 0
        for part in (*evaluation.stock.discards.parts, slice(None))
    ]
    discards = [
        row if seen else Rmse(0, 0)
        for row, seen in zip(summary.data_rmse(evaluation.fits.discards), observed, strict=True)
    ]
    indices, penalties = summary.data_rmse(evaluation.fits.indices), summary.penalty_rmse
    rows = [
        *fleets("catch", "tot", summary.data_rmse(evaluation.fits.catch)),
        *fleets("discard", "tot", discards),
        *numbered("ind{}", indices[:-1] if len(indices) > 2 else []),
        ("ind.total", indices[-1]),
        ("N.year1", penalties["first_year_numbers"]),
        ("Fmult.year1", penalties["first_f"]),
        *fleets("Fmult.devs", "total", summary.walk_rmse),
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


def rdat_text(evaluation: Evaluation, file: str, objective: float) -> str:
    summary = Summary(evaluation)
    entries = chain(
        heading(evaluation),
        _objective(evaluation, summary, objective),
        inputs(evaluation),
        shared.at_age(evaluation),
        shared.removals(evaluation),
        _fleets(evaluation, summary),
        _productivity(evaluation, summary),
        _indices(evaluation, summary),
        shared.first_year(evaluation, evaluation.penalties["first_year_numbers"].residuals[1:]),
        _rmse(evaluation, summary),
        [shared.multipliers(evaluation, summary.multipliers)],
    )
    return r_text(file, "ASAP3", entries)
