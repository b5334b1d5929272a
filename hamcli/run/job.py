"""Read everything that a run needs. Nothing is written here, so bad input costs the user nothing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hamcli.admb.binary import read_doubles
from hamcli.errors import HamcliError, InputError, Rule
from hamcli.fishery.assessment import Assessment, Program, Request
from hamcli.inference.fit import Fit
from hamcli.inference.parameters import Phase, Values
from hamcli.inference.phases import Settings, fit_phases
from hamcli.inference.routes import route_number
from hamcli.reading.inputs import MAX_BYTES, Inputs, read_inputs
from hamcli.run.command import FlagsFile, read_command
from hamcli.run.flags import known_flags, nearest
from hamcli.run.names import resolve
from hamcli.run.programs import find_program

MAX_PARAMETERS = 10_000  # Their Hessian takes 800 MB.


@dataclass(frozen=True, eq=False)
class Job:
    """A model that is ready to fit."""

    program: str
    name: str  # of the files: the program's, unless the executable was renamed
    words: tuple[str, ...]  # the command line, then what was taken from P.flags
    flags: Mapping[str, Any]
    inputs: Inputs
    start_file: Path | None
    fixes: frozenset[str]
    settings: Settings
    model: Assessment
    start: Values
    warnings: tuple[str, ...]
    pin: Values | None = None  # as the file of starting values gave them
    model_flags: Sequence[str] = ()  # as in `Program`
    flags_file: FlagsFile | None = None
    notes: Sequence[str] = ()  # what the run says of that file

    @property
    def output_folder(self) -> Path:
        return self.inputs.home

    @property
    def last_phase(self) -> Phase:
        return self.settings.phases(self.model)[-1]

    @property
    def wants_hessian(self) -> bool:
        return not {"-nohess", "-est"} & self.flags.keys()

    def fit_at(self, values: Values) -> Fit:
        """The last phase at these values, with no search."""
        return Fit.at(self.model, values, self.last_phase, self.settings.logistic)

    def notices(self, values: Values) -> dict[str, str]:
        """The uncorrected faults that change this run, by the name of their fix."""
        with np.errstate(all="ignore"):
            faults = self.model.faults(values, self.last_phase)
        return {str(name): text for name, text in faults.items() if name not in self.fixes}


def with_fix(text: str, name: str) -> str:
    """A notice, and how to act on it."""
    return f"{text} Correct it with -fix {name}."


def load_job(program: str, folder: Path, words: Sequence[str] = (), name: str | None = None) -> Job:
    """With no `name`, `program` may be a renamed executable."""
    program, name = (program, name) if name else resolve(program, folder, words)
    return build_job(program, find_program(program), folder, words, name)


class Reading(NamedTuple):
    """The files of a run as they were read, before any simulation."""

    request: Request
    model: Assessment
    start_file: Path | None
    start: Values


def read_files(
    definition: Program,
    folder: Path,
    flags: Mapping[str, Any],
    name: str,
    waived: frozenset[Rule] = frozenset(),
    pin: Sequence[float] | None = None,
) -> Reading:
    """`pin` stands in for the file of starting values; an empty one, for having none."""
    stem = str(Path(flags.get("-wd", ""), name))
    if (flags.get("-retro") or 0) < 0:
        raise HamcliError("-retro needs a number of years of at least 0")
    fixes, own = _fixes(flags.get("-fix"), definition), {usage.split()[0] for usage in definition.flags}

    def read(inputs: Inputs) -> Reading:
        inputs.home = folder / flags.get("-wd", "")
        request = Request(
            name=name,
            inputs=inputs,
            first_file=flags.get("-ind", f"{stem}.dat"),
            retro=flags.get("-retro"),
            sim=flags.get("-sim"),
            fixes=fixes,
            mceval="-mceval" in flags,
            extras={flag: value for flag, value in flags.items() if flag in own},
        )
        model = definition.load(request)
        if (size := model.layout.active_in(model.layout.last_phase).sum()) > MAX_PARAMETERS:
            raise InputError(
                f"gives {size} parameters to estimate; the limit is {MAX_PARAMETERS}", request.first_file
            )
        if pin is not None and len(pin) == model.layout.size:
            return Reading(request, model, None, Values(model.layout, np.array(pin, np.float64)))
        if pin is not None and not len(pin):
            return Reading(request, model, None, Values(model.layout, model.layout.start))
        return Reading(request, model, *_read_start(inputs, flags, stem, model))

    with np.errstate(all="ignore"):
        return read_inputs(folder, read, waived)


def build_job(
    program: str,
    definition: Program,
    folder: Path,
    words: Sequence[str],
    name: str,
    may_fit: bool = True,
    pin: Sequence[float] | None = None,
    flags_file: FlagsFile | None = None,
) -> Job:
    """`may_fit` is False to leave out a simulation that would need a fit. `flags_file` stands in for P.flags."""
    command = read_command(known_flags(definition.flags), folder, words, name, flags_file)
    flags, warnings = command.flags, command.warnings
    request, model, start_file, start = read_files(definition, folder, flags, name, pin=pin)
    if command.file.path:
        request.inputs.read[command.file.path] = command.file.content
    pinned = start if start_file or (pin is not None and len(pin)) else None
    settings = Settings(
        first_phase=max(flags.get("-phase", 1), 1),
        last_phase=flags.get("-maxph"),
        evaluation_limits=flags.get("-maxfn"),
        gradient_criteria=flags.get("-crit"),
        logistic="-hbf" in flags,
        retry="-noretry" not in flags,
        route=route_number(flags["-route"]) if "-route" in flags else None,
    )
    with np.errstate(all="ignore"):
        if pinned is not None and "-keeppin" not in flags:
            start = start.replace(model.pin_overrides(start))
        if request.sim is not None and model.simulates_from_fit and may_fit:
            start = fit_phases(model, start, settings)[-1].values
        model, start = model.prepare(start, settings.phases(model)[-1], pinned is not None)
    inputs, notes = request.inputs, (*warnings, *request.inputs.remarks())
    return Job(
        program=program,
        name=name,
        words=command.words,
        flags=flags,
        inputs=inputs,
        start_file=start_file,
        fixes=request.fixes,
        settings=settings,
        model=model,
        start=start,
        warnings=notes,
        pin=pinned,
        model_flags=definition.model_flags,
        flags_file=command.file,
        notes=command.notes,
    )


def _fixes(asked: str | None, program: Program) -> frozenset[str]:
    names = set(filter(None, (asked or "").split(","))) - {"none"}
    for name in sorted(names - {"all", *program.fixes}):
        choices = ["all", *program.fixes]
        raise HamcliError(
            f"there is no fix {name!r} (nearest: {nearest(name, choices)}); choose from {', '.join(choices)}"
        )
    return frozenset(program.fixes if "all" in names else names)


def _read_start(
    inputs: Inputs, flags: Mapping[str, Any], stem: str, model: Assessment
) -> tuple[Path | None, Values]:
    """The first of -ainp, -binp, P.bin and P.pin; or else the model's own starting values."""
    text, binary, layout = flags.get("-ainp"), flags.get("-binp"), model.layout
    if not text and not binary:
        binary = f"{stem}.bin" if inputs.find(f"{stem}.bin") else None
        text = f"{stem}.pin" if not binary and inputs.find(f"{stem}.pin") else None
    if text:
        from hamcli.run.pins import read_pin

        tokens, plain = inputs.open(text), model.random_effects and model.random_effects.plain
        if plain and tokens.remaining == plain.layout.size:  # from a fit without the random effects
            return inputs.find(text), Values(layout, layout.start).replace(read_pin(tokens, plain.layout))
        return inputs.find(text), read_pin(tokens, layout)
    if binary:
        return inputs.find(binary), Values(
            layout, read_doubles(binary, inputs.content(binary, MAX_BYTES), layout.size)
        )
    return None, Values(layout, layout.start)
