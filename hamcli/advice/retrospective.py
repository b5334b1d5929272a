"""Mohn's rho, from a finished retrospective study of the same model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from hamcli.fishery.trajectories import of_stock
from hamcli.studies.record import Study


class Rho(NamedTuple):
    """An estimate is adjusted by dividing it by 1 + rho."""

    spawning_biomass: float
    fishing_mortality: float  # NaN if the study has none
    peels: int = 0


def find_rho(studies: Sequence[Study], stock: str) -> Rho | None:
    """From the study with the most usable peels."""
    found = []
    for table in (study["rho"] for study in studies if study.kind == "retro"):
        rows = {str(name): row for name, *row in zip(table["quantity"], table["rho"], table["peels"], strict=True)}
        (biomass, peels), (f, _) = (rows.get(of_stock(name, stock), (math.nan, 0)) for name in Rho._fields[:2])
        if biomass > -1:
            found.append(Rho(float(biomass), float(f) if f > -1 else math.nan, int(peels)))
    return max(found, key=lambda rho: rho.peels, default=None)
