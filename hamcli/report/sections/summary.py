"""What a reviewer asks first, and where the run came from."""

from __future__ import annotations

import shlex
from collections.abc import Iterator

from hamcli.inference.minima import lists_other_minima
from hamcli.report.document import Block, Card, Lines, Section, Table, Text, counted, span
from hamcli.report.fitted import Fitted
from hamcli.report.sections.headline import status_cards
from hamcli.report.study_tables import lowest_objective
from hamcli.run.job import with_fix
from hamcli.run.programs import find_program
from hamcli.run.record import input_digests
from hamcli.studies.outcome import SAME_MINIMUM

_MOST_WARNINGS = 4  # about the inputs, at the top of the page
_USUAL_STUDIES = {"retro": "retrospective fits", "jitter": "jitter", "selftest": "self-test"}


def convergence(run: Fitted) -> Text:
    verdict = run.verdict
    if not verdict.searched:
        return Text("Evaluated, not fitted", "bad" if verdict.failed else "warn")
    if not verdict.converged:
        return Text("Not converged", "bad")
    if _fall(run):
        return Text("Converged, but not at the lowest minimum found", "bad")
    doubts = {
        "other searches ended elsewhere": lists_other_minima(verdict.remarks),
        f"no data inform {counted(len(verdict.uninformed), 'parameter')}": verdict.uninformed,
        f"{counted(len(verdict.at_bounds), 'parameter is', 'parameters are')} at a bound": verdict.at_bounds,
        "the Hessian was not checked": verdict.hessian_ok is None,
    }
    found = [text for text, applies in doubts.items() if applies]
    return Text(f"Converged, but {', and '.join(found)}", "warn") if found else Text("Converged", "good")


def _fall(run: Fitted) -> float:
    """From this fit to a lower one that a study found; 0 if there is none."""
    fall = run.verdict.objective - lowest_objective(run)
    return fall if fall > SAME_MINIMUM else 0.0


def _convergence_card(run: Fitted) -> Card:
    verdict, details = run.verdict, run.verdict.lines()
    details[0] = f"Objective {verdict.objective:.10g}, with {counted(verdict.parameter_count, 'parameter')}."
    if fall := _fall(run):
        details[0] += f" A study found one that is lower by {fall:.3g}: see its line below."
    if verdict.hessian_ok is not False:
        details[0] += f" {run.why_no_errors or 'The Hessian is positive definite.'}"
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


def _inputs_card(run: Fitted) -> Iterator[Card]:
    if warnings := run.job.warnings:
        details, more = list(warnings[:_MOST_WARNINGS]), len(warnings) - _MOST_WARNINGS
        details += [f"The last section lists {more} more."] * (more > 0)
        yield Card(
            "Is anything doubtful in the inputs?", Text(counted(len(warnings), "warning"), "warn"), details, True
        )


def cards(run: Fitted) -> list[Card]:
    return [_convergence_card(run), _faults_card(run), *_inputs_card(run), *status_cards(run)]


def model_line(run: Fitted) -> str:
    """The program, and which of its models or templates ran."""
    if announced := run.job.model.announcements():
        return " ".join([f"{run.job.program}.", *announced])
    return f"{run.job.program}: {find_program(run.job.program).title}"


def extent(run: Fitted) -> str:
    years, ages, stocks = run.results.years, run.results.ages, run.results.stocks
    text = f"Years {span(years[0], years[-1])}, " + (
        f"ages {span(ages[0], ages[-1])}." if ages.size else "no ages."
    )
    return text + f" Stocks: {', '.join(stocks)}." * bool(stocks)


def not_run(run: Fitted) -> str:
    """So that silence on a diagnostic is not taken for a pass."""
    done = {study.kind for study in run.studies[0]}
    lacking = [name for kind, name in _USUAL_STUDIES.items() if kind not in done]
    lacking += ["MCMC"] * (not (run.job.output_folder / f"{run.job.name}.psv").is_file())
    return f"This page has no {', no '.join(lacking)}." if lacking else ""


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
    if "-sim" in flags and run.job.model.fits_simulated_data:
        yield f"This run was made with -sim {flags['-sim']}: take its observations as simulated."
    if run.fit.phase.number < run.job.model.layout.last_phase:
        yield f"This run stopped at phase {run.fit.phase.number} of {run.job.model.layout.last_phase}."
    yield from run.job.model.cautions(run.fit.values, run.job.last_phase)


def provenance(run: Fitted) -> Section:
    files = Table(
        "Input files",
        "As they were at the fit, and still were when this page was made.",
        ["File", "SHA-256"],
        list(input_digests(run.job).items()),
        text_columns=2,
    )
    blocks: list[Block] = [Text(" ".join([f"The command was: {command_line(run)}", *run.job.notes])), files]
    return Section("Inputs", [*blocks, Lines("Warnings about the inputs:", run.job.warnings)])
