"""The first normal deviate of many of ADMB's generators at once: the projections seed one for each catch."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Floats, Ints


def first_normals(seeds: Ints) -> Floats:
    """`Generator(seed).normal()` for each seed. It takes only five words of MT19937's starting state."""
    distinct, places = np.unique(seeds % 2**32, return_inverse=True)
    state = [distinct.astype(np.uint32)]
    for i in range(1, 400):
        state.append(np.uint32(1812433253) * (state[-1] ^ (state[-1] >> 30)) + np.uint32(i))
    mixed = (np.stack(state[1:3]) & 0x80000000) | (np.stack(state[2:4]) & 0x7FFFFFFF)
    words = np.stack(state[398:400]) ^ (mixed >> 1) ^ ((mixed & 1) * np.uint32(0x9908B0DF))
    words ^= words >> 11
    words ^= (words << 7) & 0x9D2C5680
    words ^= (words << 15) & 0xEFC60000
    radius, angle = ((words ^ (words >> 18)) + 0.5) / 2.0**32
    return (np.sqrt(-2.0 * np.log(radius)) * np.cos(2.0 * np.pi * angle))[places].reshape(seeds.shape)
