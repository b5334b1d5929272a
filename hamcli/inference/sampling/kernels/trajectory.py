"""The No-U-Turn sampler with multinomial selection (Betancourt 2017), and dual averaging of its step.

With the metric L L', momenta are kept in the coordinates where it is the identity. A point is three
vectors in a row: x, the momentum, and L' times the gradient. So is a stretch of trajectory: its first
momentum, its last, and the sum of them all.
"""

from __future__ import annotations

import math

from hamcli.autodiff.kernels.jit import F64, I64, export, kernel, shifted
from hamcli.autodiff.kernels.sweeps import value_and_gradient
from hamcli.inference.sampling.kernels import slots

_DIVERGENCE = 1000.0  # error in the energy


@kernel
def _copy(count: int, source: F64, target: F64) -> None:
    for i in range(count):
        target[i] = source[i]


@kernel
def _add(count: int, factor: float, source: F64, target: F64) -> None:
    for i in range(count):
        target[i] += factor * source[i]


@kernel
def _kinetic(n: int, momentum: F64) -> float:
    total = 0.0
    for i in range(n):
        total += momentum[i] * momentum[i]
    return 0.5 * total


@kernel
def _add_product(n: int, shape: int, rows: F64, factor: float, vector: F64, target: F64) -> None:
    """target += factor * vector @ rows, for rows that are triangular or diagonal."""
    whole = 0 if shape == slots.DIAGONAL else n - n % 4
    for j in range(0, whole, 4):
        first, last = (j, n) if shape == slots.UPPER else (0, j + 4)
        row, part = shifted(rows, j * n + first), shifted(target, first)
        a, b, c, d = factor * vector[j], factor * vector[j + 1], factor * vector[j + 2], factor * vector[j + 3]
        for k in range(last - first):
            part[k] += (a * row[k] + b * row[n + k]) + (c * row[2 * n + k] + d * row[3 * n + k])
    for j in range(whole, n):
        first, last = (0 if shape == slots.LOWER else j), (n if shape == slots.UPPER else j + 1)
        for k in range(first, last):
            target[k] += factor * vector[j] * rows[j * n + k]


@kernel
def _evaluate(tape: I64, n: int, dense: int, metric: F64, point: F64, gradient: F64) -> float:
    value, slope = value_and_gradient(tape, point, gradient), shifted(point, 2 * n)
    for i in range(n):
        slope[i] = 0.0
    _add_product(n, slots.LOWER if dense else slots.DIAGONAL, metric, 1.0, gradient, slope)
    return value


@kernel
def _join(n: int, left: F64, right: F64) -> int:
    """Extend `left` by `right`. Returns 1 if the whole, or either with the other's nearest point, turns back."""
    a, b, c, d, e, f = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for i in range(n):
        first, inner_left, inner_right, last = left[i], left[n + i], right[i], right[n + i]
        whole = left[2 * n + i] + right[2 * n + i]
        longer_left, longer_right = left[2 * n + i] + inner_right, right[2 * n + i] + inner_left
        a, b = a + first * whole, b + last * whole
        c, d = c + first * longer_left, d + inner_right * longer_left
        e, f = e + inner_left * longer_right, f + last * longer_right
        left[n + i], left[2 * n + i] = last, whole
    return 0 if a > 0.0 and b > 0.0 and c > 0.0 and d > 0.0 and e > 0.0 and f > 0.0 else 1


