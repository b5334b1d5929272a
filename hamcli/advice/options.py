"""What the user asks of advice, checked before any work. The names are those of the command's options."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any, Literal, TypedDict

from hamcli.errors import HamcliError
from hamcli.fishery.status.choice import Request
from hamcli.fishery.status.references import parse_limit, parse_reference
from hamcli.fishery.status.stock import Span

MOST_YEARS, MOST_DRAWS, FEWEST_DRAWS, MOST_SCENARIOS = 200, 20_000, 100, 50
CHOICES = {
    "recruitment": ("curve", "resample"),
    "risk_of": ("overfishing", "reference", "limit", "decline"),
    "uncertainty": ("auto", "posterior", "hessian", "none"),
}
_LISTS = ("catch", "f", "f_multiple", "reference_f", "risk", "interim_catch")

Numbers = float | Sequence[float] | str


class Keywords(TypedDict, total=False):
    """`Options`, as a caller may give them."""

    reference: str | None
    limit: str | float | None
    biology_years: Span | int | str | None
    recruitment: str | None
    recruitment_years: Span | int | str | None
    years: int
    catch: Numbers
    f: Numbers
    f_multiple: Numbers
    reference_f: Numbers
    ramp: Numbers | bool | None
    risk: Numbers
    risk_of: str
    interim_catch: Numbers
    rho_adjust: bool
    uncertainty: str
    draws: int
    seed: int
    stock: str | None


@dataclass(frozen=True, kw_only=True)
class Options:
    """Plain enough for JSON. Catches and biomass are in the units of the catch data."""

    reference: str | None = None
    limit: str | None = None
    biology_years: Span | None = None
    recruitment: Literal["curve", "resample"] | None = None
    recruitment_years: Span | None = None
    years: int = 5
    catch: tuple[float, ...] = ()
    f: tuple[float, ...] = ()
    f_multiple: tuple[float, ...] = ()
    reference_f: tuple[float, ...] = ()  # multiples of it
    ramp: tuple[float, ...] | None = None  # where it starts and ends; empty for the limit and the reference
    risk: tuple[float, ...] = ()
    risk_of: str = "overfishing"
    interim_catch: tuple[float, ...] = ()
    rho_adjust: bool = False
    uncertainty: str = "auto"
    draws: int = 2000
    seed: int = 1
    stock: str | None = None

    @property
    def request(self) -> Request:
        return Request(
            reference=None if self.reference is None else parse_reference(self.reference),
            limit=None if self.limit is None else parse_limit(self.limit),
            biology_years=self.biology_years,
            recruitment=self.recruitment,
            recruitment_years=self.recruitment_years,
        )

    @property
    def scenario_count(self) -> int:
        lists = self.catch, self.f, self.f_multiple, self.reference_f, self.risk
        return sum(map(len, lists)) + (self.ramp is not None)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _numbers(name: str, given: Any) -> tuple[float, ...]:
    items = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    words = [word for item in items for word in str(item).split(",")]
    if any(re.fullmatch(r"0\d\d(\.\d*)?", word) for word in words):
        raise HamcliError(f"{_flag(name)} takes numbers parted by commas, with no comma between the thousands")
    try:
        values = tuple(float(word) + 0.0 for word in words)
    except ValueError:
        raise HamcliError(f"{_flag(name)} takes numbers parted by commas, not {','.join(words)!r}") from None
    if not all(0 <= value < 1e30 for value in values):
        raise HamcliError(f"{_flag(name)} needs finite numbers of at least 0, not {','.join(words)}")
    return values


def _span(name: str, given: Any) -> Span:
    text = "-".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
    found = re.fullmatch(r"(\d{1,6})(?:\s*[-:,\N{EN DASH}]\s*(\d{1,6}))?", text.strip())
    if not found or int(found[1]) > int(found[2] or found[1]):
        raise HamcliError(f"{_flag(name)} takes a year, or the first and the last as in 2010-2019, not {text!r}")
    return int(found[1]), int(found[2] or found[1])


def _count(name: str, given: Any, least: int, most: float = math.inf) -> int:
    if not isinstance(given, Integral) or not least <= int(given) <= most:
        limits = f"from {least} to {most}" if most < math.inf else f"of at least {least}"
        raise HamcliError(f"{_flag(name)} needs a whole number {limits}, not {given}")
    return int(given)


def _ramp(given: Any) -> tuple[float, ...] | None:
    if isinstance(given, bool):
        return () if given else None
    points = _numbers("ramp", given)
    if points and (len(points) != 2 or points[0] > points[1] or not points[1]):
        raise HamcliError("a ramp needs two multiples of the reference biomass, the lower first, as in 0.25,1")
    return points


def _converted(name: str, given: Any) -> Any:
    if name in _LISTS:
        values = _numbers(name, given)
        return values if name == "interim_catch" else tuple(dict.fromkeys(values))
    if name in CHOICES and given not in CHOICES[name]:
        raise HamcliError(f"{_flag(name)} is one of {', '.join(CHOICES[name])}, not {given!r}")
    if name.endswith("_years"):
        return _span(name, given)
    limits = {"years": (1, MOST_YEARS), "draws": (FEWEST_DRAWS, MOST_DRAWS), "seed": (0, math.inf)}
    if name in limits:
        return _count(name, given, *limits[name])
    return _ramp(given) if name == "ramp" else bool(given) if name == "rho_adjust" else str(given)


def checked_options(**given: Any) -> Options:
    """None stands for the default."""
    if unknown := given.keys() - {field.name for field in fields(Options)}:
        raise HamcliError(f"advice has no option {min(unknown)!r}")
    options = Options(**{name: _converted(name, value) for name, value in given.items() if value is not None})
    if options.request.recruitment == "curve" and options.recruitment_years:
        raise HamcliError(
            "--recruitment-years are the years to resample, so they cannot go with --recruitment curve"
        )
    if not all(0 < risk < 1 for risk in options.risk):
        raise HamcliError("--risk needs probabilities between 0 and 1, such as 0.25")
    if len(options.interim_catch) >= options.years:
        raise HamcliError(
            f"--interim-catch leaves no year to advise on; give --years above {len(options.interim_catch)}"
        )
    if options.scenario_count > MOST_SCENARIOS:
        raise HamcliError(f"{options.scenario_count} scenarios were asked for; the limit is {MOST_SCENARIOS}")
    return options
