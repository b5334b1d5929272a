"""ADMB's single-dash flags: whole words, in any order, and the first occurrence wins."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from hamcli.errors import HamcliError


def whole(text: str) -> int:
    """Also in the forms 001 and 1e6."""
    value = float(text)
    if value != int(value):
        raise ValueError(text)
    return int(value)


def counting(text: str) -> int:
    if (value := whole(text)) < 0:
        raise ValueError(text)
    return value


def positive_whole(text: str) -> int:
    if (value := whole(text)) < 1:
        raise ValueError(text)
    return value


def real(text: str) -> float:
    if not 0 <= (value := float(text)) < math.inf:
        raise ValueError(text)
    return value


def positive(text: str) -> float:
    if not (value := real(text)):
        raise ValueError(text)
    return value


def share(text: str) -> float:
    if not 0 < (value := float(text)) < 1:
        raise ValueError(text)
    return value


def phase_number(text: str) -> int:
    if (value := positive_whole(text)) > 99:
        raise ValueError(text)
    return value


def limits(text: str) -> tuple[int, ...]:
    return tuple(counting(part) for part in text.split(","))


def criteria(text: str) -> tuple[float, ...]:
    return tuple(real(part) for part in text.split(","))


_EXPECTED: dict[Callable[[str], Any], str] = {
    str: "a name or value",
    whole: "a whole number",
    counting: "a whole number of at least 0",
    positive_whole: "a whole number of at least 1",
    phase_number: "a phase from 1 to 99",
    real: "a number of at least 0",
    positive: "a number above 0",
    share: "a number between 0 and 1",
    limits: "whole numbers joined by commas",
    criteria: "numbers joined by commas",
}


class Flag(NamedTuple):
    usage: str  # such as "-ind FILE"; a value in brackets may be left out
    help: str  # empty: accepted, but not listed
    convert: Callable[[str], Any] | None = None

    @property
    def name(self) -> str:
        return self.usage.split()[0]


FIT_FLAGS = [
    Flag("-ind FILE", "read FILE in place of PROGRAM.dat", str),
    Flag("-ainp FILE", "starting values from a pin or .par file", str),
    Flag("-binp FILE", "starting values from a .bar file", str),
    Flag("-keeppin", "use every value of the pin file, even where the original overwrites it"),
    Flag("-fix NAME[,NAME]", "correct faults of the original; `all` for every one, `none` for none", str),
    Flag("-phase N", "start in phase N", whole),
    Flag("-maxph N", "make phase N the last", phase_number),
    Flag("-maxfn N[,N]", "evaluations allowed in each phase; 0 only evaluates", limits),
    Flag("-crit X[,X]", "largest gradient at which each phase ends", criteria),
    Flag("-nohess", "no Hessian or standard errors"),
    Flag("-est", "stop after the last phase"),
    Flag("-noest", "do not fit"),
    Flag("-sdonly", "fit, then take standard errors from the existing admodel.hes"),
    Flag("-hess_step [N]", "up to N Newton steps (5) from the estimates in admodel.hes", positive_whole),
    Flag("-hess_step_tol X", "gradient at which those steps end (1e-12)", real),
    Flag("-hbf [N]", "logistic transform for bounded parameters", whole),
    Flag("-mceval", "write the model's posterior files for the draws in PROGRAM.psv"),
    Flag("-lprof", "no effect: these models declare no profile quantity"),
    Flag("-route admb|N", "search only as ADMB does, or only along route N of the verdict", str),
    Flag("-noretry", "search along one route only, however doubtful its end"),
    Flag("-strict", "exit status 2 if the fit does not converge or its Hessian fails"),
    Flag("-iprint N", "log progress every N iterations (20); 0 for never", counting),
    Flag("-nox", "no table of parameters in the log"),
    Flag("-display N", "0: warnings only; 1: a summary; 2: the log too", counting),
    Flag("-wd DIR", "look for the inputs in DIR, and write there", str),
    Flag("-version", "print the version"),
    Flag("-?", "print this help"),
    *(Flag(name, "") for name in ("-help", "--help", "-info", "--version", "-rs", "-eigvec")),
    *(Flag(f"-{name} [N]", "", str) for name in ("gbs", "cbs", "ams", "mno", "mdl", "mip", "ndv", "lmn")),
]
METROPOLIS_FLAGS = [
    Flag("-rwm", "Metropolis as adnuts runs it: from admodel.hes, with rwm_lp.txt and no .hst"),
    Flag("-mcscale N", "Metropolis: tune the step before iteration N (2500; half the chain with -rwm)", counting),
    Flag("-mcnoscale", "Metropolis: do not tune the step"),
    Flag("-mcmult X", "Metropolis: multiply the proposal's covariance by X", positive),
    Flag("-mcrb [K]", "Metropolis: weaken the proposal's correlations, from 1 (most) to 9 (5)", counting),
    Flag("-nosdmcmc", "Metropolis: no .hst"),
]
NUTS_FLAGS = [
    Flag("-nuts", "sample with the No-U-Turn sampler, in place of Metropolis"),
    Flag("-hmc", ""),
    Flag("-warmup N", "NUTS: iterations of warm-up, counted in -mcmc (half of them)", counting),
    Flag("-adapt_delta X", "NUTS: the acceptance rate that the step is tuned to (0.8)", share),
    Flag("-max_treedepth N", "NUTS: at most 2^N steps an iteration (12)", positive_whole),
    Flag("-hyeps X", "NUTS: a fixed step, and no adaptation", positive),
    Flag("-adapt_mass", "NUTS: adapt a diagonal metric"),
    Flag("-adapt_mass_dense", "NUTS: adapt a dense metric (the default)"),
    Flag("-adapt_init_buffer N", "NUTS: iterations before the metric's first window (50)", counting),
    Flag("-adapt_window N", "NUTS: iterations in that window; each later one doubles (50)", positive_whole),
    Flag("-adapt_term_buffer N", "NUTS: iterations of warm-up after the last window (75)", counting),
]
SAMPLING_FLAGS = [
    Flag("-mcmc [N]", "sample the posterior for N iterations (100000) after the fit", positive_whole),
    Flag("-mcsave K", "save every Kth iteration in PROGRAM.psv (Metropolis: none; NUTS: all)", counting),
    Flag("-mcseed N", "the seed of the chain (36519)", counting),
    Flag("-chains K", "run K chains side by side, and join their draws after warm-up", positive_whole),
    Flag("-mcpin FILE", "start the chain at these values of the estimated parameters", str),
    Flag("-mcr", "add to the chain that is in this folder"),
    Flag("-mcdiag", "start from the identity matrix in place of the covariance"),
    Flag("-mcuncentred", "sample ADMB's target, in which dev vectors are not centred"),
    Flag("-duration MINUTES", "stop sampling after this long", positive),
    Flag("-chain K", "a label for the chain's messages", positive_whole),
    Flag("-refresh N", "0 or less: show no progress", whole),
    *METROPOLIS_FLAGS,
    *NUTS_FLAGS,
]
_NEGATIVE = re.compile(r"-\.?\d")


def _own_flag(usage: str, text: str) -> Flag:
    """It takes a whole number for N or SEED. For anything else the program gets the text, to read as it will."""
    values = usage.split()[1:]
    return Flag(usage, text, None if not values else whole if values in (["N"], ["SEED"]) else str)


def known_flags(own: Mapping[str, str]) -> dict[str, Flag]:
    """The shared flags and a program's own."""
    flags = [_own_flag(usage, text) for usage, text in own.items()]
    return {flag.name: flag for flag in [*flags, *FIT_FLAGS, *SAMPLING_FLAGS]}


