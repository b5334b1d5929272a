"""Selectivity by age, logistic or double logistic."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hamcli.admb.functions import plogis
from hamcli.autodiff import Array, Ints, put
from hamcli.fishery.selectivity import double_logistic, peaking_at_one
from hamcli.models.asap.inputs.blocks import BY_AGE, DOUBLE_LOGISTIC, LOGISTIC, Blocks

_CURVES: dict[int, Callable[..., Array]] = {LOGISTIC: plogis, DOUBLE_LOGISTIC: double_logistic}


def block_curves(blocks: Blocks, parameters: Array, ages: Ints) -> Array:
    """(blocks, A). The two curves are scaled to a maximum of 1; selectivity by age is not."""
    result = np.zeros((blocks.kinds.size, ages.size))
    for kind in set(blocks.kinds.tolist()):
        alike = np.flatnonzero(blocks.kinds == kind)
        own = parameters[np.array([blocks.places[block] for block in alike.tolist()])]
        if kind != BY_AGE:
            columns = (own[:, place : place + 1] for place in range(own.shape[1]))
            own = peaking_at_one(_CURVES[kind](ages, *columns))
        result = put(result, alike, own)
    return result
