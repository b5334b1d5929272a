"""Fits from perturbed starting values."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from hamcli.admb.files import par_values
from hamcli.errors import HamcliError
from hamcli.inference.parameters import Values
from hamcli.inference.space import Space
from hamcli.run.fitting import estimate
from hamcli.run.job import Job
from hamcli.studies.outcome import SAME_MINIMUM, Outcome, fit_fully, judged, results_of, values_of
from hamcli.studies.record import Study, Table, table
from hamcli.studies.session import BASE, LARGEST_SEED, MOST_RUNS, Session, Setup, check_count, open_session, task

PIN = "best.pin"
_MOST_DRAWS = 20
_NEAR = 2.0  # in the objective: the data hardly choose between such minima
_ALIKE = 0.05


def jittered(space: Space, sd: float, rng: np.random.Generator) -> Values:
    """The estimated parameters move by normal steps, reflected at their bounds."""
    natural, width = space.start.flat[space.active], space.upper - space.lower
    steps = sd * np.minimum(np.maximum(np.abs(natural), 1.0), width / 2) * rng.standard_normal(space.size)
    return space.values_of(space.reflected(natural + steps))


def fit_jittered(job: Job, sd: float, seed: int, number: int) -> Outcome:
    rng, space = np.random.default_rng([seed, number]), Space(job.start, job.last_phase)
    for _ in range(_MOST_DRAWS):
        if math.isfinite(job.fit_at(start := jittered(space, sd, rng)).objective):
            break
    estimation = estimate(replace(job, start=start, settings=replace(job.settings, retry=False)))
    return judged(job.model, estimation.fit, estimation.verdict)


def _tables(outcomes: Mapping[str, Outcome], best: float, years: list[int]) -> dict[str, Table]:
    minima = [
        (name, o.objective, o.objective - best, o.converged, _reaches(o, best), o.last_biomass)
        for name, o in outcomes.items()
    ]
    trajectories = [
        (name, quantity, *row)
        for name, outcome in outcomes.items()
        for quantity, series in outcome.estimates.items()
        for row in zip(years, series, strict=True)
    ]
    return {
        "minima": table("name objective above_best converged at_best spawning_biomass", minima),
        "trajectories": table("name quantity year estimate", trajectories),
    }


def _reaches(outcome: Outcome, best: float) -> bool:
    return outcome.stationary and outcome.objective < best + SAME_MINIMUM


def best_fit(outcomes: Mapping[str, Outcome]) -> Outcome | None:
    """Of the fits at the lowest minimum, one that has standard errors if any has."""
    lowest = min((each.objective for each in outcomes.values() if each.stationary), default=math.nan)
    equals = [each for each in outcomes.values() if _reaches(each, lowest)]
    return min(equals, key=lambda each: (not each.converged, each.objective), default=None)


def _tell(session: Session, job: Job, best: Outcome) -> None:
    base, *restarts = session.outcomes.values()
    reached = sum(_reaches(each, best.objective) for each in restarts)
    session.say(f"{reached} of {len(restarts)} restarts reached the best minimum, {best.objective:.10g}.")
    if _reaches(base, best.objective):
        session.say("The base fit is at that minimum.")
    elif base.stationary:
        session.warn(
            f"the base fit is {base.objective - best.objective:.4g} above that minimum. The last year's spawning "
            f"biomass is {best.last_biomass:.6g} there, and {base.last_biomass:.6g} in the base fit."
        )
    else:
        session.warn(
            f"the base fit reached no minimum; the best has a last spawning biomass of {best.last_biomass:.6g}."
        )
    near = [each.last_biomass for each in restarts if each.stationary and each.objective < best.objective + _NEAR]
    if near and max(near) > (1.0 + _ALIKE) * min(near):
        session.warn(
            f"minima within {_NEAR:g} of the best put the last year's spawning biomass "
            f"from {min(near):.6g} to {max(near):.6g}."
        )
    if lower := [name for name, each in session.outcomes.items() if each.objective < best.objective - SAME_MINIMUM]:
        session.warn(f"{', '.join(lower)} went lower without converging, so there may be a better minimum.")
    session.console.say(
        f"To fit from the best minimum, add: -ainp {session.out / PIN} -keeppin -phase {job.last_phase.number}"
    )


def jitter(job: Job, runs: int, sd: float, seed: int, setup: Setup) -> Study:
    check_count("runs", runs, 1, MOST_RUNS)
    check_count("seed", seed, 0, LARGEST_SEED)
    if not 0 < sd < math.inf:
        raise HamcliError("sd must be a number above 0")
    with open_session("jitter", setup, job) as session:
        session.folder.refuse_overwriting([PIN])
        makers = {f"jitter-{n}": partial(task, fit_jittered, job, sd, seed, n) for n in range(1, runs + 1)}
        outcomes = session.run({BASE: partial(task, fit_fully, job), **makers})
        if (best := best_fit(outcomes)) is None:
            raise session.stopped(f"no fit reached a minimum. {BASE}: {outcomes[BASE].message}")
        _tell(session, job, best)
        values = values_of(job, best)
        tables = _tables(outcomes, best.objective, outcomes[BASE].years or results_of(job, best).years.tolist())
        options = {"runs": runs, "sd": sd, "seed": seed}
        return session.finish(job, options, tables, {PIN: par_values(values.blocks())})