def is_flag(word: str) -> bool:
    return word.startswith("-") and not _NEGATIVE.match(word)


def parse(words: Sequence[str], known: Mapping[str, Flag]) -> tuple[dict[str, Any], list[str]]:
    """The value of each flag given (None if it has none), and warnings about what was ignored."""
    values: dict[str, Any] = {}
    warnings: list[str] = []
    rest = list(words)
    while rest:
        word = rest.pop(0)
        follows = rest[0] if rest and not is_flag(rest[0]) else None
        if (flag := known.get(word)) is None:
            if word.startswith("-"):
                warnings.append(_unknown(word, known))
                rest = rest[1:] if follows is not None else rest
            elif not re.search(r"[/\\]|\.exe$", word):  # adnuts passes the program's own path
                warnings.append(f"the argument {word!r} belongs to no flag and is ignored")
            continue
        value = None
        if flag.convert and (follows is not None or not flag.usage.split()[1].startswith("[")):
            try:
                value = flag.convert(rest.pop(0) if follows is not None else "")
                if value == "":
                    raise ValueError
            except (ValueError, OverflowError):
                found = f", not {follows!r}" if follows else ""
                raise HamcliError(f"{word} needs {_EXPECTED[flag.convert]}{found}") from None
            for _ in flag.usage.split()[2:] if flag.convert is str else ():  # as in `-piner X [S R]`
                if rest and not rest[0].startswith("-"):
                    value = f"{value} {rest.pop(0)}"
        if values.setdefault(word, value) != value:
            warnings.append(f"{word} is given twice; only the first counts")
    return values, warnings


def nearest(word: str, choices: Sequence[str]) -> str:
    import difflib

    return "".join(difflib.get_close_matches(word.lower(), choices, 1, 0.0))


def _unknown(word: str, known: Mapping[str, Flag]) -> str:
    if word == "-random":  # Ignored, it would leave the user with a fit of another model.
        raise HamcliError(
            "-random is for asap3 and asap4 only: this program's penalties on its deviations are not proper "
            "densities, so they cannot be integrated without changing the model"
        )
    if word == "-sim":
        return "this program has no -sim, so it fits the REAL DATA; to simulate, use `hamcli selftest`"
    return f"unknown flag {word} is ignored; the nearest is {nearest(word, [n for n in known if known[n].help])}"
