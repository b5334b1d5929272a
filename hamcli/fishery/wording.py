"""Numbers and names in sentences."""

from __future__ import annotations

import math
import re
from collections.abc import Callable


def number(value: float | None, digits: int = 3) -> str:
    """At least `digits` significant digits, with no exponent at everyday sizes."""
    if value is None or math.isnan(value):
        return "\N{EN DASH}"
    if not value or not 1e-4 <= abs(value) < 1e10:
        return f"{value + 0.0:.{digits}g}"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def multiple(ratio: float) -> str:
    """Two digits, or as many as show which side of 1 it is on."""
    return next((text for digits in (2, 3, 4) if (text := number(ratio, digits)).rstrip("0") != "1."), "1.0")


def interval(lower: float, upper: float, show: Callable[[float], str] = number) -> str:
    return number(None) if math.isnan(lower + upper) else f"{show(lower)} to {show(upper)}"


def chance(probability: float) -> str:
    """Draws never show that something is certain."""
    if math.isnan(probability):
        return number(None)
    return "<1%" if probability < 0.005 else ">99%" if probability > 0.995 else f"{probability:.0%}"


def period(first: int, last: int) -> str:
    return str(first) if first == last else f"{first} to {last}"


def readable(name: str) -> str:
    """A name from an input file as text. Bytes that are not UTF-8 are taken as Windows' Western code page."""
    return re.sub("[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), name)
