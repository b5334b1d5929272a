"""The cards on the stock's status, and on the program's own harvest rule."""

from __future__ import annotations

from collections.abc import Iterator

from hamcli.advice import sentences
from hamcli.advice.status import BIOMASS, FISHING, StockStatus
from hamcli.report.document import Card, Text, Tone, multiple, number
from hamcli.report.fitted import Fitted

_TIMES = "\N{NO-BREAK SPACE}\N{MULTIPLICATION SIGN}\N{NO-BREAK SPACE}"
_NOT_CONVERGED = "These numbers are not from a converged fit. Do not base advice on them."


def _answer(status: StockStatus) -> str:
    measures, subjects = status.measures, {BIOMASS: "Spawning biomass", FISHING: "F"}
    answer = "; ".join(
        f"{subject} is {multiple(float(measures[name].ratio.value))}{_TIMES}{measures[name].reference_name}"
        for name, subject in subjects.items()
        if name in measures
    )
    for point in sentences.differing_own_points(status):
        if point.crosses:
            answer += (
                f", but {point.subject} is {multiple(point.last / point.own)}{_TIMES}the program's own {point.name}"
            )
    adjusted = [measures[key].ratio.value for name in subjects if (key := f"{name}_adjusted") in measures]
    ratios = " and ".join(multiple(float(each)) for each in adjusted)
    return f"{answer}. Adjusted for the retrospective pattern: {ratios}" if adjusted else answer


def _status_card(run: Fitted, status: StockStatus) -> Card:
    warnings = [_NOT_CONVERGED] * (not run.verdict.converged)
    warnings += [*run.advised.warnings, *sentences.status_warnings(status)]
    details = [*warnings, *sentences.status_lines(status), *status.basis.reasons, status.source.sentence]
    subject = f"the status of {status.name}" if status.name else "the stock's status"
    tone: Tone = "warn" if warnings or sentences.rho_matters(status) else "plain"
    return Card(f"What is {subject} in {status.fit.years[-1]}?", Text(_answer(status), tone), details, True)


def _rule_card(run: Fitted, status: StockStatus) -> Card:
    figures = "; ".join(f"{name} {number(float(each.value))}" for name, each in status.management.items())
    answer = Text(f"In {status.unit}: {figures}", "plain" if run.verdict.converged else "warn")
    question = f"What does the program's harvest rule give for {status.fit.years[-1] + 1}?"
    return Card(question, answer, list(sentences.management_lines(status)), True)


def status_cards(run: Fitted) -> Iterator[Card]:
    if not run.advised.statuses:
        details = [_NOT_CONVERGED] * (not run.verdict.converged) + list(run.advised.warnings)
        answer = Text("There are no reference points to judge it by", "plain" if run.verdict.converged else "warn")
        yield Card(f"What is the stock's status in {run.results.years[-1]}?", answer, details, True)
    for status in run.advised.statuses.values():
        yield _status_card(run, status)
        if status.management:
            yield _rule_card(run, status)
