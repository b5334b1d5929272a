"""The course of any study: claim its folder, run the fits that are not yet done, and write its tables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from hamcli.errors import HamcliError, InputError
from hamcli.run.console import Console
from hamcli.run.job import Job, with_fix
from hamcli.storage import locked, writing
from hamcli.studies.executors import Cluster, Executor, LocalPool, usable_cores
from hamcli.studies.journal import Journal, fingerprint
from hamcli.studies.outcome import Outcome, fit_fully, is_of_model
from hamcli.studies.record import EDITED, RECORD, Study, Table, describe, record_text, table
from hamcli.studies.study_folder import StudyFolder, csv_of, path_from
from hamcli.studies.worker import failure, pack

BASE = "base"
MOST_RUNS = 100_000
LARGEST_SEED = 2**63 - 1
_NOT_FITS = ("-mceval", "-noest", "-hess_step", "-sdonly", "-mcr", "-mcpin")
_MOST_WARNED = 5


@dataclass(frozen=True)
class Setup:
    """What every study takes, and none of its fits depend on."""

    out: Path | None = None  # None: the study's own name, in the run's folder
    jobs: int | None = None
    scheduler: str | None = None
    console: Console = field(default_factory=Console)
    changes: Sequence[str] = ()  # by which the job differs from the files in its folder


class Task(NamedTuple):
    key: str  # its `fingerprint`
    call: bytes
    stands: Callable[[Outcome], bool] = lambda earlier: True  # whether the journal's outcome will still do
    receive: Callable[[Any], Outcome] = lambda outcome: outcome  # takes what the call returns


def task(function: Callable[..., Outcome], job: Job, *details: Any) -> Task:
    """`details` must be plain enough for JSON."""
    return Task(fingerprint(job, function.__name__, *details), pack(function, job, *details))


def refuse_flags(words: Iterable[str], user: str, also: Sequence[str] = ()) -> None:
    for word in words:
        if word in _NOT_FITS or word in also:
            raise HamcliError(f"{word} cannot be used with {user}; give it to the program itself")


def check_count(name: str, number: int, least: int, most: int) -> None:
    if not least <= number <= most:
        raise HamcliError(f"{name} must be at least {least} and at most {most}")


class Session:
    def __init__(self, kind: str, out: Path, executor: Executor, setup: Setup) -> None:
        self.kind, self.out, self.executor, self.console = kind, out, executor, setup.console
        self.outcomes: dict[str, Outcome] = {}
        self.folder, self._journal, self._summary = StudyFolder(out, kind), Journal(out), list[str]()
        self._of_files = not setup.changes

    def say(self, text: str) -> None:
        """A finding, which is kept with the tables."""
        self._summary.append(text)
        self.console.say(text)

    def warn(self, text: str) -> None:
        self._summary.append(f"Warning: {text}")
        self.console.warn(self._summary[-1])

    def run(self, makers: Mapping[str, Callable[[], Task]]) -> dict[str, Outcome]:
        """The outcomes by name. Each task is made when a worker will soon be free for it."""
        names, running, done, reused = list(makers), dict[int, Task](), dict[str, Outcome](), 0
        with self.console.progress(
            f"{self.kind}: {', '.join(names) if len(names) == 1 else 'fits'}", len(names)
        ) as show:

            def take() -> None:
                number, result = self.executor.take()
                ended = running.pop(number)
                try:
                    outcome = result if isinstance(result, Outcome) else ended.receive(result)
                except (HamcliError, OSError) as error:
                    outcome = failure(error)
                if outcome.finished:
                    self._journal.add(ended.key, outcome)
                done[names[number]] = outcome
                show(len(done))

            for number, name in enumerate(names):
                try:
                    made = makers[name]()
                except Exception as error:  # Whatever is wrong with one model's input, the others go on.
                    done[name] = failure(error)
                    continue
                if (earlier := self._journal.find(made.key)) and made.stands(earlier):
                    done[name], reused = earlier, reused + 1
                    continue
                while len(running) >= self.executor.capacity:
                    take()
                running[number] = made
                self.executor.start(number, made.call)
            while running:
                take()
        if reused and len(names) > 1:
            self.console.say(f"{reused} of {len(names)} fits were already done.")
        self.outcomes |= {name: done[name] for name in names}
        return {name: done[name] for name in names}

    def forget_other_model(self, job: Job) -> None:
        """A correction to a model changes its fits, though the inputs and flags are the same."""
        stored = self._journal.find(fingerprint(job, fit_fully.__name__))
        if stored and stored.stationary and not is_of_model(job, stored):
            self._journal.clear()
            self.console.say("The model has been corrected since the stored fits were made, so all are done again.")

    def base(self, job: Job) -> Outcome:
        """The program's own fit. The study stops if it reaches no minimum."""
        self.run({BASE: lambda: task(fit_fully, job)})
        return self.sound_base()

    def sound_base(self) -> Outcome:
        if not (base := self.outcomes[BASE]).stationary:
            if not base.finished:
                raise self.stopped(f"the base fit failed: {base.message.removeprefix('Error: ')}")
            raise self.stopped(f"the base fit reached no minimum; `hamcli jitter` may find a start. {base.message}")
        return base

    def stopped(self, why: str) -> HamcliError:
        """Leaves runs.csv, and no tables of an earlier study beside it."""
        self.folder.write({"runs.csv": csv_of(self._runs())})
        return HamcliError(why)

    def _runs(self) -> Table:
        rows = [
            (k, o.objective, o.parameters, o.max_gradient, o.converged, o.message) for k, o in self.outcomes.items()
        ]
        return table("name objective parameters max_gradient converged message", rows)

    def _tell_troubles(self) -> None:
        for fix in dict.fromkeys(fix for outcome in self.outcomes.values() for fix in outcome.notices):
            first, *others = [name for name, outcome in self.outcomes.items() if fix in outcome.notices]
            where = "" if first == BASE else f" for {first}" + f" and {len(others)} more" * bool(others)
            self.console.warn(f"Notice{where}: {with_fix(self.outcomes[first].notices[fix], fix)}")
        failed = [f"{name}: {outcome.message}" for name, outcome in self.outcomes.items() if not outcome.converged]
        if failed:
            self.warn(f"{len(failed)} of {len(self.outcomes)} fits failed or did not converge; runs.csv says why.")
            self.console.warn("\n".join(f"  {line}" for line in failed[:_MOST_WARNED]))

    def finish(
        self,
        job: Job | tuple[str, Sequence[str]],
        options: Mapping[str, Any],
        tables: Mapping[str, Table],
        files: Mapping[str, str] | None = None,
    ) -> Study:
        """A study of many jobs gives their program and flags in place of `job`. The record is written last."""
        self._tell_troubles()
        tables = {"runs": self._runs(), **tables}
        files = {**{f"{name}.csv": csv_of(columns) for name, columns in tables.items()}, **(files or {})}
        if isinstance(job, Job):
            program, words, model = job.program, job.words, describe(job) if self._of_files else None
            folder = path_from(self.out, job.inputs.folder)
        else:
            program, words, model, folder = job[0], tuple(job[1]), None, ""
        study = Study(
            kind=self.kind,
            program=program,
            out=self.out,
            options=options,
            summary=self._summary,
            tables=tables,
            _arguments=words,
            _run_folder=folder,
            _model=model,
            _files=list(files),
        )
        self.folder.write({**files, RECORD: record_text(study)})
        self.console.say(f"Wrote {', '.join(files)} to {self.out}.")
        return study


