"""Simulate observations from the fit, fit them, and compare with the truth."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from hamcli.autodiff import Floats
from hamcli.run.job import Job
from hamcli.studies.changes import Change, described
from hamcli.studies.outcome import Z95, Outcome, in_words, meaningful, sentence
from hamcli.studies.record import Study, Table, rows_of, table
from hamcli.studies.session import LARGEST_SEED, MOST_RUNS, Session, Setup, check_count, open_session
from hamcli.studies.simulation import AS_ASSUMED, Errors, Simulation, check_simulation, true_values

_USUAL_BIAS, _USUAL_COVERAGE = 0.1, 0.85


def _covered(distance: Floats, errors: Floats) -> Floats:
    """1 or 0; NaN where there is no interval."""
    return np.where((errors > 0) & np.isfinite(distance), np.abs(distance) <= Z95 * errors, np.nan)


def trajectory_tables(
    base: Outcome, fits: Mapping[str, Outcome], truths: Sequence[Mapping[str, Floats]] = ()
) -> dict[str, Table]:
    """`truths` has one for each fit. With none, the base is the truth of all."""
    estimates, summary, overall = [], [], []
    for quantity in base.estimates:
        true = np.array([truth[quantity] for truth in truths] or [np.array(base.estimates[quantity])] * len(fits))
        found = np.array([fit.estimates[quantity] for fit in fits.values()])  # (runs, years)
        errors = np.array([fit.errors_of(quantity) for fit in fits.values()])
        ratios = np.where([meaningful(row) for row in true], found / true, np.nan)
        covered, relative = _covered(np.log(ratios), errors / found), ratios - 1.0
        for name, *columns in zip(fits, true, found, errors, covered, strict=True):
            estimates += [(name, quantity, *row) for row in zip(base.years, *columns, strict=True)]
        statistics = [np.median(relative, 0), relative.mean(0), *np.quantile(relative, [0.05, 0.95], axis=0)]
        for year, value, *row in zip(
            base.years, np.median(true, 0), *statistics, np.nanmean(covered, 0), strict=True
        ):
            summary.append((quantity, year, value, len(fits), *row))
        overall.append((quantity, len(fits), np.nanmedian(relative), np.nanmean(relative), np.nanmean(covered)))
    return {
        "overall": table("quantity runs median_bias mean_bias coverage", overall),
        "summary": table("quantity year true runs median_bias mean_bias q05 q95 coverage", summary),
        "estimates": table("name quantity year true estimate se covered", estimates),
    }


def selftest_tables(
    job: Job, refitted: Job, base: Outcome, fits: Mapping[str, Outcome], seed: int
) -> dict[str, Table]:
    """Parameters are left out if the refitted model has others than the true one."""
    numbers = [int(name.removeprefix("sim-")) for name in fits] if job.model.random_effects else []
    truths = [job.model.named_trajectories(true_values(job, base.values, seed, n), job.last_phase) for n in numbers]
    layout = refitted.model.layout
    alike = layout.shapes == job.model.layout.shapes
    elements = np.flatnonzero(layout.active_in(refitted.last_phase.number) & ~layout.random & alike)
    true = np.array(base.values)[elements]
    found = np.array([fit.values for fit in fits.values()])[:, elements]
    errors = np.array([fit.errors_of("values") for fit in fits.values()])[:, elements]
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # A statistic of nothing is NaN, which the tables allow.
        columns = [
            found.mean(0),
            found.std(0, ddof=1),
            errors.mean(0),
            np.nanmean(_covered(found - true, errors), 0),
        ]
        rows = zip(layout.labels(elements), true, [len(fits)] * true.size, *columns, strict=True)
        parameters = table("parameter true runs mean sd mean_se coverage", rows)
        return {**trajectory_tables(base, fits, truths), "parameters": parameters}


def _finding(row: Mapping[str, Any]) -> str:
    covers = f"{row['coverage']:.0%} of 95% intervals hold the truth"
    covers = "there are no intervals" if np.isnan(row["coverage"]) else covers
    return f"median bias {row['median_bias']:+.1%}; {covers}"


def poorly_recovered(row: Mapping[str, Any]) -> bool:
    """Of a row of the table `summary` or `overall`."""
    chance = Z95 * np.sqrt(0.95 * 0.05 / row["runs"])
    return bool(abs(row["median_bias"]) > _USUAL_BIAS or row["coverage"] < _USUAL_COVERAGE - chance)


def _tell(session: Session, tables: Mapping[str, Table], year: int, count: int, runs: int) -> None:
    last = [row for row in rows_of(tables["summary"]) if row["year"] == year and np.isfinite(row["median_bias"])]
    session.say(f"In {year}, the year on which advice rests, over the {count} of {runs} fits that converged:")
    for row in last:
        spread = f"90% of errors are from {row['q05']:+.0%} to {row['q95']:+.0%}"
        session.say(f"{sentence(in_words(row['quantity']))}: {_finding(row)}; {spread}.")
    for row in rows_of(tables["overall"]):
        session.say(f"Over all years, {in_words(row['quantity'])}: {_finding(row)}.")
    for row in last:
        if poorly_recovered(row) and row["quantity"].startswith("spawning_biomass"):
            session.warn(f"{in_words(row['quantity'])} in {year} is poorly recovered: {_finding(row)}.")


def selftest(
    job: Job, runs: int, seed: int, setup: Setup, errors: Errors = AS_ASSUMED, changes: Sequence[Change] = ()
) -> Study:
    """`changes` are made to the model that is refitted, never to the truth."""
    check_count("runs", runs, 1, MOST_RUNS)
    check_count("seed", seed, 0, LARGEST_SEED)
    check_simulation(job, errors, changes)
    with open_session("selftest", setup, job) as session:
        base = session.base(job)
        simulation = Simulation(job, base, errors, changes)
        for note in simulation.notes:
            session.say(note)
        for doubt in simulation.doubts:
            session.warn(doubt)
        makers = {f"sim-{n}": partial(simulation.task, seed, n) for n in range(1, runs + 1)}
        fits = {name: outcome for name, outcome in session.run(makers).items() if outcome.converged}
        if not fits:
            raise session.stopped(f"no fit to simulated data converged. sim-1: {session.outcomes['sim-1'].message}")
        tables = selftest_tables(job, simulation.refitted, base, fits, seed)
        _tell(session, tables, base.years[-1], len(fits), runs)
        options = {"runs": runs, "seed": seed, **errors._asdict(), "changes": described(changes)}
        return session.finish(job, options, tables)
