"""What else ADMB's results may be of: the run without hamcli's fixes, a peel, another template or program."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hamcli.errors import HamcliError, InputError
from hamcli.run.command import FlagsFile, flags_name, read_command, without
from hamcli.run.flags import is_flag, known_flags
from hamcli.run.job import Job, build_job
from hamcli.run.programs import find_program, relatives
from hamcli.run.verification.match import Match, match_stored
from hamcli.run.verification.parameters import sizes_of
from hamcli.run.verification.stored import Stored, find_stored
from hamcli.storage import relative_path

OWN_FLAGS = ("-fix", "-random")  # They change the model, and no original has them.
_OTHER_DATA = ("-retro", "-sim")
_MOST_PEELS = 20


class Call(NamedTuple):
    """A run that has not been read yet. Its words include those of P.flags."""

    program: str
    folder: Path
    words: Sequence[str]
    name: str

    @classmethod
    def typed(cls, program: str, folder: Path, words: Sequence[str], name: str) -> Call:
        known = known_flags(find_program(program).flags)
        return cls(program, folder, read_command(known, folder, words, name).words, name)

    @classmethod
    def of(cls, job: Job) -> Call:
        return cls(job.program, job.inputs.folder, job.words, job.name)

    def changed(self, dropped: Sequence[str], added: Sequence[str] = ()) -> Call:
        return self._replace(words=[*added, *without(self.words, dropped)])

    def value(self, flag: str) -> str:
        """Empty if the flag is not given."""
        return "".join(self.words[self.words.index(flag) + 1 :][:1]) if flag in self.words else ""

    def load(self, with_pin: bool = True) -> Job:
        definition, pin = find_program(self.program), None if with_pin else ()
        return build_job(
            self.program, definition, self.folder, self.words, self.name, pin=pin, flags_file=FlagsFile()
        )

    def matching(self, stored: Stored) -> Match | None:
        with suppress(HamcliError):
            if (match := settled(match_stored(self.load(), stored))).same:
                return match
        return None


class Alternative(NamedTuple):
    flags: str  # that choose it; empty if it is another program, or needs flags left out
    advice: str
    match: Match


def _peels(job: Job, stored: Stored) -> list[int]:
    """The values of -retro that the sizes of their parameters point to."""
    ours, count = sizes_of(job.model.layout), job.model.layout.active_in(job.last_phase.number).sum()
    theirs = {name: rows.errors.size for name, rows in (stored.std or {}).items()}
    theirs |= {name: block.values.size for name, block in (stored.par.blocks if stored.par else {}).items()}
    gaps = {size - theirs[name] for name, size in ours.items() if theirs.get(name, size) != size}
    if not gaps and stored.par and stored.par.estimated and stored.par.estimated != count:
        gaps = {int(count - stored.par.estimated)}
    gap, given = min(gaps, key=abs, default=0), job.flags.get("-retro") or 0
    return [given + gap // k for k in (1, 2, 3) if gap and gap % k == 0 and 0 < given + gap // k <= _MOST_PEELS]


def other_data(job: Job, stored: Stored) -> Alternative | None:
    """The same model with another -retro, or without -sim."""
    call = Call.of(job)
    if (given := [flag for flag in _OTHER_DATA if flag in job.flags]) and (
        match := call.changed(given).matching(stored)
    ):
        return Alternative("", f"They are this model's without {' or '.join(given)}.", match)
    for years in _peels(job, stored):
        if match := call.changed(_OTHER_DATA, ["-retro", str(years)]).matching(stored):
            return Alternative(f"-retro {years}", f"They are this model's with -retro {years}.", match)
    return None


def _templates(call: Call) -> Iterator[tuple[str, Call]]:
    templates = find_program(call.program).templates
    choosers = [word for template in templates for word in template.split() if is_flag(word)]
    for template in dict.fromkeys([*reversed(templates), ""]):  # The later ones are the likelier.
        other = call.changed(choosers, template.split())
        if sorted(other.words) != sorted(call.words):
            yield template, other


def _how(call: Call, template: str) -> str:
    if not template:
        return "the default template: leave out the flag that chooses another"
    return f"{template}: give that flag, or put it in a file {flags_name(call.name)}"


def _rank(match: Match) -> tuple[bool, int]:
    return bool(match.constant), len(match.derived_differences)


def other_template(
    call: Call, stored: Stored, rival: Match | None = None, quick: bool = False
) -> Alternative | None:
    """The one that fits best; with a `rival`, only one that fits better. `quick` stops at the first that fits."""
    if not find_program(call.program).templates or (rival and not any(_rank(rival))):
        return None
    fitting = []
    for template, other in _templates(call):
        if match := other.matching(stored):
            fitting.append((template, match))
            if quick and not rival and not match.constant:
                return Alternative(template, f"They fit {_how(call, template)}.", match)
    best = min(fitting, key=lambda each: _rank(each[1]), default=None)
    if best is None or (rival and _rank(best[1]) >= _rank(rival)):
        return None
    alike = [template for template, match in fitting if template != best[0] and _rank(match) == _rank(best[1])]
    also = f" They fit {' and '.join(alike)} as well." if any(alike) and all(alike) else ""
    return Alternative(best[0], f"They fit {_how(call, best[0])}.{also}", best[1])


def other_program(call: Call, stored: Stored) -> Alternative | None:
    for program in relatives(call.program):
        if match := call._replace(program=program).matching(stored):
            return Alternative("", f"They fit hamcli's {program}: copy that under the name {call.name}.", match)
    return None


def settled(match: Match) -> Match:
    """Where ADMB stalled, slopes cannot show that the objectives differ by a constant. It is one all the same if
    it is the very value of a term that no parameter changes, here or in a related program."""
    par, slopes = match.stored.par, match.slopes
    if match.steep is None or not (match.unconverged and slopes and par and par.objective):
        return match
    offset, terms = slopes.objective - float(par.objective.values[0]), slopes.constant_terms()
    for program in relatives(match.job.program):
        with suppress(HamcliError):
            other = match_stored(Call.of(match.job)._replace(program=program).load(), match.stored).slopes
            terms += other.constant_terms() if other else []
    allowed = par.objective.rounding[0] + slopes.objective_noise + 1e-6
    if any(abs(abs(offset) - abs(term)) <= allowed < 1e-4 * abs(term) for term in terms):
        return replace(match, differences=[], steep=None, constant=offset)
    return match


def advise(error: InputError, program: str, folder: Path, words: Sequence[str], name: str) -> None:
    """Add to the refusal of an input that another template fits ADMB's results, or the pin file."""
    from hamcli.run.pins import OTHER_DIMENSIONS

    with suppress(HamcliError, OSError), np.errstate(all="ignore"):
        call = Call.typed(program, folder, words, name).changed([*OWN_FLAGS, "-sim"])
        for stored in find_stored(folder / call.value("-wd"), name, [name])[0]:
            if found := other_template(call, stored):
                fact = error.problem.removesuffix(f"; {OTHER_DIMENSIONS}")
                place = relative_path(stored.main_file, folder)
                error.problem = f"{fact}. ADMB's results are in {place}. {found.advice}"
                return
        call.load(with_pin=False)  # Only the starting values were refused.
        for template, other in _templates(call):
            with suppress(HamcliError):
                if not any("more than this model" in warning for warning in other.load().warnings):
                    fact = error.problem.removesuffix(f"; {OTHER_DIMENSIONS}")
                    error.problem = (
                        f"{fact}. The file has the parameters of another template, {_how(call, template)}"
                    )
                    return
