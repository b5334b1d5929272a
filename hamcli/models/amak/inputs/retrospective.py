"""What a retrospective keeps. The original peels lists from their ends, by count as well as by year."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Ints
from hamcli.models.amak.inputs.data import Data, Fleet


def _kept(years: Ints, last_year: int, most: int) -> NDArray[np.bool_]:
    """Up to `most` go from the end for as long as any is of the last year or later; then all later ones."""
    count = years.size
    while most and count and years[:count].max() >= last_year:
        count, most = count - 1, most - 1
    return (np.arange(years.size) < count) & (years <= last_year)


def peel(data: Data, retro: int, by_year: bool, joint: bool) -> Data:
    """Without the last `retro` years. Unless `by_year`, the new last year may lose observations too."""
    if not retro:
        return data
    years, most = data.years[:-retro], 0 if by_year else retro

    def shortened(fleet: Fleet) -> Fleet:
        if fleet.side == "fsh":
            values, ages, lengths = 0, most if joint else 2 * most, most
        else:
            values, ages, lengths = most * joint, most, most * joint
        kept = _kept(fleet.years, years[-1], values)
        return replace(
            fleet,
            years=fleet.years[kept],
            values=fleet.values[kept],
            cvs=fleet.cvs[kept],
            ages=fleet.ages.only(_kept(fleet.ages.years, years[-1], ages)),
            lengths=fleet.lengths.only(_kept(fleet.lengths.years, years[-1], lengths)),
            weights=fleet.weights[:-retro],
        )

    return replace(data, years=years).with_fleets([shortened(fleet) for fleet in data.fleets])


def kept_changes(fleet: Fleet, changes: Ints, last_year: int, retro: int, by_year: bool, joint: bool) -> int:
    """How many of a fleet's selectivity change years stay."""

    def leading(limit: int) -> int:
        return int(np.cumprod(changes <= limit).sum())

    if not changes.size or changes[-1] < last_year:
        return changes.size
    if by_year:
        return leading(last_year)
    if joint:
        return int(_kept(changes, last_year, retro).sum()) if retro else changes.size
    if fleet.side == "fsh":
        return leading(last_year - 1)
    # The original drops one block for each year peeled. Where it would then fail, go by year.
    return changes.size - retro if 0 <= changes.size - retro <= leading(last_year) else leading(last_year)
