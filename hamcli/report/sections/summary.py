"""What a reviewer asks first, and where the run came from."""

from __future__ import annotations

import shlex
from collections.abc import Iterator

from hamcli.report.document import Card, Section, Table, Text, counted
from hamcli.report.fitted import Fitted
from hamcli.report.sections.headline import status_cards
from hamcli.run.job import with_fix
from hamcli.run.record import input_digests


def convergence(run: Fitted) -> Text:
    verdict = run.verdict
    if not verdict.searched:
        return Text("Evaluated, not fitted", "bad" if verdict.failed else "warn")
    if not verdict.converged:
        return Text("Not converged", "bad")
    if verdict.hessian_ok is None:
        return Text("Converged, but the Hessian was not checked", "warn")
    if verdict.at_bounds:
        return Text(f"Converged, with {counted(len(verdict.at_bounds), 'parameter')} at a bound", "warn")
    return Text("Converged", "good")


def _convergence_card(run: Fitted) -> Card:
    details = run.verdict.lines()
    details[0] = (
        f"Objective {run.verdict.objective:.10g}, with {counted(run.verdict.parameter_count, 'parameter')}."
    )
    if run.verdict.hessian_ok is not False:
        details.append(run.why_no_errors or "The Hessian is positive definite.")
    return Card("Did it converge?", convergence(run), details)


def _faults_card(run: Fitted) -> Card:
    details = [with_fix(text, name) for name, text in run.notices.items()]
    if run.job.fixes:
        details.append(f"Corrected in this run: {', '.join(sorted(run.job.fixes))}.")
    answer = Text("None found", "good")
    if run.notices:
        answer = Text(f"{counted(len(run.notices), 'fault')}, kept so that the numbers are the original's", "warn")
    else:
        details.append("A run looks for the faults that have a -fix. The manual's page on faults lists the rest.")
    return Card("Which of the original program's faults affect this run?", answer, details)


def cards(run: Fitted) -> list[Card]:
    return [_convergence_card(run), _faults_card(run), *status_cards(run)]


def command_line(run: Fitted) -> str:
    return shlex.join([run.job.name, *run.job.words])


def cautions(run: Fitted) -> Iterator[str]:
    """What makes this other than a plain fit to the whole of the data."""
    flags = run.job.flags
    if flags.get("-retro"):
        yield (
            f"This is a retrospective run (-retro {flags['-retro']}), which leaves out the latest data. "
            f"Its last year is {run.results.years[-1]}."
        )
    if "-sim" in flags:
        yield f"This run was made with -sim {flags['-sim']}: take its observations as simulated."
    if run.fit.phase.number < run.job.model.layout.last_phase:
        yield f"This run stopped at phase {run.fit.phase.number} of {run.job.model.layout.last_phase}."
    if not run.objective_is_likelihood:
        yield (
            "This model's objective is not a negative log-likelihood, but its standard errors treat it as one, as "
            "in the .std. They and the intervals show which estimates are the less certain, not their true errors."
        )
    yield from (f"Warning: {warning}" for warning in run.job.warnings)


def provenance(run: Fitted) -> Section:
    files = Table(
        "Input files",
        "As they were at the fit, and still were when this page was made.",
        ["File", "SHA-256"],
        list(input_digests(run.job).items()),
        text_columns=2,
    )
    return Section("Inputs", [Text(f"The command was: {command_line(run)}"), files])
