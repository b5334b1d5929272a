"""What the two models report at the same estimates. Templates with one objective can still differ in advice."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from hamcli.admb.estimates import Rows, number
from hamcli.autodiff import Floats
from hamcli.fishery.results import Series
from hamcli.inference.fit import Fit
from hamcli.inference.model import Model
from hamcli.inference.parameters import Phase, Values
from hamcli.reading.lines import decode_lines
from hamcli.run.job import Job
from hamcli.run.verification.stored import Stored, lines_of
from hamcli.storage import as_bytes

_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|nan|inf|1\.#\w+|nan\(ind\))", re.IGNORECASE)
# Labels in the originals' reports for the course of the search, the clock, or memory that was never set.
# The last three are gfiscam's grid of F, which hamcli thins; its maximum is compared.
_UNREPEATABLE = re.compile(
    r"FuncEvals|MaxGrad|ExitCode|HangCode|Runtime|Start time|\$Francis_wt_\w+_len|(ftest|Ye|Be)$"
)
_TOLERANCE = 0.01  # relative
_FLOOR = 2e-4  # absolute, since some reports print four decimals


def _difference(label: str, theirs: Floats, ours: Floats, slack: Floats | float) -> Iterator[str]:
    if theirs.size != ours.size:
        yield f"{label} ({theirs.size} values, here {ours.size})"
        return
    with np.errstate(all="ignore"):
        allowed = _TOLERANCE * np.maximum(np.abs(theirs), np.abs(ours)) + slack
        excess = np.nan_to_num(np.abs(theirs - ours) / allowed)
    if excess.max(initial=0.0) > 1:
        worst = int(excess.argmax())
        place = f"{label} #{worst + 1}" if ours.size > 1 else label
        yield f"{place} ({theirs[worst]:.6g}, here {ours[worst]:.6g})"


def derived_differences(model: Model, values: Values, phase: Phase, std: Mapping[str, Rows]) -> list[str]:
    """Among the rows of the .std that follow the parameters."""
    ours = {name: np.ravel(value) for name, value in model.derived(values, phase, values).items() if np.size(value)}
    found = [f"{name} (only ADMB's)" for name in std if name not in ours and name not in model.layout.slices]
    found += [f"{name} (only hamcli's)" for name in ours if name not in std]
    slack = {name: 0.01 * np.nan_to_num(rows.errors) + 1e-9 for name, rows in std.items()}
    shared = [name for name in ours if name in std]
    return [each for n in shared for each in _difference(n, std[n].printed.values, ours[n], slack[n])] + found


def _sections(lines: Sequence[str]) -> dict[tuple[str, int], list[float]]:
    """The numbers on and below each line of text, by that text and how often it comes again.

    That is counted from the end, since some originals append a report in each phase.
    """
    sections: list[tuple[str, list[float]]] = []
    numbers: list[float] = []
    for line in lines:
        words = line.split()
        if label := " ".join(word for word in words if not _NUMBER.fullmatch(word)):
            sections.append((label, numbers := []))
        numbers += [number(word) for word in words if _NUMBER.fullmatch(word)]
    left = Counter(label for label, _ in sections)
    keyed = {}
    for label, numbers in sections:
        left[label] -= 1
        keyed[label, left[label]] = numbers
    return keyed


def paired_reports(job: Job, stored: Stored, fit: Fit) -> dict[str, list[tuple[str, Floats, Floats]]]:
    """For each report of theirs, by its name: the labels that ours has too, with their numbers and ours."""
    own = f"{job.name}.rep"
    files: dict[str, str | bytes] = {own: job.model.report(fit)}
    files |= {k: text for k, text in job.model.closing_files(fit, None, files).items() if k.endswith(".rep")}
    found = {}
    for name, text in files.items():
        path = stored.report(name, job.name)
        if path and (ours := _sections(decode_lines(name, as_bytes(text)))) and any(ours.values()):
            theirs = _sections(lines_of(path))
            shared = [key for key in ours if ours[key] and theirs.get(key) and not _UNREPEATABLE.match(key[0])]
            found[path.name] = [
                (key[0].strip("$#:= ")[:40], np.array(theirs[key]), np.array(ours[key])) for key in shared
            ]
    return {name: sections for name, sections in found.items() if sections}


def report_differences(job: Job, stored: Stored, fit: Fit, rounded: Fit) -> dict[str, list[str]]:
    """By the name of each report of theirs. `rounded` is as far from `fit` as their estimates may be."""
    found: dict[str, list[str]] = {}
    moved = paired_reports(job, stored, rounded)
    for name, sections in paired_reports(job, stored, fit).items():
        found[name] = []
        for (label, theirs, ours), (*_, other) in zip(sections, moved.get(name, []), strict=False):
            noise = np.nan_to_num(np.abs(ours - other)).max() if ours.size == other.size else 0.0
            found[name] += _difference(label, theirs, ours, _FLOOR + 5 * noise)
    return found


def _other_values(series: Series, theirs: Floats, ours: Floats) -> Iterator[str]:
    """In a section that echoes the series, and where most of it is the same in both reports."""
    rows = np.flatnonzero(series.observed > 0)
    if theirs.size != ours.size or not 3 <= rows.size <= ours.size:
        return
    echoes = np.abs(ours - series.observed[rows, None]) <= 1e-5 * series.observed[rows, None]
    changed = np.abs(theirs - ours) > _TOLERANCE * np.abs(ours) + _FLOOR
    edited = (echoes & changed).any(axis=1)
    if echoes.any(axis=1).mean() >= 0.9 and edited.mean() < 0.5:
        for row, places in zip(rows[edited], echoes[edited] & changed, strict=True):
            yield f"{series.name} in {series.years[row]} ({theirs[places][0]:.6g}, here {series.observed[row]:.6g})"


def other_observations(job: Job, stored: Stored, fit: Fit) -> list[str]:
    """The fitted catches and indices that their reports echo with other values."""
    sections = [each for part in paired_reports(job, stored, fit).values() for each in part]
    fitted = [series for series in job.model.results(fit.values, fit.phase).series if series.fitted]
    found = (each for series in fitted for _, *pair in sections for each in _other_values(series, *pair))
    return list(dict.fromkeys(found))
