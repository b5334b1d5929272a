"""ADMB's random walk: a normal proposal, truncated to the bounds one coordinate at a time."""

from __future__ import annotations

import math

from hamcli.autodiff.kernels.jit import F64, I32, I64, export, kernel, shifted
from hamcli.autodiff.kernels.sweeps import first_output, forward

_FAR = 8.5  # standard deviations, beyond which the normal distribution function is 0 or 1 to rounding
_LEAST_MASS = 1e-5  # of the normal between the bounds; below it, a Cauchy proposes instead
_ROOT_2 = math.sqrt(2.0)
_ROOT_2PI = math.sqrt(2.0 * math.pi)


@kernel
def _normal_cdf(x: float) -> float:
    """`admb.functions.cumd_norm`."""
    if abs(x) > _FAR:
        return 0.0 if x < 0.0 else 1.0
    t = 1.0 / (1.0 + 0.2316419 * abs(x))
    series = t * (0.319381530 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))))
    tail = 0.3989422804 * math.exp(-0.5 * x * x) * series
    return tail if x < 0.0 else 1.0 - tail


@kernel
def _normal_quantile(p: float) -> float:
    """ADMB's `inv_cumd_norm`: Abramowitz and Stegun 26.2.23, then one Newton step."""
    t = math.sqrt(-2.0 * math.log(p if p < 0.5 else 1.0 - p))
    size = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1.0 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
    z = -size if p < 0.5 else size
    return z + 2.50662827 * math.exp(0.5 * z * z) * (p - _normal_cdf(z))


@kernel
def _cauchy_cdf(x: float) -> float:
    return 0.5 + math.atan(x / _ROOT_2) / math.pi


@kernel
def _log_density(z: float, low: float, high: float) -> float:
    """Of proposing z between these limits, less the log density of the standard normal at z."""
    if low < -_FAR and high > _FAR:
        return 0.0
    mass = _normal_cdf(high) - _normal_cdf(low)
    if mass > _LEAST_MASS:
        return -math.log(mass)
    mass = _cauchy_cdf(high) - _cauchy_cdf(low)
    return 0.5 * z * z + math.log(_ROOT_2PI / (math.pi * _ROOT_2 * (1.0 + 0.5 * z * z) * mass))


@kernel
def _propose(n: int, columns: F64, lower: F64, upper: F64, uniforms: F64, free: F64, old: F64, new: F64) -> float:
    """Fill `new`. Returns the log of the reverse density over the forward one."""
    for j in range(n):
        new[j] = 0.0  # the shift so far, until the coordinate's turn
    ratio = 0.0
    for j in range(n):
        column, shift = shifted(columns, j * n), new[j]
        per_sd = 1.0 / column[j]
        low, high = (lower[j] - old[j] - shift) * per_sd, (upper[j] - old[j] - shift) * per_sd
        z = free[j]
        if low >= -_FAR or high <= _FAR:
            share, below, above = 0.0001 + 0.9998 * uniforms[j], _normal_cdf(low), _normal_cdf(high)
            if above - below > _LEAST_MASS:
                z = _normal_quantile(below + (above - below) * share)
            else:
                below, above = _cauchy_cdf(low), _cauchy_cdf(high)
                z = _ROOT_2 * math.tan(math.pi * (below + (above - below) * share - 0.5))
            ratio -= _log_density(z, low, high)
        for k in range(j, n):
            new[k] += z * column[k]
        new[j] += old[j]
        if not lower[j] <= new[j] <= upper[j]:
            return -math.inf
        # On the way back, the earlier coordinates shift this one by the same amount the other way.
        ratio += _log_density(z, (lower[j] - new[j] + shift) * per_sd, (upper[j] - new[j] + shift) * per_sd)
    return ratio


@export
def walk(
    tape: I64,
    n: int,
    steps: int,
    columns: F64,
    lower: F64,
    upper: F64,
    uniforms: F64,
    free: F64,
    states: F64,
    values: F64,
    visited: I32,
) -> int:
    """Walk from row 0 of `states` and `values`. Returns the number of moves.

    Each move adds a row; `visited` gets the row that the chain is in after each step.
    A step takes n + 1 uniforms. `columns` is the proposal's Cholesky factor, transposed.
    """
    row = 0
    for step in range(steps):
        own, new = shifted(uniforms, step * (n + 1)), shifted(states, (row + 1) * n)
        # The draws that no bound affects, in a loop of their own so that the processor can overlap them.
        for j in range(n):
            free[j] = _normal_quantile(0.0001 + 0.9998 * own[j])
        ratio = _propose(n, columns, lower, upper, own, free, shifted(states, row * n), new)
        if abs(ratio) < math.inf:
            forward(tape, new)
            value = first_output(tape)
            if abs(value) < math.inf and own[n] < math.exp(values[row] - value + ratio):
                row += 1
                values[row] = value
        visited[step] = row
    return row
