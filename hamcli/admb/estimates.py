"""Read the .par and .std of any release of ADMB, with what their rounding leaves open."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats
from hamcli.errors import InputError

_HEADER = re.compile(r"parameters\s*=\s*(\d+).*?value\s*=\s*(\S+).*?component\s*=\s*(\S+)")
PAR_LABEL = re.compile(r"\s*#\s*([\w\[\]]+):\s*")
_FEWEST_DIGITS = 6  # Old releases print that many, less the zeros at the end.
_STD_DIGITS = 5


class FailedRun(InputError):
    """A .par of a run that ended in values that are not numbers."""


class Printed(NamedTuple):
    values: Floats
    rounding: Floats  # the most that printing can have changed each


class Par(NamedTuple):
    blocks: dict[str, Printed]  # values before any label have the name ""
    estimated: int | None = None  # these three come from the header
    objective: Printed | None = None
    gradient: float | None = None


class Rows(NamedTuple):
    """The rows of a .std that have one name."""

    printed: Printed
    errors: Floats


def _rounded(values: Floats, digits: int) -> Printed:
    with np.errstate(divide="ignore", invalid="ignore"):
        return Printed(values, 0.5 * 10.0 ** (np.floor(np.log10(np.abs(values))) + 1 - digits))


def number(word: str) -> float:
    """NaN for whatever a compiler prints in place of a number, such as `-1.#IND`."""
    with suppress(ValueError):
        return float(word)
    return math.nan


def _printed(words: Sequence[str]) -> Printed:
    digits = max(len(word.lower().partition("e")[0].replace(".", "").lstrip("+-0")) for word in words)
    return _rounded(np.array([number(word) for word in words]), max(digits, _FEWEST_DIGITS))


def read_par(name: str, lines: Sequence[str]) -> Par:
    words: dict[str, list[str]] = {}
    label = ""
    for line in lines:
        if match := PAR_LABEL.fullmatch(line):
            label = match[1]
        elif line.strip() and not line.lstrip().startswith("#"):
            words.setdefault(label, []).extend(line.split())
    if not words:
        raise InputError("holds no values", name)
    blocks = {label: _printed(each) for label, each in words.items()}
    for label, block in blocks.items():
        if not np.isfinite(block.values).all():
            raise FailedRun("holds a value that is not a finite number", name, field=label)
    if not (header := _HEADER.search(lines[0])):
        return Par(blocks)
    if not math.isfinite(number(header[2])):
        raise FailedRun("is from a run whose objective was not a number", name, 1)
    if sum(map(len, words.values())) < int(header[1]):
        raise InputError(f"is cut short: it has fewer values than the {header[1]} that its header counts", name)
    gradient = abs(number(header[3]))
    return Par(blocks, int(header[1]), _printed([header[2]]), gradient if math.isfinite(gradient) else None)


def read_std(name: str, lines: Sequence[str]) -> dict[str, Rows]:
    rows: dict[str, list[tuple[float, float]]] = {}
    for words in map(str.split, lines):
        if len(words) == 4 and words[0].isdigit():
            rows.setdefault(words[1], []).append((number(words[2]), number(words[3])))
    if not rows:
        raise InputError("holds no estimates", name)
    tables = {label: np.array(each).T for label, each in rows.items()}
    return {label: Rows(_rounded(values, _STD_DIGITS), errors) for label, (values, errors) in tables.items()}
