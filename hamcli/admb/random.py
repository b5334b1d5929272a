"""ADMB's random numbers: the same seed gives the same stream."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Floats


class Generator:
    """MT19937 with the 32-bit seeding of numpy's RandomState, less its first output."""

    def __init__(self, seed: int) -> None:
        self._words = np.random.RandomState(seed % 2**32)
        self.uniform(1)

    def uniform(self, shape: int | tuple[int, ...] = ()) -> Floats:
        return (self._words.randint(0, 2**32, shape, np.uint32) + 0.5) / 2.0**32

    def normal(self, shape: int | tuple[int, ...] = ()) -> Floats:
        """Box-Muller on two uniforms each; the sine is not kept."""
        pairs = self.uniform((*np.atleast_1d(shape).astype(int), 2))
        return np.sqrt(-2.0 * np.log(pairs[..., 0])) * np.cos(2.0 * np.pi * pairs[..., 1])

    def categories(self, count: int, weights: Floats) -> NDArray[np.intp]:
        """`fill_multinomial`, counted from 0."""
        shares = np.cumsum(weights / np.sum(weights))
        return np.minimum(np.searchsorted(shares, self.uniform(count)), len(weights) - 1)


def logistic_normal(proportions: Floats, sd: float, seed: int) -> Floats:
    """`rmvlogistic`: log-normal noise from a generator of its own, rescaled to sum to 1."""
    noisy = proportions * np.exp(sd * Generator(seed).normal(len(proportions)))
    return noisy / noisy.sum()
