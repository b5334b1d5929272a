"""Which nodes a Hessian of the chosen inputs needs, and how wide its band is."""

from __future__ import annotations

from hamcli.autodiff import opcodes as op
from hamcli.autodiff.kernels.curvature import slots
from hamcli.autodiff.kernels.jit import I32, I64, as_f64, as_i32, export


@export
def find_band(tape: I64, work: I64, low: I32, high: I32) -> int:
    """Fill WIDTH, KEPT, CODE and PLACE. `low` and `high` get the first and last chosen input that moves a node."""
    run_op, run_end = as_i32(tape[op.RUN_OP]), as_i32(tape[op.RUN_END])
    a, b, source = as_i32(tape[op.A]), as_i32(tape[op.B]), as_i32(tape[op.SOURCE])
    codes, place = as_i32(work[slots.CODE]), as_i32(work[slots.PLACE])
    inputs, nodes, chosen, width = tape[op.INPUTS], tape[op.NODES], work[slots.CHOSEN], 0
    for k in range(chosen):
        low[inputs - chosen + k], high[inputs - chosen + k], place[inputs - chosen + k] = k, k, 1
    for run in range(tape[op.RUNS]):
        code = run_op[run]
        for i in range(run_end[run - 1] if run else inputs, run_end[run]):
            codes[i] = code
            if code == op.LINEAR:
                for k in range(a[i], b[i]):
                    low[i], high[i] = min(low[i], low[source[k]]), max(high[i], high[source[k]])
            elif code != op.CONSTANT and code < op.POSITIVE:
                j, k = a[i], b[i]
                low[i], high[i] = min(low[j], low[k]), max(high[j], high[k])
                # A product joins only its left operand with its right.
                if (code == op.MULTIPLY or code == op.DIVIDE) and high[j] >= 0 and high[k] >= 0:
                    place[i], width = 1, max(width, high[j] - low[k], high[k] - low[j])
                if (code == op.DIVIDE or op.AFFINE < code < op.ABSOLUTE) and high[k] >= 0:
                    place[i], width = 1, max(width, high[k] - low[k])
    for i in range(nodes - 1, inputs - 1, -1):
        if place[i] and codes[i] == op.LINEAR:
            for k in range(a[i], b[i]):
                place[source[k]] = high[source[k]] >= 0
        elif place[i]:
            place[a[i]], place[b[i]] = high[a[i]] >= 0, high[b[i]] >= 0
    kept = 1
    for i in range(nodes):
        if place[i]:
            place[i] = kept
            kept += 1
    work[slots.KEPT], work[slots.WIDTH] = kept, width
    return 0


@export
def link(tape: I64, work: I64) -> int:
    """Copy the kept nodes' operands. A sum has its edges from -LEFT up to RIGHT, so they are numbered from 1."""
    a, b = as_i32(tape[op.A]), as_i32(tape[op.B])
    source, weight = as_i32(tape[op.SOURCE]), as_f64(tape[op.WEIGHT])
    codes, place, node = as_i32(work[slots.CODE]), as_i32(work[slots.PLACE]), as_i32(work[slots.NODE])
    left, right = as_i32(work[slots.LEFT]), as_i32(work[slots.RIGHT])
    own_source, own_weight, edge = as_i32(work[slots.SOURCE]), as_f64(work[slots.WEIGHT]), 1
    for i in range(tape[op.INPUTS], tape[op.NODES]):
        m = place[i]
        if m == 0:
            continue
        node[m] = i
        if codes[i] == op.LINEAR:
            left[m] = -edge
            for k in range(a[i], b[i]):
                if place[source[k]]:
                    own_source[edge], own_weight[edge] = place[source[k]], weight[k]
                    edge += 1
            right[m] = edge
        else:
            left[m], right[m] = place[a[i]], place[b[i]] if codes[i] < op.AFFINE else 0
    return 0
