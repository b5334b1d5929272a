"""What a reviewer asks first, and where the run came from."""

from __future__ import annotations

import math
import shlex
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from hamcli.report.document import Card, Section, Table, Text, counted, interval, multiple, number, title_of
from hamcli.report.fitted import Fitted, Trajectory
from hamcli.run.job import with_fix
from hamcli.run.record import input_digests

# The reference points that status is judged by: the trajectory that each measures, and its name in a sentence.
_YARDSTICKS = {
    "Bmsy": ("spawning_biomass", "Bmsy"),
    "threshold": ("spawning_biomass", "the threshold"),
    "B0": ("spawning_biomass", "B0"),
    "Fmsy": ("fishing_mortality", "Fmsy"),
}


_TIMES = "\N{NO-BREAK SPACE}\N{MULTIPLICATION SIGN}\N{NO-BREAK SPACE}"


class Status(NamedTuple):
    """A trajectory as a multiple of a reference point, which is taken as exact."""

    point: str
    quantity: str
    ratio: Trajectory


def statuses(run: Fitted) -> dict[str, Status]:
    points = run.results.reference_points
    return {
        point: Status(point, quantity, run.trajectories[quantity].over(points[point]))
        for point, (quantity, _) in _YARDSTICKS.items()
        if 0 < points.get(point, 0.0) < math.inf
    }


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


def _last(path: Trajectory, show: Callable[[float], str] = number) -> str:
    limits = "" if np.isnan(path.lower[-1]) else f", 95% interval {interval(path.lower[-1], path.upper[-1], show)}"
    return show(path.value[-1]) + limits


def _recruitment_is_constant(run: Fitted) -> bool:
    pairs = run.results.stock_recruit
    return pairs is not None and bool(np.allclose(pairs.curve_recruits[1:], pairs.curve_recruits[-1], rtol=0.01))


def _status_card(run: Fitted) -> Card:
    found = statuses(run)
    leading = [next((point for point in ("Bmsy", "threshold", "B0") if point in found), ""), "Fmsy"]
    answers = [
        f"{'F' if point == 'Fmsy' else 'Spawning biomass'} is {multiple(found[point].ratio.value[-1])}"
        f"{_TIMES}{_YARDSTICKS[point][1]}"
        for point in leading
        if point in found
    ]
    details = [
        f"{title_of(quantity)}: {_last(run.trajectories[quantity])} ({run.unit(quantity)})."
        for quantity in ("spawning_biomass", "fishing_mortality")
    ]
    details += [
        f"{title_of(each.quantity)} / {each.point}: {_last(each.ratio, multiple)}." for each in found.values()
    ]
    if found and not run.why_no_errors:
        details.append("The intervals of these ratios take the reference points as exact.")
    if "Fmsy" in found and _recruitment_is_constant(run):
        details.append(
            "The stock-recruit curve is flat, so Fmsy only maximises yield per recruit. "
            "Such a stock is usually judged by a proxy, such as F40%."
        )
    if not run.verdict.converged:
        details.insert(0, "These numbers are not from a converged fit. Do not base advice on them.")
    answer = "; ".join(answers) or "The model gives no reference points to judge it by"
    question = f"What is the stock's status in {run.results.years[-1]}?"
    return Card(question, Text(answer, "plain" if run.verdict.converged else "warn"), details)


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
    return [_convergence_card(run), _status_card(run), _faults_card(run)]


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
