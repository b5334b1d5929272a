"""Rank fits by AIC, among those that have the same data."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Mapping

import numpy as np

from hamcli.fishery.assessment import Assessment
from hamcli.inference.fit import Fit
from hamcli.inference.parameters import Values
from hamcli.studies.outcome import Outcome
from hamcli.studies.record import Table, table


def data_digest(model: Assessment, fit: Fit) -> str:
    """Of the observations, and the weights that the input gives them.

    An error that moves with the parameters is part of the model, so only its pattern over the years counts.
    """
    results = model.results(fit.values, fit.phase)
    moved = model.results(Values(model.layout, 0.9999 * fit.values.flat + 1e-5), fit.phase)
    digest = hashlib.sha256()

    def add(kind: str, *arrays: np.ndarray | None) -> None:
        digest.update(kind.encode())
        for array in arrays:
            digest.update(b"|" + (b"" if array is None else np.asarray(array, np.float32).tobytes()))

    for series, other in zip(results.series, moved.series, strict=True):
        errors = series.log_sd if series.fitted else None
        if errors is not None and not np.array_equal(errors, other.log_sd):
            errors = np.round(errors / errors.max(), 4)
        add(series.kind, series.years, series.observed, errors)
    for each in results.compositions:
        add(each.kind, each.years, each.bins, each.observed, each.sample_sizes)
    return digest.hexdigest()


def aic_table(outcomes: Mapping[str, Outcome]) -> Table:
    """Groups in order of appearance. In each, the converged fits by rank, then the others."""
    groups: dict[str, list[tuple[bool, float, str]]] = {}
    for name, outcome in outcomes.items():
        if outcome.finished:
            aic = 2 * outcome.negative_log_likelihood + 2 * (outcome.parameters or 0)
            groups.setdefault(outcome.data, []).append((not outcome.converged, aic, name))
    rows = []
    for number, members in enumerate(groups.values(), 1):
        ranked = [aic for failed, aic, _ in members if not failed]
        best = min(ranked, default=math.nan)
        total = sum(math.exp((best - aic) / 2) for aic in ranked)
        for rank, (failed, aic, name) in enumerate(sorted(members), 1):
            o = outcomes[name]
            standing = (None,) * 3 if failed else (aic - best, math.exp((best - aic) / 2) / total, rank)
            rows.append((name, number, o.objective, o.parameters, aic, *standing, o.converged, o.last_biomass))
    return table("name data objective parameters aic delta_aic weight rank converged spawning_biomass", rows)
