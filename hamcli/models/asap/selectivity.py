"""Selectivity blocks: by age, logistic or double logistic, on one shared vector of parameters."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hamcli.admb.functions import plogis
from hamcli.admb.tokens import Ints
from hamcli.autodiff import Array, put
from hamcli.fishery.selectivity import double_logistic, peaking_at_one

BY_AGE, LOGISTIC, DOUBLE_LOGISTIC = 1, 2, 3
KINDS = "1 (by age), 2 (logistic) or 3 (double logistic)"
_CURVES: dict[int, Callable[..., Array]] = {LOGISTIC: plogis, DOUBLE_LOGISTIC: double_logistic}


def place_count(kind: int, ages: int) -> int:
    return {BY_AGE: ages, LOGISTIC: 2, DOUBLE_LOGISTIC: 4}[kind]


class Blocks(NamedTuple):
    kinds: Ints
    places: Sequence[Ints]  # the parameter in each place of each block

    def curves(self, parameters: Array, ages: Ints) -> Array:
        """(blocks, A). The two curves are scaled to a maximum of 1; selectivity by age is not."""
        result = np.zeros((self.kinds.size, ages.size))
        for kind in set(self.kinds.tolist()):
            blocks = np.flatnonzero(self.kinds == kind)
            own = parameters[np.array([self.places[block] for block in blocks.tolist()])]
            if kind != BY_AGE:
                columns = (own[:, place : place + 1] for place in range(own.shape[1]))
                own = peaking_at_one(_CURVES[kind](ages, *columns))
            result = put(result, blocks, own)
        return result
