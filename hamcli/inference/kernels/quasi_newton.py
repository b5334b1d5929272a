"""Fletcher's (1972) quasi-Newton method, with the constants that ADMB gives it.

The curvature B starts as the identity. A step s that changes the gradient by y updates it by the DFP formula if
s'y > s'Bs, and by BFGS otherwise; each is one term of rank one added and one taken away. B is held as
M B M' = D, with M unit lower triangular, so one pass over the rows of M both updates it and gives the next
direction. The rows are packed, and padded with zeros to whole lanes both ways.
"""

from __future__ import annotations

import math

from hamcli.autodiff.kernels.jit import F64, I64, export, kernel, shifted
from hamcli.autodiff.kernels.lanes import load, store, total, zeros
from hamcli.autodiff.kernels.sweeps import value_and_gradient
from hamcli.autodiff.opcodes import INPUTS, LANES
from hamcli.inference.kernels import slots

_MOST_TRIALS = 30  # in one line search
_FLATTER, _FLATTER_LATE, _LATE = 0.9, 0.95, 4  # the share of the slope that may remain, and after so many trials
_MOST_GROWTH = 10.0


@kernel
def _padded(size: int) -> int:
    return (size + LANES - 1) // LANES * LANES


@kernel
def _vector(vectors: F64, n: int, slot: int) -> F64:
    return shifted(vectors, slot * _padded(n))


@kernel
def _dot(size: int, a: F64, b: F64) -> float:
    even, odd, k = zeros(), zeros(), 0
    while k + LANES < size:
        even = even + load(a, k) * load(b, k)
        odd = odd + load(a, k + LANES) * load(b, k + LANES)
        k += 2 * LANES
    if k < size:
        even = even + load(a, k) * load(b, k)
    return total(even + odd)


@kernel
def _cubic_minimum(length: float, rise: float, slope: float, end_slope: float) -> float:
    """Where the cubic with these slopes at the ends of a step is lowest, as a share of the step."""
    middle = slope + end_slope - 3.0 * rise / length
    root = math.sqrt(max(middle * middle - slope * end_slope, 0.0))
    return 1.0 - (end_slope + root - middle) / (2.0 * root + end_slope - slope)


@kernel
def _line_search(tape: I64, numbers: F64, vectors: F64, first_slope: float, limit: float) -> tuple[float, float]:
    """Move X along the direction. Returns the length and the slope there.

    If no step will do, the length is 0, and X is the lowest point that was tried.
    """
    n = tape[INPUTS]
    x, direction = _vector(vectors, n, slots.X), _vector(vectors, n, slots.DIRECTION)
    trial, gradient = _vector(vectors, n, slots.TRIAL), _vector(vectors, n, slots.TRIAL_GRADIENT)
    length, covered, slope = min(1.0, -2.0 * numbers[slots.GAIN] / first_slope), 0.0, first_slope
    lowest, lowest_at = numbers[slots.VALUE], 0.0
    for trials in range(1, _MOST_TRIALS + 1):
        if numbers[slots.EVALUATIONS] >= limit or not abs(length) > 0.0:
            break
        for i in range(n):
            trial[i] = x[i] + length * direction[i]
        value = value_and_gradient(tape, trial, gradient)
        numbers[slots.EVALUATIONS] += 1.0
        end_slope, rise = _dot(n, gradient, direction), value - numbers[slots.VALUE]
        if not abs(value + end_slope) < math.inf:
            break
        if value <= lowest:
            lowest, lowest_at = value, covered + length
        flatter = abs(end_slope / first_slope) <= (_FLATTER_LATE if trials > _LATE else _FLATTER)
        if rise > 0.0 or (end_slope > 0.0 and not flatter):
            length *= min(_cubic_minimum(length, rise, slope, end_slope), _MOST_GROWTH)
            continue
        for i in range(n):
            x[i] = trial[i]
        numbers[slots.VALUE], covered = value, covered + length
        if flatter:
            return covered, end_slope
        length *= min(end_slope / (slope - end_slope), _MOST_GROWTH) if slope < end_slope else _MOST_GROWTH
        slope = end_slope
    for i in range(n):
        x[i] += (lowest_at - covered) * direction[i]
    numbers[slots.VALUE] = lowest
    return 0.0, slope


