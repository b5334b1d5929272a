"""Choose the results to compare with, and the reading of the inputs that comes nearest to them."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from hamcli.errors import HamcliError, InputError, listed
from hamcli.reading.inputs import Inputs
from hamcli.run.job import Job
from hamcli.run.verification.alternatives import (
    OWN_FLAGS,
    Alternative,
    Call,
    other_data,
    other_program,
    other_template,
    settled,
)
from hamcli.run.verification.match import Match, match_stored, with_observations, with_shared_parameters
from hamcli.run.verification.stored import Stored, find_stored, read_stored
from hamcli.storage import relative_path


class Comparison(NamedTuple):
    stored: Stored
    match: Match | None  # None if this template cannot read the inputs
    alternative: Alternative | None  # what the results are of, if they are not of this run
    lines: list[str]


def _data_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.suffix.lower() == ".dat" and path.is_file())


def _with_input(call: Call, lines: list[str]) -> Call:
    """ASAP's GUI leaves no P.dat beside its copies of the results, only the user's own file."""
    home = call.folder / call.value("-wd")
    if "-ind" in call.words or Inputs(home).find(f"{call.name}.dat"):
        return call
    named = [path for path in _data_files(home) if read_stored(home, path.stem, call.name).usable]
    if len(named) > 1:
        raise HamcliError(f"there are results of {listed([path.name for path in named], 8)}; choose one with -ind")
    for path in named:
        lines.append(f"There is no {call.name}.dat, so {path.name} is read.")
        return call.changed([], ["-ind", relative_path(path, call.folder)])
    return call


def _candidates(call: Call, job: Job | None, results: Path | None) -> list[Stored]:
    """Those named after -ind's file or the program; then the copies named after an input, or a twin of one."""
    home = call.folder / call.value("-wd")
    if results:
        if not results.is_file():
            raise HamcliError(f"there is no file {results}")
        stored = read_stored(results.parent, results.stem, call.name)
        found, passed_over = [stored] * stored.usable, stored.remarks
    else:
        inputs = {path: text for path, text in job.inputs.read.items() if path != job.start_file} if job else {}
        sizes = set(map(len, inputs.values()))
        twins = [each for each in _data_files(home) if each.stat().st_size in sizes]
        paths = [*inputs, *(path for path in twins if path.read_bytes() in inputs.values())]
        first = Inputs(call.folder).find(call.value("-ind")) if call.value("-ind") else None
        stems = [*([first.stem] if first else []), call.name, *(path.stem for path in paths)]
        found, passed_over = find_stored(home, call.name, stems)
        for path in ([first] if first else []) + paths:
            if path.parent != home and (stored := read_stored(path.parent, path.stem, call.name)).usable:
                found.append(stored)
    if not found:
        pars = [path for path in home.iterdir() if path.suffix.lower() == ".par" and not results]
        if others := [path.name for path in pars if read_stored(home, path.stem, call.name).usable]:
            advice = f"if your executable has another name, verify {call.program}:NAME"
            passed_over.append(f"It has {listed(sorted(others), 4)}; {advice}.")
        raise HamcliError(
            f"there is nothing to compare with: {(results.parent if results else home).resolve()} has no .par, "
            f".bar or .std that ADMB wrote for {call.name}. {' '.join([*dict.fromkeys(passed_over), ''])}"
            "Run your own executable here first, or name its results with --results FILE"
        )
    return found


def _load(call: Call, lines: list[str]) -> Job:
    try:
        return call.load()
    except InputError as error:
        with suppress(HamcliError):
            job = call.load(with_pin=False)
            lines.append(f"The starting values are left out, since a run refuses them. {error}.")
            return job
        raise


def _named(stored: Stored, call: Call, others: Sequence[Stored] = ()) -> list[str]:
    shown = ", ".join(relative_path(path, call.folder) for path in stored.files.values())
    rest = [relative_path(other.main_file, call.folder) for other in others]
    unlike = [f"{listed(rest, 4)} did not match, and may be from other inputs."] if rest else []
    return [f"ADMB's results: {shown}", *stored.remarks, *unlike]


def compare(call: Call, results: Path | None = None) -> Comparison:
    lines: list[str] = []
    call = _with_input(call, lines)
    plain = call.changed(OWN_FLAGS)
    try:
        jobs = [_load(plain, lines)]
    except InputError as error:
        try:
            candidates = _candidates(call, None, results)
        except HamcliError:
            raise error from None
        for stored in candidates:
            if found := other_template(plain, stored) or other_program(plain, stored):
                return Comparison(stored, None, found, [*_named(stored, call), f"This model cannot read {error}."])
        raise
    candidates = _candidates(call, jobs[0], results)
    if "-fix" in call.words:  # The agency may have corrected the same faults.
        jobs.append(_load(call.changed(["-random"]), []))
    matches = [settled(match_stored(job, stored)) for stored in candidates for job in jobs]
    match = min(matches, key=lambda each: (not each.same, each.same and bool(each.constant)))
    stored, match = match.stored, with_observations(with_shared_parameters(match))
    if left_out := [flag for flag in OWN_FLAGS if flag in call.words and flag not in match.job.flags]:
        lines.append(f"This compares the model without {' or '.join(left_out)}, which ADMB's executable lacks.")
    lines += _named(
        stored,
        call,
        [each.stored for each in matches[:: len(jobs)] if match.same > each.same and each.stored is not stored],
    )
    lines += match.job.model.announcements()
    if match.same:
        return Comparison(stored, match, other_template(plain, stored, match), lines)
    found = other_data(match.job, stored) or other_template(plain, stored) or other_program(plain, stored)
    return Comparison(stored, match, found, lines)
