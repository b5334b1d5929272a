"""Retrospective fits and Mohn's rho."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from hamcli.fishery.results import Results
from hamcli.run.job import Job
from hamcli.studies.outcome import Outcome, in_words, mean_mortality, meaningful, results_of
from hamcli.studies.peels import Peeling
from hamcli.studies.record import Study, Table, table
from hamcli.studies.session import Session, Setup, open_session

_SHORT_LIVED = 0.4  # the least M: under 1% of such fish would live 12 years unfished


def _differences(fits: Mapping[int, Outcome]) -> Iterator[tuple[Any, ...]]:
    base = fits[0]
    for peel, fit in fits.items():
        for quantity in base.estimates if peel and fit.finished else ():
            series, estimate = base.estimates[quantity], fit.estimates[quantity][-1]
            year = base.years.index(fit.years[-1])
            full, usable = series[year], fit.stationary and meaningful(series)[year]
            yield peel, quantity, fit.years[-1], estimate, full, (estimate - full) / full if usable else math.nan


def retro_tables(fits: Mapping[int, Outcome]) -> dict[str, Table]:
    """From the outcomes by peel, with the base as peel 0."""
    peels = table("peel quantity year estimate base relative_difference", _differences(fits))
    rho = []
    for quantity in fits[0].estimates:
        used = [d for q, d in zip(peels["quantity"], peels["relative_difference"], strict=True) if q == quantity]
        used = [difference for difference in used if math.isfinite(difference)]
        rho.append((quantity, np.mean(used) if used else math.nan, len(used)))
    trajectories = [
        (peel, quantity, *row, fit.stationary)
        for peel, fit in fits.items()
        for quantity, series in fit.estimates.items()
        for row in zip(fit.years, series, fit.errors_of(quantity), strict=True)
    ]
    return {
        "rho": table("quantity rho peels", rho),
        "peels": peels,
        "trajectories": table("peel quantity year estimate se used", trajectories),
    }


class UsualRho(NamedTuple):
    lower: float
    upper: float
    kind: str  # of fish


def usual_rho(results: Results) -> UsualRho:
    """The rule of thumb of Hurtado-Ferro and others (2015), for spawning biomass."""
    mortality = min(map(mean_mortality, results.by_stock.values()))
    return (
        UsualRho(-0.22, 0.30, "short-lived") if mortality >= _SHORT_LIVED else UsualRho(-0.15, 0.20, "long-lived")
    )


def _tell(session: Session, rho: Table, results: Results, peels: int) -> None:
    for quantity, value, count in zip(*rho.values(), strict=True):
        shown = f"{value:.4f}" if count else "none"
        text = f"Mohn's rho for {in_words(quantity)}: {shown}, from {count} of {peels} peels."
        name, _, stock = quantity.partition("/")
        if name != "spawning_biomass" or not count:
            session.say(text)
            continue
        lower, upper, kind = usual_rho(results.stocks.get(stock, results))
        rule = f"the rule of thumb for {kind} fish, {lower:.2f} to {upper:.2f}"
        if lower <= value <= upper:
            session.say(f"{text} That is inside {rule}.")
        else:
            session.warn(
                f"{text} That is outside {rule}: new data keep revising it {'down' if value > 0 else 'up'}."
            )


def retro(job: Job, peels: int, setup: Setup) -> Study:
    peeling = Peeling(job, peels)
    with open_session("retro", setup, job) as session:
        fits = peeling.fit(session)
        tables = retro_tables(fits)
        _tell(session, tables["rho"], results_of(job, fits[0]), peels)
        return session.finish(job, {"peels": peels}, tables, peeling.pins())
