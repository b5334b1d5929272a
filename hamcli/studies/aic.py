"""Rank fits by AIC, among those that have the same data."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Mapping

import numpy as np

from hamcli.errors import HamcliError
from hamcli.inference.fit import Fit
from hamcli.inference.model import term_totals
from hamcli.inference.parameters import Values
from hamcli.run.job import Job
from hamcli.studies.outcome import Outcome
from hamcli.studies.record import Table, table

_WITHIN = 1.0  # of the lowest AIC: as good as it


def data_digest(job: Job, p: Values) -> str:
    """Of the observations, the weights that the input gives them, the fixes and the kind of objective.

    An error that moves with the parameters is part of the model, so only its pattern over the years counts.
    Observations that do so, such as a calibrated index, are taken at the input files' own starting values.
    """
    model, phase = job.model, job.last_phase
    with np.errstate(all="ignore"):
        results, moved = (model.results(each, phase) for each in (p, Values(p.layout, 0.9999 * p.flat + 1e-5)))
        given = model.results(Values(p.layout, p.layout.start), phase)
    digest = hashlib.sha256(repr([sorted(job.fixes), bool(model.random_effects)]).encode())

    def add(kind: str, *arrays: np.ndarray | None) -> None:
        digest.update(kind.encode())
        for array in arrays:
            digest.update(b"|" + (b"" if array is None else np.asarray(array, np.float32).tobytes()))

    for series, other, first in zip(results.series, moved.series, given.series, strict=True):
        errors = series.log_sd if series.fitted else None
        if errors is not None and not np.array_equal(errors, other.log_sd):
            errors = np.round(errors / errors.max(), 4)
        add(series.kind, series.years, first.observed, errors)
    for each in given.compositions:
        add(each.kind, each.years, each.bins, each.observed, each.sample_sizes)
    return digest.hexdigest()


def penalty_terms(job: Job, fit: Fit) -> dict[str, float]:
    """The terms that stay as they are when the observations are drawn anew."""
    model = job.model
    if model.random_effects or model.negative_log_likelihood(fit) != fit.objective:
        return {}
    try:
        other = model.resampled(fit.values, fit.phase, np.random.default_rng(0))
    except HamcliError:
        return {}
    own, others = (term_totals(each, fit.values, fit.phase) for each in (model, other))
    return {name: value for name, value in own.items() if others.get(name) == value}


def _aic(outcome: Outcome) -> float:
    return 2 * outcome.negative_log_likelihood + 2 * (outcome.parameters or 0)


def _data_aic(outcome: Outcome) -> float:
    return _aic(outcome) - 2 * sum(outcome.penalties.values())


def penalty_caveat(rivals: Mapping[str, Outcome]) -> str:
    """Why the lowest AIC is not to be trusted; empty if the data's own terms choose that model too."""
    winner, by_data = (min(rivals, key=lambda name: score(rivals[name])) for score in (_aic, _data_aic))
    best, other = rivals[winner], rivals[by_data]
    if (lead := _data_aic(best) - _data_aic(other)) <= _WITHIN:
        return ""
    terms = {**best.penalties, **other.penalties}
    gains = {term: 2 * (other.penalties.get(term, 0.0) - best.penalties.get(term, 0.0)) for term in terms}
    return (
        f"It owes that to priors and penalties, whose constants differ between models: they give it "
        f"{sum(gains.values()):.1f} units over {by_data}, mostly from {max(gains, key=gains.__getitem__)}. "
        f"Without them {by_data} is lowest, by {lead:.1f}."
    )


def aic_table(outcomes: Mapping[str, Outcome]) -> Table:
    """Groups in order of appearance. In each, the converged fits by AIC, then the others.

    A group whose order rests on its penalties has no ranks or weights.
    """
    groups: dict[str, list[tuple[bool, float, str]]] = {}
    for name, outcome in outcomes.items():
        if outcome.finished:
            groups.setdefault(outcome.data, []).append((not outcome.converged, _aic(outcome), name))
    rows = []
    for number, members in enumerate(groups.values(), 1):
        ranked = [aic for failed, aic, _ in members if not failed]
        best = min(ranked, default=math.nan)
        total = sum(math.exp((best - aic) / 2) for aic in ranked)
        unfair = bool(ranked) and penalty_caveat(
            {name: outcomes[name] for failed, _, name in members if not failed}
        )
        for rank, (failed, aic, name) in enumerate(sorted(members), 1):
            o = outcomes[name]
            place = (None, None) if failed or unfair else (math.exp((best - aic) / 2) / total, rank)
            standing = None if failed else aic - best, *place
            closing = o.converged, o.last_biomass, _data_aic(o)
            rows.append((name, number, o.objective, o.parameters, aic, *standing, *closing))
    header = "name data objective parameters aic delta_aic weight rank converged spawning_biomass aic_of_data"
    return table(header, rows)
