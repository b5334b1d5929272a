"""Francis's (2011) weights for multinomial compositions: his method TA1.8, iterated."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np

from hamcli.errors import HamcliError
from hamcli.fishery.results import Composition
from hamcli.fishery.sample_sizes import francis_residuals, mean_and_variance
from hamcli.run.job import Job
from hamcli.storage import as_bytes, write_atomically
from hamcli.studies.outcome import Outcome, fit_fully, results_of
from hamcli.studies.record import Study, table
from hamcli.studies.session import BASE, Session, Setup, check_count, open_session, task
from hamcli.studies.variants import variant

_MOST_ITERATIONS = 100
_FEWEST_YEARS = 3  # for a variance


def francis(composition: Composition) -> float:
    """The multiplier of the sample sizes that gives the residuals of mean age (or length) a variance of 1.

    NaN if there are too few years.
    """
    assert composition.sample_sizes is not None
    bins, sizes = np.asarray(composition.bins, float), composition.sample_sizes
    used = (sizes > 0) & (mean_and_variance(composition.predicted, bins)[1] > 1e-12)
    if used.sum() < _FEWEST_YEARS:
        return math.nan
    residuals = francis_residuals(composition.observed[used], composition.predicted[used], bins, sizes[used])
    spread = float(residuals.var(ddof=1))
    return 1.0 / spread if spread > 0 else math.nan


def _measure(job: Job, outcome: Outcome) -> dict[str, tuple[int, float, float]]:
    """The years, mean sample size and Francis multiplier of each multinomial composition."""
    return {
        each.name: (each.years.size, float(each.sample_sizes.mean()), francis(each))
        for each in results_of(job, outcome).compositions
        if each.sample_sizes is not None and each.years.size
    }


def _write_beside(original: Path, content: bytes) -> Path:
    """A file that is there with other content is never replaced."""
    for number in itertools.count(1):
        path = original.with_stem(f"{original.stem}-reweighted{f'-{number}' if number > 1 else ''}")
        if not path.exists() or (path.is_file() and path.read_bytes() == content):
            break
    write_atomically(path, content)
    return path


def _write_inputs(session: Session, job: Job, factors: Mapping[str, float]) -> None:
    for name, content in job.model.reweighted(factors).items():
        path = _write_beside(job.inputs.find(name) or job.inputs.folder / name, as_bytes(content))
        session.say(f"The new sample sizes are in {path.name}: use it in place of {name}.")


def reweight(job: Job, iterations: int, tolerance: float, setup: Setup) -> Study:
    check_count("iterations", iterations, 1, _MOST_ITERATIONS)
    if not 0 < tolerance < 1:
        raise HamcliError("tolerance must be a number between 0 and 1")
    if "-sim" in job.flags:
        raise HamcliError("-sim fits other data than those in the input files, which are what is reweighted")
    if setup.changes:
        raise HamcliError("reweighting writes new input files beside the old, so write the edited model first")
    job.model.reweighted({})  # Stop now if the model has no sample sizes.
    with open_session("reweight", setup, job) as session:
        measured = _measure(job, session.base(job))
        factors = {name: 1.0 for name, (_, _, multiplier) in measured.items() if math.isfinite(multiplier)}
        if not factors:
            raise session.stopped(f"no multinomial composition has the {_FEWEST_YEARS} years that a weight needs")
        rows = [(0, name, years, 1.0, *rest) for name, (years, *rest) in measured.items()]
        stuck: set[str] = set()  # The model limits their sample sizes, so a larger factor changes nothing.

        def unsettled() -> list[str]:
            return [name for name in factors if abs(measured[name][2] - 1.0) > tolerance and name not in stuck]

        for iteration in range(1, iterations + 1):
            if not unsettled():
                break
            tried = {name: factor * np.nan_to_num(measured[name][2], nan=1.0) for name, factor in factors.items()}
            weighted, run = variant(job, files=job.model.reweighted(tried)), f"iteration-{iteration}"
            outcome = session.run({run: partial(task, fit_fully, weighted)})[run]
            if not outcome.stationary:
                session.warn(f"{run} reached no minimum, so the weights are those before it.")
                break
            before, measured, factors = measured, measured | _measure(weighted, outcome), tried
            stuck = {
                name
                for name in factors
                if abs(measured[name][1] / before[name][1] - 1.0) < 0.01 * abs(before[name][2] - 1.0)
                and abs(measured[name][2] - 1.0) > tolerance
            }
            rows += [
                (iteration, name, years, factors.get(name, 1.0), *rest) for name, (years, *rest) in measured.items()
            ]

        for name, (_, size, _) in measured.items():
            if name in factors:
                session.say(f"{name}: sample sizes times {factors[name]:.4g}, for a mean of {size:.4g}.")
            else:
                session.warn(f"{name} has too few years for a weight, and is unchanged.")
        base, last = session.outcomes[BASE], [each for each in session.outcomes.values() if each.stationary][-1]
        session.say(
            f"The last year's spawning biomass goes from {base.last_biomass:.6g} to {last.last_biomass:.6g} "
            f"({last.last_biomass / base.last_biomass - 1:+.1%})."
        )
        if stuck:
            session.warn(
                f"the model limits the sample sizes of {', '.join(sorted(stuck))}, short of their weights."
            )
        if unsettled():
            session.warn(f"the weights of {', '.join(unsettled())} have not settled.")
        if rows[-1][0] or not unsettled():
            _write_inputs(session, job, factors)
        weights = table("iteration composition years factor mean_sample_size francis", rows)
        return session.finish(job, {"iterations": iterations, "tolerance": tolerance}, {"weights": weights})
