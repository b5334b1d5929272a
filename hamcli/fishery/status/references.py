"""What a stock can be judged by, as the user names it."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Literal

from hamcli.errors import HamcliError

_NUMBER = r"(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+)"
_FORMS = "F40 (or another percentage), Fmsy, F0.1, 0.4B0 (or another share), threshold, or numbers: F=0.2,B=50000"


@dataclass(frozen=True)
class Reference:
    """A pair of reference points, for F and for spawning biomass."""

    kind: Literal["spr", "msy", "f0.1", "b0", "threshold", "given"]
    share: float = 1.0  # of unfished spawners per recruit, of Bmsy or of B0
    f: float | None = None
    biomass: float | None = None  # in the units of the catch data
    harvest_rate: float | None = None  # with a threshold: the highest that its rule allows

    def __str__(self) -> str:
        """As `parse_reference` reads it."""
        given = [f"{name}={value!r}" for name, value in (("F", self.f), ("B", self.biomass)) if value]
        return {
            "spr": f"F{100 * self.share:.10g}",
            "msy": "Fmsy" if self.share == 1 else f"{self.share!r}Bmsy",
            "f0.1": "F0.1",
            "b0": f"{self.share!r}B0",
            "threshold": "threshold",
            "given": ",".join(given),
        }[self.kind]

    @property
    def is_per_recruit(self) -> bool:
        """Whether its F owes nothing to recruitment, and its biomass follows from that F."""
        return self.kind in ("spr", "f0.1") or (self.kind == "given" and not self.biomass)

    @property
    def f_name(self) -> str:
        if self.kind == "b0" or (self.kind == "given" and not self.f):
            return f"the F for {self.biomass_name}"
        if self.harvest_rate:
            return f"the F of a {100 * self.harvest_rate:g}% harvest"
        names = {"spr": f"F{100 * self.share:g}%", "msy": "Fmsy", "f0.1": "F0.1", "given": "the given F"}
        return PROXY.f_name if self.kind == "threshold" else names[self.kind]

    @property
    def biomass_name(self) -> str:
        if self.is_per_recruit:
            return f"the biomass at {self.f_name}"
        part = "" if self.share == 1 else f"{100 * self.share:g}% of "
        names = {
            "msy": f"{part}Bmsy",
            "b0": f"{part}B0",
            "threshold": "the threshold",
            "given": "the given biomass",
        }
        return names[self.kind]


PROXY = Reference("spr", 0.4)


def _given(text: str) -> Reference | None:
    parts = [re.fullmatch(rf"(f|b|ssb)={_NUMBER}", part) for part in text.split(",")]
    values = {part[1][-1]: float(part[2]) for part in parts if part}
    if len(values) < len(parts) or not all(0 < value < math.inf for value in values.values()):
        return None
    return Reference("given", f=values.get("f"), biomass=values.get("b"))


def parse_reference(text: str, option: str = "reference") -> Reference:
    word = "".join(text.lower().split())
    named = {"fmsy": "msy", "bmsy": "msy", "msy": "msy", "f0.1": "f0.1", "f01": "f0.1", "threshold": "threshold"}
    if word in named:
        return Reference(named[word])  # type: ignore[arg-type]
    if found := re.fullmatch(rf"(?:{_NUMBER}(%?)\*?)?b(0|msy)", word):
        share = float(found[1] or 1.0) / (100.0 if found[2] else 1.0)
        if not 0 < share <= 1:
            raise HamcliError(f"the {option} {text} needs a share above 0 and at most 1, as in 0.4B0 or 40%B0")
        return Reference("b0" if found[3] == "0" else "msy", share)
    if found := re.fullmatch(rf"([fb]){_NUMBER}%?", word):
        if not 1 <= float(found[2]) < 100:
            raise HamcliError(
                f"the {option} {text} needs a percentage from 1 to below 100. "
                f"To give the number itself, write {found[1].upper()}={found[2]}"
            )
        return Reference("spr" if found[1] == "f" else "b0", float(found[2]) / 100.0)
    if given := _given(word):
        return given
    raise HamcliError(f"cannot read the {option} {text!r}; give {_FORMS}")


def parse_limit(text: str) -> Reference | float:
    """A bare number is a share of the reference biomass."""
    if not (found := re.fullmatch(rf"{_NUMBER}(%?)", text.strip().lower())):
        return parse_reference(text, "limit")
    share = float(found[1]) / (100.0 if found[2] else 1.0)
    if not 0 < share <= 1:
        raise HamcliError(
            f"the limit {text} must be a share of the reference biomass, above 0 and at most 1. "
            f"To give a biomass, write B={found[1]}"
        )
    return share