@kernel
def _transition(
    tape: I64, n: int, dense: int, metric: F64, most_depth: int, uniforms: F64, work: F64, row: F64
) -> int:
    """Move the point at the head of `work`, whose momentum is fresh. Returns the uniforms used.

    `row` brings the step size and the point's value, and takes the statistics.
    """
    size = 3 * n
    current, candidate, ends = work, shifted(work, size), shifted(work, 2 * size)
    gradient, stack = shifted(work, 4 * size), shifted(work, 5 * size)
    start = row[slots.VALUE] + _kinetic(n, shifted(current, n))
    row[slots.ENERGY], row[slots.DIVERGENT] = start, 0.0
    for side in range(2):
        _copy(size, current, shifted(ends, side * size))
    for part in range(3):
        _copy(n, shifted(current, n), shifted(stack, part * n))
    used, leaps, depth, facing, stop = 0, 0, 0, 1, 0
    log_weight, acceptance, candidate_value, candidate_energy = 0.0, 0.0, 0.0, 0.0
    while depth < most_depth and not stop:
        side = 1 if uniforms[used] < 0.5 else 0
        used += 1
        if side != facing:  # The whole trajectory is the stack's first stretch; its last momentum leads.
            for i in range(n):
                stack[i], stack[n + i] = stack[n + i], stack[i]
            facing = side
        point, step = shifted(ends, side * size), row[slots.STEP] if side else -row[slots.STEP]
        momentum, slope = shifted(point, n), shifted(point, 2 * n)
        new_log_weight, top = -math.inf, 0
        for leaf in range(1 << depth):
            _add(n, -0.5 * step, slope, momentum)
            _add_product(n, slots.UPPER if dense else slots.DIAGONAL, shifted(metric, n * n), step, momentum, point)
            value = _evaluate(tape, n, dense, metric, point, gradient)
            _add(n, -0.5 * step, slope, momentum)
            energy = value + _kinetic(n, momentum)
            leaps += 1
            if not -math.inf < energy < start + _DIVERGENCE:
                row[slots.DIVERGENT], stop = 1.0, 1
                break
            gain = start - energy
            acceptance += 1.0 if gain > 0.0 else math.exp(gain)
            new_log_weight = max(new_log_weight, gain) + math.log1p(math.exp(-abs(new_log_weight - gain)))
            if uniforms[used] < math.exp(gain - new_log_weight):
                _copy(size, point, candidate)
                candidate_value, candidate_energy = value, energy
            used += 1
            top += 1
            for part in range(3):
                _copy(n, momentum, shifted(stack, top * size + part * n))
            pairs = leaf  # Each trailing 1 of the leaf's number completes a subtree.
            while pairs & 1 and not stop:
                stop = _join(n, shifted(stack, (top - 1) * size), shifted(stack, top * size))
                top, pairs = top - 1, pairs >> 1
            if stop:
                break
        if not stop:
            depth += 1
            if uniforms[used] < math.exp(new_log_weight - log_weight):
                _copy(size, candidate, current)
                row[slots.VALUE], row[slots.ENERGY] = candidate_value, candidate_energy
            used += 1
            log_weight = max(log_weight, new_log_weight) + math.log1p(math.exp(-abs(log_weight - new_log_weight)))
            stop = _join(n, stack, shifted(stack, size))
    row[slots.ACCEPTANCE], row[slots.DEPTH], row[slots.LEAPS] = acceptance / leaps, depth, leaps
    return used


@kernel
def _tune(tuner: F64, acceptance: float) -> None:
    """Hoffman and Gelman (2014), algorithm 5, with their constants."""
    count = tuner[slots.COUNT] + 1.0
    tuner[slots.COUNT] = count
    tuner[slots.SHORTFALL] += (tuner[slots.TARGET] - acceptance - tuner[slots.SHORTFALL]) / (count + 10.0)
    log_step = max(tuner[slots.CENTRE] - math.sqrt(count) / 0.05 * tuner[slots.SHORTFALL], -60.0)
    tuner[slots.AVERAGE] += (log_step - tuner[slots.AVERAGE]) * math.exp(-0.75 * math.log(count))
    tuner[slots.NEXT_STEP] = math.exp(log_step)


@export
def transitions(
    tape: I64,
    n: int,
    dense: int,
    metric: F64,
    most_depth: int,
    tuning: int,
    shares: F64,
    tuner: F64,
    most: int,
    momenta: F64,
    budget: int,
    uniforms: F64,
    work: F64,
    points: F64,
    statistics: F64,
) -> int:
    """Up to `most` transitions from the x at the head of `work`, or until `budget` uniforms are spent.

    Returns their number. Each takes its share of the tuned step, and fills a row of `points` and of `statistics`.
    `metric` is L, then L'.
    """
    value, used, done = _evaluate(tape, n, dense, metric, work, shifted(work, 12 * n)), 0, 0
    while done < most and used < budget:
        row = shifted(statistics, done * slots.STATISTICS)
        row[slots.STEP], row[slots.VALUE] = shares[done] * tuner[slots.NEXT_STEP], value
        _copy(n, shifted(momenta, done * n), shifted(work, n))
        used += _transition(tape, n, dense, metric, most_depth, shifted(uniforms, used), work, row)
        value, row[slots.STEP] = row[slots.VALUE], tuner[slots.NEXT_STEP]
        _copy(3 * n, work, shifted(points, done * 3 * n))
        if tuning:
            _tune(tuner, row[slots.ACCEPTANCE])
        done += 1
    return done
