"""Selectivity blocks, on one shared vector of parameters."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from hamcli.autodiff import Ints

BY_AGE, LOGISTIC, DOUBLE_LOGISTIC = 1, 2, 3
KINDS = "1 (by age), 2 (logistic) or 3 (double logistic)"


def place_count(kind: int, ages: int) -> int:
    return {BY_AGE: ages, LOGISTIC: 2, DOUBLE_LOGISTIC: 4}[kind]


class Blocks(NamedTuple):
    kinds: Ints
    places: Sequence[Ints]  # the parameter in each place of each block