def edited_home(job: Job) -> Path:
    """For the results of inputs that were changed in memory, which must not replace those of the files."""
    return job.inputs.folder / f"{EDITED}{fingerprint(job)[:8]}"


@contextmanager
def open_session(kind: str, setup: Setup, job: Job | None = None, folder: str | None = None) -> Iterator[Session]:
    """`job` is the assessment under study, and `folder` the default place of the results beside it."""
    check_count("jobs", 1 if setup.jobs is None else setup.jobs, 1, MOST_RUNS)
    home = Path()
    if job:
        refuse_flags(job.flags, f"hamcli {kind}", ["-mcmc"])
        home = edited_home(job) if setup.changes else job.inputs.folder
    out = setup.out or home / (folder or kind)
    with ExitStack() as stack:
        executor: Executor = (
            Cluster(setup.scheduler, setup.jobs, setup.console.warn)
            if setup.scheduler
            else LocalPool(setup.jobs or usable_cores())
        )
        stack.callback(executor.close)
        if out.exists() and not out.is_dir():
            raise InputError("is a file; choose another folder for the results", str(out))
        with writing(out):
            out.mkdir(parents=True, exist_ok=True)
        if not stack.enter_context(locked(out / ".study.lock")):
            raise HamcliError(f"another study is writing to {out.resolve()}; wait for it, or choose another folder")
        session = Session(kind, out, executor, setup)
        if job:
            session.folder.protect(job)
            session.forget_other_model(job)
            for note in (*job.notes, *job.model.announcements()):
                setup.console.say(note)
            for warning in job.warnings:
                setup.console.warn(f"Warning: {warning}")
        if setup.changes:
            session.say(f"The inputs differ from the files by {'; '.join(setup.changes)}.")
        yield session
