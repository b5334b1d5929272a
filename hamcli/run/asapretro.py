"""ASAPRETRO: an ASAP 3 file fitted with each last year in turn, under the names that the original gives."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hamcli.errors import HamcliError
from hamcli.fishery.years import named_years
from hamcli.inference.verdict import Verdict
from hamcli.models.asap.equations.population import Population, trajectories
from hamcli.models.asap.inputs.fields import Fields
from hamcli.models.asap.inputs.retrospective import retrospective_file
from hamcli.models.asap.inputs.stock import source_names
from hamcli.models.asap.model import Asap
from hamcli.models.asap.outputs.v3.retrospective import rts_text
from hamcli.run.console import Console
from hamcli.run.job import Job, load_job, with_fix
from hamcli.run.outputs import claim
from hamcli.run.pipeline import run
from hamcli.storage import as_bytes, check_not_open

_PROGRAM = "asap3"
_KEPT = ("rep", "rdat", "par", "bar", "cor", "std")  # The .std is last: scripts take it as proof of convergence.
_REFUSED = ("-retro", "-sim", "-mcmc", "-mceval", "-noest", "-wd", "-ainp", "-binp", "-hess_step")


class _Peel(NamedTuple):
    files: dict[str, bytes]
    population: Population
    verdict: Verdict
    notices: dict[str, str]


def _model(job: Job) -> Asap:
    assert isinstance(job.model, Asap)
    return job.model


def _fit(whole: Job, fields: Fields, stem: str, words: Sequence[str]) -> _Peel:
    """In a folder of its own, so that the user's asap3.dat and asap3's results stay as they are."""
    content = as_bytes(fields.text(f"Retrospective run to {fields['year1'] + fields['n_years'] - 1}"))
    with tempfile.TemporaryDirectory(prefix="asapretro-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        (folder / f"{stem}.dat").write_bytes(content)
        if whole.flags_file and whole.flags_file.path:
            (folder / f"{_PROGRAM}.flags").write_bytes(whole.flags_file.content)
        job = load_job(_PROGRAM, folder, ["-ind", f"{stem}.dat", *words])
        estimation = run(job, Console())
        assert estimation is not None
        results = {f"{stem}.{suffix}": folder / f"{_PROGRAM}.{suffix}" for suffix in _KEPT}
        files = {f"{stem}.dat": content} | {
            name: path.read_bytes() for name, path in results.items() if path.is_file()
        }
    values = estimation.fit.values
    return _Peel(files, _model(job).populate(values, job.last_phase), estimation.verdict, job.notices(values))


def _mohns_rho(peels: Sequence[_Peel]) -> str:
    whole, *others = (np.array(trajectories(peel.population)) for peel in peels)
    biomass, recruits, fishing = np.mean(
        [each[:, -1] / whole[:, each.shape[1] - 1] - 1.0 for each in others], axis=0
    )
    return (
        f"Mohn's rho: {biomass:.4f} for spawning biomass, {fishing:.4f} for F and {recruits:.4f} for recruitment."
    )


def _load(folder: Path, file: str, last_year: int, words: Sequence[str], console: Console) -> Job:
    if "-ind" in words:
        raise HamcliError("-ind cannot be used with asapretro: its first argument is the file")
    job = load_job(_PROGRAM, folder, ["-ind", file, *words])
    if refused := [flag for flag in _REFUSED if flag in job.flags]:
        raise HamcliError(f"{refused[0]} cannot be used with asapretro")
    years = _model(job).stock.years
    if not years[0] < last_year <= years[-1]:
        raise HamcliError(f"the last year must be from {years[1]} to {years[-1]} for {file}, not {last_year}")
    for note in job.notes:
        console.say(note)
    for warning in job.warnings:
        console.warn(f"Warning: {warning}")
    if job.start_file:
        console.warn(f"Warning: {job.start_file.name} is not used: each run starts from the values in {file}")
    return job


def retrospective(folder: Path, file: str, last_year: int, words: Sequence[str], console: Console) -> list[Verdict]:
    """Write NAME_000.*, NAME_001.*, ... and NAME.rts beside the file. `words` are flags for asap3."""
    whole = _load(folder, file, last_year, words, console)
    source, name, years = _model(whole).source, Path(file.replace("\\", "/")), _model(whole).stock.years
    stems = [f"{name.stem}_{dropped:03d}" for dropped in range(years[-1] - last_year + 1)]
    targets = [f"{stem}.{suffix}" for stem in stems for suffix in ("dat", *_KEPT)]
    peels: list[_Peel] = []
    with claim(whole) as outputs, np.errstate(all="ignore"):
        check_not_open(outputs.path(str(name.with_name(each))) for each in [*targets, f"{name.stem}.rts"])
        for dropped, stem in enumerate(stems):
            fields = retrospective_file(source, dropped)
            for index in np.flatnonzero((source["use_index"] == 1) & (fields["use_index"] != 1)).tolist():
                console.warn(
                    f"Warning: {stem} leaves out {source_names(source)[1][index]}, which has too few values"
                )
            try:
                peel = _fit(whole, fields, stem, words)
            except HamcliError as error:
                raise HamcliError(
                    f"nothing was written, since the run to {years[-1 - dropped]} failed: {error}"
                ) from None
            for fix, text in peel.notices.items():
                if not any(fix in earlier.notices for earlier in peels):
                    console.warn(f"Notice ({stem}): {with_fix(text, fix)}")
            tell, lines = console.warn if peel.verdict.failed else console.say, peel.verdict.lines()
            tell(f"{stem}, to {years[-1 - dropped]}: " + "\n  ".join(lines))
            peels.append(peel)
        files = {each: content for peel in peels for each, content in peel.files.items()}
        files[f"{name.stem}.rts"] = as_bytes(rts_text([peel.population for peel in peels]))
        outputs.write({str(name.with_name(each)): content for each, content in files.items()})
        outputs.remove(str(name.with_name(each)) for each in targets if each not in files)
        if len(peels) > 1:
            console.say(_mohns_rho(peels))
    if failed := [peel.population.stock.years[-1] for peel in peels if peel.verdict.failed]:
        console.warn(
            f"Warning: the runs to {named_years(failed)} did not converge, yet count in the .rts and in rho"
        )
    return [peel.verdict for peel in peels]
