"""Replay a tape forwards for values and backwards for a gradient."""

from __future__ import annotations

import math

from hamcli.autodiff import opcodes as op
from hamcli.autodiff.kernels import lanes
from hamcli.autodiff.kernels.elementary import jet
from hamcli.autodiff.kernels.jit import F64, I32, I64, as_f64, as_i32, kernel

_EXP_LOW, _EXP_HIGH = math.exp(1.0 - op.SOFT_LIMIT), math.exp(op.SOFT_LIMIT - 1.0)


@kernel
def _exp_or_log(code: int, first: int, last: int, a: I32, c: F64, d: F64, v: F64) -> None:
    """A run in vector registers. It spills past `last` into nodes that are not computed yet."""
    low, high = (1e-300, 1e300) if code == op.LOG else (-op.SOFT_LIMIT, op.SOFT_LIMIT)
    ordinary = True
    for i in range(first, last):
        u = c[i] * v[a[i]] + d[i]
        v[i] = u
        ordinary &= (u >= low) & (u <= high)
    if code == op.LOG:
        for i in range(first, last, op.LANES):
            lanes.store(v, i, lanes.log(lanes.load(v, i)))
    else:
        for i in range(first, last, op.LANES):
            lanes.store(v, i, lanes.exp(lanes.load(v, i)))
    if not ordinary:
        for i in range(first, last):
            u = c[i] * v[a[i]] + d[i]
            if not low <= u <= high:
                v[i] = jet(code, u)[0]


@kernel
def forward(tape: I64, x: F64) -> None:
    """Compute every node at x."""
    run_op, run_end = as_i32(tape[op.RUN_OP]), as_i32(tape[op.RUN_END])
    a, b, c, d = as_i32(tape[op.A]), as_i32(tape[op.B]), as_f64(tape[op.C]), as_f64(tape[op.D])
    source, weight, v = as_i32(tape[op.SOURCE]), as_f64(tape[op.WEIGHT]), as_f64(tape[op.VALUE])
    first = tape[op.INPUTS]
    for i in range(first):
        v[i] = x[i]
    for run in range(tape[op.RUNS]):
        code, last = run_op[run], run_end[run]
        if code == op.MULTIPLY:
            for i in range(first, last):
                v[i] = v[a[i]] * v[b[i]]
        elif code == op.PAIR:
            for i in range(first, last):
                v[i] = c[i] * v[a[i]] + d[i] * v[b[i]]
        elif code == op.LINEAR:
            for i in range(first, last):
                even, odd, k, end = d[i], 0.0, a[i] + 0, b[i]
                while k + 1 < end:
                    even += weight[k] * v[source[k]]
                    odd += weight[k + 1] * v[source[k + 1]]
                    k += 2
                if k < end:
                    even += weight[k] * v[source[k]]
                v[i] = even + odd
        elif code == op.DIVIDE:
            for i in range(first, last):
                v[i] = v[a[i]] / v[b[i]]
        elif code == op.AFFINE:
            for i in range(first, last):
                v[i] = c[i] * v[a[i]] + d[i]
        elif code == op.SQUARE:
            for i in range(first, last):
                u = c[i] * v[a[i]] + d[i]
                v[i] = u * u
        elif code == op.RECIPROCAL:
            for i in range(first, last):
                v[i] = 1.0 / (c[i] * v[a[i]] + d[i])
        elif op.EXP <= code <= op.LOG:
            _exp_or_log(code, first, last, a, c, d, v)
        elif code == op.MAXIMUM:
            for i in range(first, last):
                left, right = v[a[i]], v[b[i]]
                v[i] = left if left >= right or left != left else right
        elif code == op.KEEP:
            for i in range(first, last):
                v[i] = v[b[i]] if v[a[i]] != 0.0 else 0.0
        elif code == op.CONSTANT:
            for i in range(first, last):
                v[i] = d[i]
        else:
            for i in range(first, last):
                v[i] = jet(code, c[i] * v[a[i]] + d[i])[0]
        first = last


@kernel
def first_output(tape: I64) -> float:
    return as_f64(tape[op.VALUE])[as_i32(tape[op.OUTPUT])[0]]


@kernel
def seed(tape: I64) -> None:
    """Start a backward sweep from the first output."""
    g = as_f64(tape[op.ADJOINT])
    for i in range(tape[op.NODES]):
        g[i] = 0.0
    g[as_i32(tape[op.OUTPUT])[0]] = 1.0


