"""The estimates, standard errors and spawning biomass of ADMB's fit and of ours."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hamcli.autodiff import Floats
from hamcli.fishery.results import of_stock
from hamcli.run.fitting import Estimation
from hamcli.run.verification.match import Match
from hamcli.run.verification.parameters import their_parameters
from hamcli.run.verification.reported import paired_reports

Columns = dict[str, NDArray[Any]]


def estimates(match: Match, own: Estimation) -> Columns:
    """Of each parameter that we estimate. What their files do not give is NaN."""
    space, layout = own.fit.space, own.fit.space.layout
    theirs = their_parameters(match.job, match.stored)
    values, errors = np.where(theirs.given, theirs.flat, np.nan), np.full(layout.size, np.nan)
    for name, rows in (match.stored.std or {}).items():
        if name in layout.slices and errors[layout.slices[name]].size == rows.errors.size:
            errors[layout.slices[name]] = rows.errors
    return {
        "name": np.array(space.labels()),
        "admb": values[space.active],
        "hamcli": own.fit.values.flat[space.active],
        "admb_error": errors[space.active],
        "hamcli_error": own.uncertainty.errors[: space.size] if own.uncertainty else np.full(space.size, np.nan),
    }


def _printed(match: Match, own: Estimation) -> Iterator[tuple[Floats, Floats, Floats | None, Floats | None]]:
    """Whatever both fits print under one name: their values and ours, and their errors and ours."""
    fit, std = own.fit, match.stored.std or {}
    for name, ours in fit.model.derived(fit.values, fit.phase, fit.values).items():
        if name in std:
            errors = own.uncertainty.derived[name].error.ravel() if own.uncertainty else None
            yield std[name].printed.values, np.ravel(ours), std[name].errors, errors
    for sections in paired_reports(match.job, match.stored, fit).values():
        yield from ((theirs, ours, None, None) for _, theirs, ours in sections)


def _as_printed(biomass: Floats, match: Match, own: Estimation) -> list[Floats]:
    """Their series, its errors and ours, from the place where our own files have this one. NaN if none does."""
    unknown = np.full(biomass.size, np.nan)
    for theirs, ours, *errors in _printed(match, own):
        if theirs.size == ours.size >= biomass.size:
            alike = np.isclose(sliding_window_view(ours, biomass.size), biomass, 1e-4, 0.0).all(axis=1)
            for first in np.flatnonzero(alike):
                return [unknown if each is None else each[first:][: biomass.size] for each in (theirs, *errors)]
    return [unknown] * 3


def spawning_biomass(match: Match, own: Estimation) -> Columns:
    """By stock and year. Of the same model, theirs can also be worked out from their estimates."""
    model, fit = match.job.model, own.fit
    results, ours = model.results(fit.values, fit.phase), model.named_trajectories(fit.values, fit.phase)
    worked_out = model.named_trajectories(match.slopes.values, match.phase) if match.slopes and match.same else {}
    parts = []
    for stock in results.by_stock:
        biomass = np.asarray(ours[name := of_stock("spawning_biomass", stock)], np.float64)
        theirs, their_errors, errors = _as_printed(biomass, match, own)
        if name in worked_out and not (np.abs(theirs / worked_out[name] - 1) > 1e-3).any():
            theirs = worked_out[name]
        parts.append((np.full(biomass.size, stock), results.years, theirs, biomass, their_errors, errors))
    names = ("stock", "year", "admb", "hamcli", "admb_error", "hamcli_error")
    return dict(zip(names, map(np.concatenate, zip(*parts, strict=True)), strict=True))
