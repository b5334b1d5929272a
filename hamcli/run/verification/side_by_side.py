"""The estimates, standard errors and spawning biomass of ADMB's fit and of ours."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hamcli.autodiff import Floats, Ints
from hamcli.fishery.trajectories import of_stock
from hamcli.inference.fit import Fit
from hamcli.inference.uncertainty import DeltaMethod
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


def _printed(match: Match, fit: Fit) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Whatever both fits print under one name: our values, theirs, and their errors."""
    std = match.stored.std or {}
    for name, ours in fit.model.derived(fit.values, fit.phase, fit.values).items():
        if name in std:
            yield np.ravel(ours), std[name].printed.values, std[name].errors
    for sections in paired_reports(match.job, match.stored, fit).values():
        yield from ((ours, theirs, np.full(theirs.size, np.nan)) for _, theirs, ours in sections)


def _as_printed(biomass: Floats, match: Match, fit: Fit) -> tuple[Floats, Floats]:
    """Their series and its errors, from the place where our own files have this one. NaN if none does."""
    for ours, theirs, errors in _printed(match, fit):
        if theirs.size == ours.size >= biomass.size:
            alike = np.isclose(sliding_window_view(ours, biomass.size), biomass, 1e-4, 0.0).all(axis=1)
            for first in np.flatnonzero(alike):
                return theirs[first:][: biomass.size], errors[first:][: biomass.size]
    return np.full(biomass.size, np.nan), np.full(biomass.size, np.nan)


def _worked_out(match: Match, name: str, years: Ints) -> Floats:
    """Their series from their estimates, by a model that they fit."""
    assert match.slopes
    model, values = match.job.model, match.slopes.values
    series = model.named_trajectories(values, match.phase).get(name, ())
    by_year = dict(zip(model.results(values, match.phase).years.tolist(), series, strict=False))
    return np.array([by_year.get(year, np.nan) for year in years.tolist()])


def spawning_biomass(match: Match, own: Estimation, fitting: Match | None) -> Columns:
    """By stock and year. `fitting` is with the model that their results are of, if that is known."""
    model, fit = match.job.model, own.fit
    results, ours = model.results(fit.values, fit.phase), model.named_trajectories(fit.values, fit.phase)
    metric = fit.metric if own.uncertainty else None
    delta = DeltaMethod(fit, metric, lambda p: model.named_trajectories(p, fit.phase)) if metric else None
    parts = []
    for stock in results.by_stock:
        biomass = np.asarray(ours[name := of_stock("spawning_biomass", stock)], np.float64)
        errors = delta.estimates[name].error if delta else np.full(biomass.size, np.nan)
        theirs, their_errors = _as_printed(biomass, match, fit)
        if fitting and not (np.abs(theirs / (exact := _worked_out(fitting, name, results.years)) - 1) > 1e-3).any():
            theirs = exact
        parts.append((np.full(biomass.size, stock), results.years, theirs, biomass, their_errors, errors))
    names = ("stock", "year", "admb", "hamcli", "admb_error", "hamcli_error")
    return dict(zip(names, map(np.concatenate, zip(*parts, strict=True)), strict=True))
