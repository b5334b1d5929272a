"""Predict each index a year ahead from the peeled fits, against a naive forecast (Kell and others, 2021)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hamcli.errors import HamcliError
from hamcli.fishery.results import Results, Series
from hamcli.fishery.surveys import next_index
from hamcli.run.job import Job
from hamcli.studies.outcome import Outcome, results_of, values_of
from hamcli.studies.peels import Peeling
from hamcli.studies.record import Study, Table, rows_of, table
from hamcli.studies.session import Session, Setup, open_session

FEW = 3  # predictions, from which a MASE says little


def _indices(results: Results) -> dict[str, Series]:
    return {each.name: each for each in results.series if each.kind == "index" and each.fitted}


def _is_weighed(series: Series, results: Results) -> bool:
    return series.kind == "catch" and (series.unit != results.units.numbers or series.unit == results.units.biomass)


def _predictions(peel: int, job: Job, fit: Outcome, whole: Results) -> Iterator[tuple[Any, ...]]:
    """Of the year after the peel's last, of which only the catch is known."""
    results, year = results_of(job, fit), fit.years[-1] + 1
    surveys, known = job.model.surveys(values_of(job, fit), job.last_phase), _indices(results)
    for name, series in _indices(whole).items():
        if (
            name not in surveys
            or name not in known
            or not (dynamics := results.by_stock[surveys[name].stock].dynamics)
        ):
            continue
        catches = [each for each in whole.by_stock[surveys[name].stock].series if _is_weighed(each, whole)]
        catch = sum(each.observed[each.years == year].sum() for each in catches)
        predicted = next_index(surveys[name], dynamics.population, catch)
        latest = np.argsort(known[name].years, kind="stable")[-1]
        naive = known[name].years[latest], known[name].observed[latest]
        for observed in series.observed[series.years == year].tolist():
            yield name, peel, year, observed, predicted, *naive


def skill_table(names: list[str], predictions: Table) -> Table:
    rows = []
    for name in names:
        own = [row for row in rows_of(predictions) if row["index"] == name and row["predicted"] > 0]
        errors = np.log([[row["observed"] / row[key] for key in ("predicted", "naive")] for row in own])
        model, naive = np.abs(errors).mean(axis=0) if own else (math.nan, math.nan)
        rows.append((name, model / naive if naive > 0 else math.nan, len(own), model, naive))
    return table("index mase predictions mae naive_mae", rows)


def _tell(session: Session, skill: Table) -> None:
    rows = rows_of(skill)
    for row in rows:
        if not row["predictions"]:
            session.say(f"{row['index']}: no observation follows a peel that could predict it; try more peels.")
            continue
        count = f"{row['predictions']} prediction{'s' * (row['predictions'] > 1)}"
        value = f"{row['mase']:.3f}" if math.isfinite(row["mase"]) else "undefined, as the index does not change"
        session.say(
            f"{row['index']}: MASE {value}, from {count}{', too few to judge' * (row['predictions'] < FEW)}."
        )
    if poor := [row["index"] for row in rows if row["mase"] >= 1 and row["predictions"] >= FEW]:
        session.warn(
            f"the model predicts {', '.join(poor)} no better than the last observation does (MASE of 1 or more)."
        )
    else:
        session.say("A MASE below 1 means that the model predicts better than the last observation does.")


def hindcast(job: Job, peels: int, setup: Setup) -> Study:
    peeling = Peeling(job, peels)
    with np.errstate(all="ignore"):
        if not (predictable := job.model.surveys(job.start, job.last_phase)):
            raise HamcliError("this model has no index that it can predict")
    with open_session("hindcast", setup, job) as session, np.errstate(all="ignore"):
        fits = peeling.fit(session)
        whole = results_of(job, fits[0])
        usable = [peel for peel in reversed(peeling.jobs) if fits[peel].stationary]
        if not usable:
            raise session.stopped(f"no peel reached a minimum. peel-1: {fits[1].message}")
        rows = [row for peel in usable for row in _predictions(peel, peeling.jobs[peel], fits[peel], whole)]
        predictions = table("index peel year observed predicted naive_year naive", sorted(rows))
        skill = skill_table([name for name in _indices(whole) if name in predictable], predictions)
        if counted := [each.name for each in whole.series if each.kind == "catch" and not _is_weighed(each, whole)]:
            session.warn(f"the predictions leave out the catches that are in numbers: {', '.join(counted)}.")
        _tell(session, skill)
        return session.finish(job, {"peels": peels}, {"skill": skill, "predictions": predictions}, peeling.pins())
