"""A job without its last years, as the program's own -retro gives it."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from hamcli.admb.files import par_values
from hamcli.errors import HamcliError
from hamcli.fishery.assessment import Assessment
from hamcli.inference.parameters import Values
from hamcli.run.job import Job
from hamcli.run.programs import find_program
from hamcli.studies.outcome import Outcome, fit_fully
from hamcli.studies.session import BASE, MOST_RUNS, Session, Task, check_count, task
from hamcli.studies.variants import variant


def year_count(job: Job) -> int:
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


def shortened_start(start: Values, model: Assessment) -> Values:
    """Starting values cut to a peel's shapes. Read in order, as the program would, they would shift."""
    given = dict(start.blocks())
    own = Values(model.layout, model.layout.start).blocks()
    cut = {name: _leading(given[name], value) for name, value in own if name in given}
    flat = {name: np.concatenate(value) if isinstance(value, list) else value for name, value in cut.items()}
    return Values(model.layout, model.layout.start).replace(flat)


def _peeled(job: Job, years: int) -> tuple[Job, bool]:
    """The job under `-retro years`, and whether blocks had to be dropped."""
    words, pin = ["-retro", str(years)], partial(shortened_start, job.start)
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


def years_left_out(job: Job) -> int:
    """By the job's own -retro, or by its control file."""
    return year_count(_peeled(job, 0)[0]) - year_count(job)


class Peeling:
    """Peels count from the job's last year, whatever it leaves out already."""

    def __init__(self, job: Job, peels: int) -> None:
        check_count("peels", peels, 1, MOST_RUNS)
        if "-sim" in job.flags:
            raise HamcliError("-sim would draw other data for each peel; write the simulated data to a file first")
        if peels >= (years := year_count(job)):
            raise HamcliError(f"the model has {years} years, which is too few for {peels} peels")
        self._job, self._peels, self._already = job, peels, years_left_out(job)
        self._with_fix: list[str] = []
        self.jobs: dict[int, Job] = {}  # of the peels whose inputs could be read

    def _task(self, peel: int) -> Task:
        self.jobs[peel], needed_fix = _peeled(self._job, self._already + peel)
        self._with_fix += [str(peel)] * needed_fix
        return task(fit_fully, self.jobs[peel])

    def fit(self, session: Session) -> dict[int, Outcome]:
        """By peel, with the base as 0."""
        job = self._job
        makers = {f"peel-{peel}": partial(self._task, peel) for peel in range(1, self._peels + 1)}
        outcomes = session.run({BASE: partial(task, fit_fully, job), **makers})
        session.sound_base()
        if self._with_fix:
            fix, peels = find_program(job.program).peel_fix, ", ".join(self._with_fix)
            session.say(f"-fix {fix} was added where a time block has no year left: peel {peels}.")
        if job.start_file:
            session.say(f"Each peel starts from {job.start_file.name}, cut to its years.")
        return dict(enumerate(outcomes.values()))

    def pins(self) -> dict[str, str]:
        """The files with which the program itself gives each peel."""
        return {
            f"peel-{peel}.pin": par_values(shortened_start(self._job.start, peeled.model).blocks())
            for peel, peeled in self.jobs.items()
            if self._job.start_file
        }
