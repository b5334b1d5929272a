"""Simulate observations from the fit, fit them, and compare with the truth."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from hamcli.autodiff import Floats
from hamcli.inference.parameters import Values
from hamcli.run.job import Job
from hamcli.studies.outcome import QUANTITIES, Z95, Outcome, fit_fully, meaningful
from hamcli.studies.record import Study, Table, table
from hamcli.studies.session import Setup, at_least, open_session, task


def fit_simulated(job: Job, truth: list[float], seed: int, number: int) -> Outcome:
    """From the program's own start: a search that began at the truth would flatter the model."""
    rng = np.random.default_rng([seed, number])
    model = job.model.resampled(Values(job.model.layout, np.array(truth)), job.last_phase, rng)
    return replace(fit_fully(replace(job, model=model, start=Values(model.layout, job.start.flat))), notices={})


def _covered(distance: Floats, errors: Floats) -> Floats:
    """1 or 0; NaN where there is no interval."""
    return np.where((errors > 0) & np.isfinite(distance), np.abs(distance) <= Z95 * errors, np.nan)


def trajectory_tables(base: Outcome, fits: Mapping[str, Outcome]) -> dict[str, Table]:
    estimates, summary, overall = [], [], []
    for quantity in QUANTITIES:
        true = np.array(base.estimates[quantity])
        found = np.array([fit.estimates[quantity] for fit in fits.values()])  # (runs, years)
        errors = np.array([fit.errors_of(quantity) for fit in fits.values()])
        ratios = np.where(meaningful(true), found / true, np.nan)
        covered, relative = _covered(np.log(ratios), errors / found), ratios - 1.0
        for name, *columns in zip(fits, found, errors, covered, strict=True):
            estimates += [(name, quantity, *row) for row in zip(base.years, true, *columns, strict=True)]
        statistics = [np.median(relative, 0), relative.mean(0), *np.quantile(relative, [0.05, 0.95], axis=0)]
        for year, value, *row in zip(base.years, true, *statistics, np.nanmean(covered, 0), strict=True):
            summary.append((quantity, year, value, len(fits), *row))
        overall.append((quantity, len(fits), np.nanmedian(relative), np.nanmean(relative), np.nanmean(covered)))
    return {
        "overall": table("quantity runs median_bias mean_bias coverage", overall),
        "summary": table("quantity year true runs median_bias mean_bias q05 q95 coverage", summary),
        "estimates": table("name quantity year true estimate se covered", estimates),
    }


def selftest_tables(job: Job, base: Outcome, fits: Mapping[str, Outcome]) -> dict[str, Table]:
    elements = np.flatnonzero(job.model.layout.active_in(job.last_phase.number))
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
        rows = zip(job.model.layout.labels(elements), true, [len(fits)] * true.size, *columns, strict=True)
        parameters = table("parameter true runs mean sd mean_se coverage", rows)
        return {**trajectory_tables(base, fits), "parameters": parameters}


def selftest(job: Job, runs: int, seed: int, setup: Setup) -> Study:
    at_least(1, runs=runs)
    at_least(0, seed=seed)
    with open_session("selftest", setup, job) as session:
        base = session.base(job)
        makers = {f"sim-{n}": partial(task, fit_simulated, job, base.values, seed, n) for n in range(1, runs + 1)}
        fits = {name: outcome for name, outcome in session.run(makers).items() if outcome.converged}
        if not fits:
            raise session.stopped(f"no fit to simulated data converged. sim-1: {session.outcomes['sim-1'].message}")
        tables = selftest_tables(job, base, fits)
        session.say(f"Over all years of the {len(fits)} of {runs} fits that converged:")
        for quantity, _, median, _, coverage in zip(*tables["overall"].values(), strict=True):
            covers = (
                "there are no intervals"
                if np.isnan(coverage)
                else f"{coverage:.0%} of 95% intervals hold the truth"
            )
            session.say(f"{quantity.replace('_', ' ').capitalize()}: median bias {median:+.1%}; {covers}.")
        return session.finish(job, {"runs": runs, "seed": seed}, tables)
