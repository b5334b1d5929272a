"""Read a program's inputs without fitting, and gather all that there is to say about them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hamcli.errors import InputError, Rule
from hamcli.fishery.assessment import Program
from hamcli.inference.parameters import NOTHING_ESTIMATED
from hamcli.run.command import read_command
from hamcli.run.flags import known_flags
from hamcli.run.job import Job, build_job, read_files
from hamcli.run.names import resolve
from hamcli.run.nonfinite import start_problem
from hamcli.run.programs import find_program
from hamcli.run.summary import summary

_MOST_RULES = 50


@dataclass
class Findings:
    summary: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # each would stop a run
    warnings: list[str] = field(default_factory=list)
    notices: dict[str, str] = field(default_factory=dict)  # faults of the original, by the name of their fix
    complete: bool = True  # False if a problem kept the rest from being read


def _further_problems(
    definition: Program, folder: Path, words: Sequence[str], name: str, error: InputError
) -> tuple[list[InputError], bool]:
    """Waive each broken rule in turn, and read again. Also returns whether that came to the end."""
    try:
        flags, errors = read_command(known_flags(definition.flags), folder, words, name).flags, [error]
    except InputError:
        return [error], False
    waived: frozenset[Rule] = frozenset()
    while (rule := errors[-1].rule) and len(errors) < _MOST_RULES:
        waived |= {rule}
        try:
            read_files(definition, folder, flags, name, waived)
        except InputError as further:
            errors.append(further)
        except Exception:  # The model has been built on a value that its checks would have refused.
            break
        else:
            return errors, True
    return errors, False


def _examine(job: Job) -> Findings:
    findings = Findings(warnings=list(job.warnings))
    if not job.model.layout.active_in(job.last_phase.number).any():
        findings.problems.append(NOTHING_ESTIMATED)
    elif problem := start_problem(job):
        findings.problems.append(problem)
    findings.summary = [*job.notes, *job.model.announcements(), *summary(job, with_model=not findings.problems)]
    findings.notices = {} if findings.problems else job.notices(job.start)
    return findings


def check_inputs(program: str, folder: Path, words: Sequence[str] = (), name: str | None = None) -> Findings:
    """`words` are the run's flags. Nothing is written."""
    program, name = (program, name) if name else resolve(program, folder, words)
    definition = find_program(program)
    try:
        job = build_job(program, definition, folder, words, name, may_fit=False)
    except InputError as error:
        if definition.templates:
            from hamcli.run.verification.alternatives import advise

            advise(error, program, folder, words, name)
        errors, complete = _further_problems(definition, folder, words, name, error)
        places: dict[tuple[object, ...], str] = {}
        for each in (each for error in errors for each in (error, *error.others)):
            places.setdefault((each.file, each.line, each.field), str(each))
        return Findings(problems=list(places.values()), complete=complete)
    with np.errstate(all="ignore"):
        return _examine(job)
