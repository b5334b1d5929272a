"""Fit each change to the inputs beside the base."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from hamcli.errors import HamcliError, listed
from hamcli.fishery.status.points import Status, last_status
from hamcli.fishery.trajectories import of_stock
from hamcli.run.job import Job
from hamcli.studies.aic import data_digest
from hamcli.studies.changes import MOST_VARIANTS, Change, described
from hamcli.studies.editing import Edited, check_changes, edited
from hamcli.studies.input_names import InputNames
from hamcli.studies.outcome import Outcome, fit_fully, mean_mortality, results_of, values_of
from hamcli.studies.record import Study, Table, rows_of, table
from hamcli.studies.session import BASE, Session, Setup, Task, open_session, task

_NO_STATUS = Status(
    biomass_name="", f_name="", biomass_ratio=math.nan, f_ratio=math.nan, reference="", recruitment=None
)
_STATUS = (
    "name stock year used spawning_biomass se change fishing_mortality natural_mortality "
    "biomass_reference biomass_ratio f_reference f_ratio same_data"
)
_MOST_NAMED = 6


def _status_rows(jobs: Mapping[str, Job], outcomes: Mapping[str, Outcome]) -> Iterator[tuple[Any, ...]]:
    """Each fit has its own reference points, of the kind that the base has."""
    base = outcomes[BASE]
    kinds, data = last_status(results_of(jobs[BASE], base)), data_digest(jobs[BASE], values_of(jobs[BASE], base))
    for name, fit in outcomes.items():
        if not fit.finished:
            continue
        same_data, year = data_digest(jobs[name], values_of(jobs[name], fit)) == data, fit.years[-1]
        for stock, results in results_of(jobs[name], fit).by_stock.items():
            status, key = _NO_STATUS, of_stock("spawning_biomass", stock)
            if stock in kinds and fit.stationary:
                status = last_status(results, kinds[stock].reference, kinds[stock].recruitment).get("", _NO_STATUS)
            biomass, then = fit.estimates[key][-1], dict(zip(base.years, base.estimates.get(key, ()), strict=False))
            yield (
                *(name, stock, year, fit.stationary),
                *(biomass, fit.errors_of(key)[-1], biomass / then.get(year, math.nan) - 1.0),
                *(results.trajectories.fishing_mortality[-1], mean_mortality(results)),
                *(status.biomass_name, status.biomass_ratio, status.f_name, status.f_ratio, same_data),
            )


def _tables(job: Job, variants: Mapping[str, Edited], outcomes: Mapping[str, Outcome]) -> dict[str, Table]:
    trajectories = [
        (name, quantity, *row, fit.stationary)
        for name, fit in outcomes.items()
        for quantity, series in fit.estimates.items()
        for row in zip(fit.years, series, fit.errors_of(quantity), strict=True)
    ]
    components, base = [], outcomes[BASE].terms
    for name, fit in outcomes.items():
        renamed = variants[name].terms if name in variants else {}
        terms = {renamed.get(term, term): value for term, value in fit.terms.items()}
        for term in {**base, **terms} if fit.stationary else ():
            components.append((name, term, terms.get(term), terms.get(term, math.nan) - base.get(term, math.nan)))
    jobs = {BASE: job, **{name: each.job for name, each in variants.items()}}
    return {
        "status": table(_STATUS, _status_rows(jobs, outcomes)),
        "trajectories": table("name quantity year estimate se used", trajectories),
        "components": table("name component objective change", components),
    }


def _line(row: Mapping[str, Any], outcome: Outcome) -> str:
    subject = f"{row['name']}{row['stock'] and ', '}{row['stock']}"
    if not row["used"]:
        return f"{subject}: the fit reached no minimum."
    text = f"{subject}: spawning biomass in {row['year']} is {row['spawning_biomass']:.6g}"
    text += f" ({row['change']:+z.1%})" * (row["name"] != BASE and math.isfinite(row["change"]))
    text += f", {row['biomass_ratio']:.3g} of {row['biomass_reference']}" * math.isfinite(row["biomass_ratio"])
    text += f"; F is {row['f_ratio']:.3g} of {row['f_reference']}" * math.isfinite(row["f_ratio"])
    if row["biomass_reference"] and not math.isfinite(row["biomass_ratio"]):
        text += f"; it has no status, since {row['biomass_reference']} does not exist in this fit"
    return f"{text}." + " Some parameters are not determined, so do not rely on it." * (not outcome.converged)


def status_changes(rows: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """Which fits lie on the other side of a reference point from the base."""
    for first in (row for row in rows if row["name"] == BASE):
        own = [row for row in rows if row["stock"] == first["stock"] and row["used"]]
        for what, key in (("spawning biomass", "biomass"), ("F", "f")):
            ratio, where = f"{key}_ratio", first["stock"] and f" of {first['stock']}"
            if crossing := [row["name"] for row in own if (row[ratio] - 1.0) * (first[ratio] - 1.0) < 0]:
                side, reference = "below" if first[ratio] > 1 else "above", first[f"{key}_reference"]
                yield f"unlike the base, {what}{where} is {side} {reference} for {listed(crossing, _MOST_NAMED)}."


def _tell(session: Session, status: Table, variants: Mapping[str, Edited]) -> None:
    rows, outcomes = rows_of(status), session.outcomes
    for note in dict.fromkeys(note for each in variants.values() for note in each.notes):
        session.say(note)
    for row in rows:
        session.say(_line(row, outcomes[row["name"]]))
    if others := list(dict.fromkeys(row["name"] for row in rows if not row["same_data"])):
        session.say(
            f"Other data or weights, so no objective to compare with the base's: {listed(others, _MOST_NAMED)}."
        )
    for doubt in dict.fromkeys(doubt for each in variants.values() for doubt in each.doubts):
        session.warn(
            f"{listed([name for name in variants if doubt in variants[name].doubts], _MOST_NAMED)}: {doubt}"
        )
    for name, each in variants.items():
        fit, base = outcomes[name], outcomes[BASE]
        if not each.doubts and fit.estimates == base.estimates and fit.objective == base.objective:
            session.warn(
                f"{name} gives the base fit exactly: the model has that value already, or does not use it."
            )
    for change in status_changes(rows):
        session.warn(f"status changes: {change}")


def sensitivity(job: Job, asked: Sequence[Sequence[Change]], leave_one_out: bool, setup: Setup) -> Study:
    """Each of `asked` is one fit. `leave_one_out` adds one without each index."""
    if len(asked) > MOST_VARIANTS:
        raise HamcliError(f"a study can have at most {MOST_VARIANTS} changes")
    runs: dict[str, Sequence[Change]] = {}
    for number, changes in enumerate(asked, 1):
        name = described(changes)
        if name not in runs or not all(isinstance(change.value, str) for change in changes):
            runs[f"{name} ({number})" if name in runs else name] = changes
    ready = {name: check_changes(job, changes) for name, changes in runs.items()}
    if leave_one_out:
        check_changes(job, [])
        if not (indices := [each.name for each in InputNames(job).common.indices if each.fitted]):
            raise HamcliError("this model fits no index that could be left out")
        runs |= {f"without {name}": [Change(f"index[{name}]", "drop")] for name in indices}
    if not runs:
        raise HamcliError("name a change with --set, --scale or --drop, or give --leave-one-out")
    variants: dict[str, Edited] = {}

    def make(name: str) -> Task:
        estimates = partial(values_of, job, session.outcomes.get(BASE, Outcome("")))
        variants[name] = ready.get(name) or edited(job, runs[name], estimates)
        return task(fit_fully, variants[name].job)

    with open_session("sensitivity", setup, job) as session:
        session.base(job)
        outcomes = session.run({name: partial(make, name) for name in runs})
        if not any(outcome.finished for outcome in outcomes.values()):
            name, first = next(iter(outcomes.items()))
            raise session.stopped(f"no change could be fitted. {first.message.removeprefix('Error: ')}")
        with np.errstate(all="ignore"):
            tables = _tables(job, variants, session.outcomes)
        _tell(session, tables["status"], variants)
        return session.finish(job, {"changes": list(runs)}, tables)
