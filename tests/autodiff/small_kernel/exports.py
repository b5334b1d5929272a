"""A kernel that compiles quickly, for tests of the cache."""

from __future__ import annotations

import math

from hamcli.autodiff.kernels.jit import F64, export


@export
def sum_of_sines(size: int, x: F64) -> float:
    total = 0.0
    for i in range(size):
        total += math.sin(x[i])
    return total
