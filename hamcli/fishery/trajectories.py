"""Spawning biomass, recruitment and F by year: the part of the results that every fit needs."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from hamcli.autodiff import Array


class Trajectories(NamedTuple):
    """One value for each model year."""

    spawning_biomass: Array
    recruitment: Array
    fishing_mortality: Array


@dataclass(frozen=True)
class Units:
    """As an axis would name them. `fishing_mortality` also says how it is averaged over ages."""

    biomass: str
    numbers: str
    fishing_mortality: str


def whole_of(stocks: Collection[Trajectories]) -> Trajectories:
    """Biomass and recruits are summed, and F is a mean weighted by spawning biomass."""
    biomass = sum(each.spawning_biomass for each in stocks)
    fishing = sum(each.spawning_biomass * each.fishing_mortality for each in stocks) / biomass
    return Trajectories(biomass, sum(each.recruitment for each in stocks), fishing)


def of_stock(quantity: str, stock: str) -> str:
    """The name of one stock's quantity in tables and in the API: `spawning_biomass/North`."""
    return f"{quantity}/{stock}" if stock else quantity