@kernel
def _pivot(numbers: F64, pivot: float, weight: float, element: float) -> tuple[float, float, float]:
    """One row of the factorisation of D + weight v v': its pivot, its multiplier, and the weight that is left."""
    pivot += weight * element * element
    if pivot <= 0.0:
        pivot = numbers[slots.LEAST]
    numbers[slots.LEAST] = min(numbers[slots.LEAST], pivot)
    multiplier = weight * element / pivot
    return pivot, multiplier, weight - multiplier * multiplier * pivot


@kernel
def _update_rows(n: int, vectors: F64, rows: F64, length: int, terms: F64) -> None:
    """LANES rows of one length. Each term takes from a row a multiple of a weighted sum of the rows before it."""
    first, second = _vector(vectors, n, slots.FIRST_SUM), _vector(vectors, n, slots.SECOND_SUM)
    direction = _vector(vectors, n, slots.DIRECTION)
    for k in range(0, length, LANES):
        first_sum, second_sum, step = load(first, k), load(second, k), load(direction, k)
        for row in range(LANES):
            own = shifted(terms, slots.TERMS * row)
            part = load(rows, row * length + k) + own[0] * first_sum
            first_sum = first_sum + own[1] * part
            part = part + own[2] * second_sum
            second_sum, step = second_sum + own[3] * part, step + own[4] * part
            store(rows, row * length + k, part)
        store(first, k, first_sum)
        store(second, k, second_sum)
        store(direction, k, step)


@kernel
def _update(n: int, numbers: F64, vectors: F64, rows: F64, mix: float, added: float, removed: float) -> None:
    """B += added u u' + removed g g', where g is the old gradient and u is the new one plus mix g."""
    gradient, terms = _vector(vectors, n, slots.TRIAL_GRADIENT), shifted(numbers, slots.ROW_TERMS)
    whitened, pivots = _vector(vectors, n, slots.WHITENED), _vector(vectors, n, slots.PIVOTS)
    for slot in (slots.FIRST_SUM, slots.SECOND_SUM, slots.DIRECTION):
        for k in range(0, n, LANES):
            store(_vector(vectors, n, slot), k, zeros())
    old_sum, new_sum, last_sum = 0.0, 0.0, 0.0  # as for the rows, but of M times the old and the new gradient
    for length in range(LANES, n + LANES, LANES):
        for row in range(LANES):
            i, own = length - LANES + row, shifted(terms, slots.TERMS * row)
            if i >= n:
                own[0] = own[1] = own[2] = own[3] = own[4] = 0.0
                continue
            new = _dot(length, shifted(rows, row * length), gradient)
            u = new + mix * whitened[i]
            pivot, own[1], added = _pivot(numbers, pivots[i], added, u)
            old, new = whitened[i] - u * old_sum, new - u * new_sum
            old_sum, new_sum = old_sum + own[1] * old, new_sum + own[1] * new
            pivots[i], own[3], removed = _pivot(numbers, pivot, removed, old)
            whitened[i] = new - old * last_sum
            last_sum += own[3] * whitened[i]
            own[0], own[2], own[4] = -u, -old, -whitened[i] / pivots[i]
        _update_rows(n, vectors, rows, length, terms)
        rows = shifted(rows, LANES * length)


@export
def iterate(tape: I64, numbers: F64, vectors: F64, factor: F64, tolerance: float, limit: float, most: int) -> int:
    """Up to `most` iterations. Returns 1 if the search can go on, and 0 if it has ended."""
    n = tape[INPUTS]
    gradient, new_gradient = _vector(vectors, n, slots.GRADIENT), _vector(vectors, n, slots.TRIAL_GRADIENT)
    for _ in range(most):
        steepest = 0.0
        for i in range(n):
            steepest = max(steepest, abs(gradient[i]))
        if steepest <= tolerance:
            return 0
        before, slope = numbers[slots.VALUE], _dot(n, gradient, _vector(vectors, n, slots.DIRECTION))
        if not slope < 0.0:
            return 0
        length, end_slope = _line_search(tape, numbers, vectors, slope, limit)
        if length == 0.0:
            return 0
        numbers[slots.GAIN] = before - numbers[slots.VALUE]
        numbers[slots.ITERATIONS] += 1.0
        bend = end_slope - slope
        if bend + length * slope > 0.0:
            weight = length / (bend - length * slope)
            _update(n, numbers, vectors, factor, bend * weight - 1.0, 1.0 / (weight * bend * bend), -weight)
        else:
            _update(n, numbers, vectors, factor, -1.0, 1.0 / (length * bend), 1.0 / slope)
        for i in range(n):
            gradient[i] = new_gradient[i]
    return 1
