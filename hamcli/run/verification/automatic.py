"""What a fit does about ADMB's results before it replaces them: it checks them, and keeps them."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from hamcli.admb.signature import is_signed
from hamcli.run.console import Console
from hamcli.run.earlier import OLD, kept_folder, kept_folders, move
from hamcli.run.job import Job
from hamcli.run.names import Named

if TYPE_CHECKING:
    from hamcli.run.verification.stored import Stored

_ESTIMATES = ("par", "bar", "std")


def _may_be_theirs(folder: Path, name: str) -> bool:
    """All that most runs pay for."""
    with suppress(OSError), open(folder / f"{name}.par", encoding="latin-1") as par:
        return not is_signed(par.read(200))
    return any(os.path.isfile(folder / f"{name}.{suffix}") for suffix in _ESTIMATES)


def _place_for(stored: Stored, folder: Path, name: str) -> Path:
    """One that has these very results, or a part of them from a run that was killed; or else a new one."""
    kept = kept_folders(folder, name)
    for place in kept.values():
        copies = {path: place / path.name for path in stored.files.values() if (place / path.name).exists()}
        if all(copy.read_bytes() == path.read_bytes() for path, copy in copies.items()):
            return place
    return kept_folder(folder, name, max(kept, default=0) + 1)


def _doubt(job: Job, stored: Stored) -> str:
    """Empty if the results are this model's."""
    from hamcli.run.verification.alternatives import OWN_FLAGS, Call, other_data, other_template, settled
    from hamcli.run.verification.match import match_stored

    call = Call.of(job)
    if job.flags.keys() & OWN_FLAGS:
        if "-random" not in job.flags and match_stored(job, stored).same:
            return ""
        call = call.changed([*OWN_FLAGS, "-sim"])
        job = call.load()
    if not (match := settled(match_stored(job, stored))).same and other_data(job, stored):
        return ""
    rival = match if match.same else None
    if found := other_template(call.changed(["-sim"]), stored, rival, quick=True):
        return found.advice
    if not match.same and match.unconverged and match.steep is not None:
        return "But that fit had not converged, so the difference may be only a constant."
    return "" if match.same else "Your executable may be another model, or the inputs have been edited since."


def before_replacing(job: Job, console: Console) -> Path | None:
    """The folder to keep the earlier results in, if they are ADMB's. Warns if they are not this model's."""
    folder, name = job.output_folder, job.name
    keep_in = None
    for place in (place for place in (folder / OLD, folder) if _may_be_theirs(place, name)):
        from hamcli.run.verification.stored import read_stored

        if not (stored := read_stored(place, name, name, exact=True)).usable:
            continue
        try:
            doubt = _doubt(job, stored) if stored.par else ""
        except Exception as error:  # Their values can be anything, and must not stop the fit.
            doubt = f"They could not be evaluated ({error})."
        kept = _place_for(stored, folder, name)
        if doubt and (place == folder or not _may_be_theirs(folder, name)):
            console.warn(
                f"Warning: ADMB's results in {stored.main_file.name} are not this model's. {doubt} "
                f"For the details, run `hamcli verify {Named(job.program, name).typed}` with this run's flags."
            )
        console.say(f"ADMB's results are kept in the subfolder {kept.name}.")
        if place == folder:
            keep_in = kept
        else:  # An earlier release set them aside, and was interrupted.
            for path in [path for path in place.iterdir() if not (kept / path.name).exists()]:
                move(path, kept / path.name)
    return keep_in
