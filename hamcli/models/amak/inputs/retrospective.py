"""What a retrospective keeps. The original peels lists from their ends, by count as well as by year."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hamcli.autodiff import Ints
from hamcli.models.amak.inputs.data import Data, Fleet, Samples


def _peeled(samples: Samples, last_year: int, most: int) -> Samples:
    """Up to `most` rows go from the end for as long as any is of the last year or later; then all later ones."""
    count = samples.years.size
    while most and count and samples.years[:count].max() >= last_year:
        count, most = count - 1, most - 1
    return samples.only((np.arange(samples.years.size) < count) & (samples.years <= last_year))


def peel(data: Data, retro: int, by_year: bool) -> Data:
    """Without the last `retro` years. Unless `by_year`, the new last year may lose its compositions too."""
    if not retro:
        return data
    years, most = data.years[:-retro], 0 if by_year else retro

    def shortened(fleet: Fleet) -> Fleet:
        kept, fishes = fleet.years <= years[-1], fleet.side == "fsh"
        return replace(
            fleet,
            years=fleet.years[kept],
            values=fleet.values[kept],
            cvs=fleet.cvs[kept],
            ages=_peeled(fleet.ages, years[-1], 2 * most if fishes else most),
            lengths=_peeled(fleet.lengths, years[-1], most if fishes else 0),
            weights=fleet.weights[:-retro],
        )

    return replace(data, years=years).with_fleets([shortened(fleet) for fleet in data.fleets])


def kept_changes(fleet: Fleet, changes: Ints, last_year: int, retro: int, by_year: bool) -> int:
    """How many of a fleet's selectivity change years stay."""

    def leading(limit: int) -> int:
        return int(np.cumprod(changes <= limit).sum())

    if not changes.size or changes[-1] < last_year:
        return changes.size
    if by_year:
        return leading(last_year)
    if fleet.side == "fsh":
        return leading(last_year - 1)
    # The original drops one block for each year peeled. Where it would then fail, go by year.
    return changes.size - retro if 0 <= changes.size - retro <= leading(last_year) else leading(last_year)
