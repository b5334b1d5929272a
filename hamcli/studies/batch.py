"""Fit many folders, each as its program would."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from hamcli.errors import HamcliError, listed
from hamcli.reading.inputs import Inputs
from hamcli.run.flags import known_flags, parse
from hamcli.run.job import load_job
from hamcli.run.names import resolve
from hamcli.run.programs import find_program
from hamcli.studies.aic import aic_table, penalty_caveat
from hamcli.studies.folders import OTHER_MODEL, deliver, result_digests, run_away, run_here, surroundings
from hamcli.studies.journal import fingerprint
from hamcli.studies.record import Study, Table
from hamcli.studies.session import Session, Setup, Task, open_session, refuse_flags
from hamcli.studies.study_folder import path_from
from hamcli.studies.worker import pack

_MOST_GROUPS = 5  # that are named in the summary


def _task(session: Session, program: str, folder: Path, words: Sequence[str]) -> Task:
    if not folder.is_dir():
        raise HamcliError(f"{folder} is not a folder")
    job = load_job(program, folder.absolute(), words)
    session.folder.protect(job)
    call = pack(run_away, job, surroundings(job)) if session.executor.remote else pack(run_here, job)
    key = fingerprint(job, "batch with penalties", path_from(session.out, folder))
    return Task(key, call, lambda earlier: earlier.files == result_digests(job), partial(deliver, job))


def _tell(session: Session, ranking: Table) -> None:
    groups = len(set(ranking["data"]))
    converged = sum(outcome.converged for outcome in session.outcomes.values())
    session.say(f"{converged} of {len(session.outcomes)} fits converged.")
    if unlike := [name for name, outcome in session.outcomes.items() if OTHER_MODEL in outcome.message]:
        session.warn(f"ADMB's results in {listed(unlike, _MOST_GROUPS)} are not this model's; runs.csv says more.")
    if groups > 1:
        session.say(
            f"The folders hold {groups} different sets of data, fixes or kinds of objective; "
            "AIC is compared only within each."
        )
    converged_rows = np.flatnonzero(ranking["converged"])
    _, firsts = np.unique(ranking["data"][converged_rows], return_index=True)
    for count, row in enumerate(converged_rows[firsts]):
        group = ranking["data"][row]
        rivals = ranking["name"][ranking["converged"] & (ranking["data"] == group)].tolist()
        if len(rivals) > 1:
            among = f" with data {group}" if groups > 1 else ""
            lowest = f"Lowest AIC of {len(rivals)}{among}: {ranking['name'][row]}, {ranking['aic'][row]:.3f}."
            if caveat := penalty_caveat({name: session.outcomes[name] for name in rivals}):
                session.warn(f"the ranking is unfair, so aic.csv has no ranks or weights for it. {lowest} {caveat}")
            elif count < _MOST_GROUPS:
                session.say(lowest)


def batch(program: str, folders: Sequence[Path], words: Sequence[str], setup: Setup) -> Study:
    named = resolve(program, words=words, also=folders)
    program = named.typed
    flags, _ = parse(words, known_flags(find_program(named.program).flags))
    refuse_flags(flags, "hamcli batch")
    if Path(flags.get("-wd", "")).is_absolute():
        raise HamcliError("with an absolute -wd, every folder would be fitted in the same place")
    distinct: dict[Path, Path] = {}
    for folder in folders:
        distinct.setdefault(folder.resolve(), folder)
    if not distinct:
        raise HamcliError("name at least one folder")
    with open_session("batch", setup) as session:
        # When `hamcli batch her */` is run again, the pattern also finds the folder of its results.
        if len(distinct) > 1 and not Inputs(session.out).find(flags.get("-ind", f"{named.name}.dat")):
            distinct.pop(session.out.resolve(), None)
        outcomes = session.run(
            {f.as_posix(): partial(_task, session, program, f, words) for f in distinct.values()}
        )
        if not any(outcome.finished for outcome in outcomes.values()):
            name, first = next(iter(outcomes.items()))
            raise session.stopped(f"no folder could be fitted. {name}: {first.message.removeprefix('Error: ')}")
        ranking = aic_table(outcomes)
        _tell(session, ranking)
        return session.finish((program, words), {}, {"aic": ranking})