@kernel
def _backward(tape: I64) -> None:
    run_op, run_end = as_i32(tape[op.RUN_OP]), as_i32(tape[op.RUN_END])
    a, b, c, d = as_i32(tape[op.A]), as_i32(tape[op.B]), as_f64(tape[op.C]), as_f64(tape[op.D])
    source, weight = as_i32(tape[op.SOURCE]), as_f64(tape[op.WEIGHT])
    v, g = as_f64(tape[op.VALUE]), as_f64(tape[op.ADJOINT])
    for run in range(tape[op.RUNS] - 1, -1, -1):
        code, top = run_op[run], run_end[run] - 1
        stop = (run_end[run - 1] if run else tape[op.INPUTS]) - 1
        if code == op.MULTIPLY:
            for i in range(top, stop, -1):
                w, j, k = g[i], a[i], b[i]
                left, right = v[j], v[k]
                g[j] += w * right
                g[k] += w * left
        elif code == op.PAIR:
            for i in range(top, stop, -1):
                w = g[i]
                g[a[i]] += w * c[i]
                g[b[i]] += w * d[i]
        elif code == op.LINEAR:
            for i in range(top, stop, -1):
                w = g[i]
                for k in range(a[i], b[i]):
                    g[source[k]] += w * weight[k]
        elif code == op.DIVIDE:
            for i in range(top, stop, -1):
                w = g[i] / v[b[i]]
                g[a[i]] += w
                g[b[i]] -= w * v[i]
        elif code == op.AFFINE:
            for i in range(top, stop, -1):
                g[a[i]] += g[i] * c[i]
        elif code == op.SQUARE:
            for i in range(top, stop, -1):
                g[a[i]] += g[i] * 2.0 * c[i] * (c[i] * v[a[i]] + d[i])
        elif code == op.RECIPROCAL:
            for i in range(top, stop, -1):
                g[a[i]] -= g[i] * c[i] * v[i] * v[i]
        elif code == op.LOG:
            for i in range(top, stop, -1):
                g[a[i]] += g[i] * c[i] / (c[i] * v[a[i]] + d[i])
        elif code == op.MAXIMUM:
            for i in range(top, stop, -1):
                g[a[i] if v[a[i]] >= v[b[i]] else b[i]] += g[i]
        elif code == op.KEEP:
            for i in range(top, stop, -1):
                g[b[i]] += g[i] if v[a[i]] != 0.0 else 0.0
        elif code > op.AFFINE and code < op.POSITIVE:
            for i in range(top, stop, -1):
                slope = v[i]
                if code > op.EXP_SOFT or not _EXP_LOW < slope < _EXP_HIGH:
                    slope = jet(code, c[i] * v[a[i]] + d[i])[1]
                g[a[i]] += g[i] * c[i] * slope


@kernel
def linearise(tape: I64) -> None:
    """A backward sweep that also stores each node's partial derivatives.

    A node that the result does not depend on here, such as the branch that `np.where` left out,
    may be NaN or infinite: it is cut off, where the quick sweep would let it spread.
    """
    run_op, run_end = as_i32(tape[op.RUN_OP]), as_i32(tape[op.RUN_END])
    a, b, c, d = as_i32(tape[op.A]), as_i32(tape[op.B]), as_f64(tape[op.C]), as_f64(tape[op.D])
    source, weight = as_i32(tape[op.SOURCE]), as_f64(tape[op.WEIGHT])
    v, g, partials = as_f64(tape[op.VALUE]), as_f64(tape[op.ADJOINT]), as_f64(tape[op.PARTIALS])
    for run in range(tape[op.RUNS] - 1, -1, -1):
        code = run_op[run]
        if code == op.CONSTANT:
            continue
        for i in range(run_end[run] - 1, (run_end[run - 1] if run else tape[op.INPUTS]) - 1, -1):
            w = g[i]
            if code == op.LINEAR:
                for k in range(a[i], b[i]):
                    g[source[k]] += w * weight[k]
                continue
            left, right = v[a[i]], v[b[i]]
            pa, pb, aa, ab, bb = 0.0, 0.0, 0.0, 0.0, 0.0
            if code == op.MULTIPLY:
                pa, pb, ab = right, left, w
            elif code == op.PAIR:
                pa, pb = c[i], d[i]
            elif code == op.DIVIDE:
                pa = 1.0 / right
                pb = -v[i] * pa
                ab, bb = -w * pa * pa, -2.0 * w * pa * pb
            elif code == op.MAXIMUM:
                pa = 1.0 if left >= right else 0.0
                pb = 1.0 - pa
            elif code == op.KEEP:
                pb = 1.0 if left != 0.0 else 0.0
            else:
                _, slope, bend = jet(code, c[i] * left + d[i])
                pa, aa = c[i] * slope, w * c[i] * c[i] * bend
            if w == 0.0 and not abs(pa + pb + aa + ab + bb + v[i]) < math.inf:
                pa, pb, aa, ab, bb = 0.0, 0.0, 0.0, 0.0, 0.0
            if pa != 0.0:
                g[a[i]] += w * pa
            if pb != 0.0:
                g[b[i]] += w * pb
            k = op.PARTIALS_PER_NODE * i
            partials[k], partials[k + 1], partials[k + 2] = pa, pb, aa
            partials[k + 3], partials[k + 4] = ab, bb


@kernel
def value_and_gradient(tape: I64, x: F64, gradient: F64) -> float:
    """The first output at x. The gradient is written only if that is finite."""
    forward(tape, x)
    value, g = first_output(tape), as_f64(tape[op.ADJOINT])
    if not abs(value) < math.inf:
        return value
    seed(tape)
    _backward(tape)
    total = 0.0
    for i in range(tape[op.INPUTS]):
        total += g[i]
    if total != total:
        seed(tape)
        linearise(tape)
    for i in range(tape[op.INPUTS]):
        gradient[i] = g[i]
    return value
