"""Retrospective fits and Mohn's rho."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from hamcli.admb.files import par_values
from hamcli.errors import HamcliError
from hamcli.fishery.assessment import Assessment
from hamcli.inference.parameters import Values
from hamcli.run.job import Job
from hamcli.run.programs import find_program
from hamcli.studies.outcome import QUANTITIES, Outcome, fit_fully, meaningful
from hamcli.studies.record import Study, Table, table
from hamcli.studies.session import BASE, Setup, Task, at_least, open_session, task
from hamcli.studies.variants import variant


def _year_count(job: Job) -> int:
    with np.errstate(all="ignore"):
        return int(np.size(job.model.trajectories(job.start, job.last_phase).spawning_biomass))


def _leading(source: Any, own: Any) -> Any:
    """`own`, with the values of `source` wherever both have an element."""
    if isinstance(own, list):
        return [_leading(source[i], row) if i < len(source) else row for i, row in enumerate(own)]
    result = np.array(own)
    shared = tuple(slice(min(sizes)) for sizes in zip(np.shape(source), result.shape, strict=True))
    result[shared] = np.asarray(source)[shared]
    return result


def shortened_pin(start: Values, model: Assessment) -> str:
    """Starting values cut to a peel's shapes. Read in order, as the program would, they would shift."""
    given = dict(start.blocks())
    own = Values(model.layout, model.layout.start).blocks()
    return par_values((name, _leading(given[name], value) if name in given else value) for name, value in own)


def _peeled(job: Job, years: int) -> tuple[Job, bool]:
    """The job under `-retro years`, and whether blocks had to be dropped."""
    words, pin = ["-retro", str(years)], partial(shortened_pin, job.start)
    fix = find_program(job.program).peel_fix or ""
    can_drop = bool(fix) and fix not in job.fixes
    try:
        plain = variant(job, words, pin=pin)
        if not can_drop or fix not in plain.notices(plain.start):
            return plain, False
    except HamcliError:
        if not can_drop:
            raise
    return variant(job, [*words, "-fix", ",".join(sorted({fix, *job.fixes}))], pin=pin), True


def _differences(fits: Mapping[int, Outcome]) -> Iterator[tuple[Any, ...]]:
    base = fits[0]
    for peel, fit in fits.items():
        for quantity in QUANTITIES if peel and fit.finished else ():
            series, estimate = base.estimates[quantity], fit.estimates[quantity][-1]
            year = base.years.index(fit.years[-1])
            full, usable = series[year], fit.stationary and meaningful(series)[year]
            yield peel, quantity, fit.years[-1], estimate, full, (estimate - full) / full if usable else math.nan


def retro_tables(fits: Mapping[int, Outcome]) -> dict[str, Table]:
    """From the outcomes by peel, with the base as peel 0."""
    peels = table("peel quantity year estimate base relative_difference", _differences(fits))
    rho = []
    for quantity in QUANTITIES:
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


def retro(job: Job, peels: int, setup: Setup) -> Study:
    at_least(1, peels=peels)
    if "-sim" in job.flags:
        raise HamcliError("-sim would draw other data for each peel; write the simulated data to a file first")
    years, pins, dropped = _year_count(job), dict[str, str](), list[str]()
    if peels >= years:
        raise HamcliError(f"the model has {years} years, which is too few for {peels} peels")
    already = _year_count(_peeled(job, 0)[0]) - years  # by the job's own -retro, or by its control file

    def make(peel: int) -> Task:
        peeled, needed_fix = _peeled(job, already + peel)
        dropped.extend([str(peel)] * needed_fix)
        if job.start_file:
            pins[f"peel-{peel}.pin"] = shortened_pin(job.start, peeled.model)
        return task(fit_fully, peeled)

    with open_session("retro", setup, job) as session:
        makers = {f"peel-{peel}": partial(make, peel) for peel in range(1, peels + 1)}
        outcomes = session.run({BASE: lambda: task(fit_fully, job), **makers})
        session.sound_base()
        tables = retro_tables(dict(enumerate(outcomes.values())))
        if dropped:
            fix = find_program(job.program).peel_fix
            session.say(f"-fix {fix} was added where a time block has no year left: peel {', '.join(dropped)}.")
        if job.start_file:
            session.say(f"Each peel starts from {job.start_file.name}, cut to its years.")
        for quantity, rho, count in zip(*tables["rho"].values(), strict=True):
            value = f"{rho:.4f}" if count else "none"
            session.say(f"Mohn's rho for {quantity.replace('_', ' ')}: {value}, from {count} of {peels} peels.")
        return session.finish(job, {"peels": peels}, tables, pins)
