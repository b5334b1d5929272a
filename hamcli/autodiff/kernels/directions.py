"""Hessians and Jacobians: the linearised tape swept along LANES input directions at a time.

Most nodes have nothing to do with any one set of inputs. The sweeps are dealt into at most 62 groups,
and each node carries a bit for each group that it matters to; after the nodes' bits come those of whole blocks.
Column k of the sweeps is input order[k], an order that puts together inputs that move the same nodes.
"""

from __future__ import annotations

from hamcli.autodiff import opcodes as op
from hamcli.autodiff.kernels.jit import F64, I64, as_f64, as_i32, export, kernel, shifted
from hamcli.autodiff.kernels.lanes import load, store, zeros
from hamcli.autodiff.kernels.sweeps import forward, linearise, seed
from hamcli.autodiff.opcodes import BLOCK, LANES

_GROUPS = 62
_TILE = 32  # rows and columns of the Hessian that are mirrored together


@kernel
def _bit(column: int, inputs: int) -> int:
    return 1 << (column // LANES * _GROUPS // max((inputs + LANES - 1) // LANES, _GROUPS))


@export
def spread_back(tape: I64, bits: I64) -> int:
    """Give each node the bits of all the nodes that depend on it."""
    run_op, run_end = as_i32(tape[op.RUN_OP]), as_i32(tape[op.RUN_END])
    a, b, source = as_i32(tape[op.A]), as_i32(tape[op.B]), as_i32(tape[op.SOURCE])
    for run in range(tape[op.RUNS] - 1, -1, -1):
        code = run_op[run]
        for i in range(run_end[run] - 1, (run_end[run - 1] if run else tape[op.INPUTS]) - 1, -1):
            if code == op.LINEAR:
                for k in range(a[i], b[i]):
                    bits[source[k]] |= bits[i]
            elif code != op.CONSTANT:
                bits[a[i]] |= bits[i]
                bits[b[i]] |= bits[i]
    return 0


@export
def mark(tape: I64, order: I64, moves: I64, bends: I64) -> int:
    """The groups whose inputs move each node's value, and those in whose backward sweep it has work."""
    run_op, run_end = as_i32(tape[op.RUN_OP]), as_i32(tape[op.RUN_END])
    a, b, source, n = as_i32(tape[op.A]), as_i32(tape[op.B]), as_i32(tape[op.SOURCE]), tape[op.INPUTS]
    for i in range(n):
        moves[order[i]] = _bit(i, n)
    for run in range(tape[op.RUNS]):
        code = run_op[run]
        for i in range(run_end[run - 1] if run else n, run_end[run]):
            if code == op.LINEAR:
                for k in range(a[i], b[i]):
                    moves[i] |= moves[source[k]]
            elif code != op.CONSTANT and code < op.POSITIVE:
                moves[i] = moves[a[i]] | moves[b[i]]
    for run in range(tape[op.RUNS] - 1, -1, -1):
        code = run_op[run]
        for i in range(run_end[run] - 1, (run_end[run - 1] if run else n) - 1, -1):
            if code == op.MULTIPLY or code == op.DIVIDE or code > op.AFFINE:
                bends[i] |= moves[i]
            # By symmetry a sweep needs only the rows of its own group and of later ones.
            rows = moves[i]
            for shift in (1, 2, 4, 8, 16, 32):
                rows |= rows >> shift
            bends[i] &= rows
            if code == op.LINEAR:
                for k in range(a[i], b[i]):
                    bends[source[k]] |= bends[i]
            elif code != op.CONSTANT:
                bends[a[i]] |= bends[i]
                bends[b[i]] |= bends[i]
    for i in range(tape[op.NODES]):
        moves[tape[op.NODES] + i // BLOCK] |= moves[i]
        bends[tape[op.NODES] + i // BLOCK] |= bends[i]
    return 0


@kernel
def _tangents(tape: I64, column: int, order: I64, moves: I64, t: F64) -> None:
    """The derivatives of every node with respect to the inputs from `column` on.

    Sweeps come in order, so a node that moved in the last one is reset to 0 by this one.
    """
    run_op, run_end = as_i32(tape[op.RUN_OP]), as_i32(tape[op.RUN_END])
    a, b, partials = as_i32(tape[op.A]), as_i32(tape[op.B]), as_f64(tape[op.PARTIALS])
    source, weight = as_i32(tape[op.SOURCE]), as_f64(tape[op.WEIGHT])
    first, blocks = tape[op.INPUTS], shifted(moves, tape[op.NODES])
    now, before = _bit(column, first), _bit(column - LANES, first) if column else -1
    for i in range(first):
        store(t, LANES * i, zeros())
    for i in range(column, min(column + LANES, first)):
        t[LANES * order[i] + i - column] = 1.0
    for run in range(tape[op.RUNS]):
        code, last, i = run_op[run], run_end[run], first - 1
        while (i := i + 1) < last:
            if moves[i] & (now | before) == 0:
                if blocks[i // BLOCK] & (now | before) == 0:
                    i |= BLOCK - 1
                continue
            total, p = zeros(), shifted(partials, op.PARTIALS_PER_NODE * i)
            if moves[i] & now == 0:
                pass
            elif code == op.LINEAR:
                odd, k, end = zeros(), a[i] + 0, b[i]
                while k + 1 < end:
                    total = total + weight[k] * load(t, LANES * source[k])
                    odd = odd + weight[k + 1] * load(t, LANES * source[k + 1])
                    k += 2
                if k < end:
                    odd = odd + weight[k] * load(t, LANES * source[k])
                total = total + odd
            elif code >= op.AFFINE:
                total = p[0] * load(t, LANES * a[i])
            else:
                total = p[0] * load(t, LANES * a[i]) + p[1] * load(t, LANES * b[i])
            store(t, LANES * i, total)
        first = last


@kernel
def _adjoint_tangents(tape: I64, now: int, bends: I64, t: F64, r: F64) -> None:
    """The derivatives of the adjoints along the tangents. Clears r behind it for the next sweep."""
    run_op, run_end = as_i32(tape[op.RUN_OP]), as_i32(tape[op.RUN_END])
    a, b, partials = as_i32(tape[op.A]), as_i32(tape[op.B]), as_f64(tape[op.PARTIALS])
    source, weight = as_i32(tape[op.SOURCE]), as_f64(tape[op.WEIGHT])
    for i in range(tape[op.INPUTS]):
        store(r, LANES * i, zeros())
    for run in range(tape[op.RUNS] - 1, -1, -1):
        code, i, first = run_op[run], run_end[run] + 0, run_end[run - 1] if run else tape[op.INPUTS]
        while (i := i - 1) >= first:
            if bends[i] & now == 0:
                if bends[tape[op.NODES] + i // BLOCK] & now == 0:
                    i &= -BLOCK
                continue
            own, p = load(r, LANES * i), shifted(partials, op.PARTIALS_PER_NODE * i)
            store(r, LANES * i, zeros())
            j, k = LANES * a[i], LANES * b[i]
            if code == op.LINEAR:
                for edge in range(a[i], b[i]):
                    j = LANES * source[edge]
                    store(r, j, load(r, j) + weight[edge] * own)
            elif code >= op.AFFINE:
                store(r, j, load(r, j) + p[0] * own + p[2] * load(t, j))
            elif code == op.MULTIPLY or code == op.DIVIDE:
                right = load(t, k)
                store(r, j, load(r, j) + p[0] * own + p[3] * right)
                store(r, k, load(r, k) + p[1] * own + p[3] * load(t, j) + p[4] * right)
            else:
                store(r, j, load(r, j) + p[0] * own)
                store(r, k, load(r, k) + p[1] * own)


@kernel
def _mirror(n: int, matrix: F64) -> None:
    """Complete a symmetric matrix in which one of each pair of elements is still 0."""
    for top in range(0, n, _TILE):
        for left in range(0, top + 1, _TILE):
            for i in range(top, min(top + _TILE, n)):
                for j in range(left, min(left + _TILE, i)):
                    matrix[n * i + j] = matrix[n * j + i] = matrix[n * i + j] + matrix[n * j + i]


@export
def hessian(tape: I64, x: F64, order: I64, moves: I64, bends: I64, work: F64, result: F64) -> int:
    n, r = tape[op.INPUTS], shifted(work, LANES * tape[op.NODES])
    forward(tape, x)
    seed(tape)
    linearise(tape)
    for i in range(tape[op.NODES]):
        store(r, LANES * i, zeros())
    for column in range(0, n, LANES):
        _tangents(tape, column, order, moves, work)
        _adjoint_tangents(tape, _bit(column, n), bends, work, r)
        for j in range(column, min(column + LANES, n)):
            for i in range(j, n):
                result[n * order[j] + order[i]] = r[LANES * order[i] + j - column]
    _mirror(n, result)
    return 0


@export
def jacobian(tape: I64, x: F64, order: I64, moves: I64, bends: I64, work: F64, result: F64) -> int:
    n, output, g = tape[op.INPUTS], as_i32(tape[op.OUTPUT]), as_f64(tape[op.ADJOINT])
    if tape[op.OUTPUTS] == 0:
        return 0
    forward(tape, x)
    seed(tape)
    for k in range(tape[op.OUTPUTS]):
        g[output[k]] = 1.0 / (k + 1.37)  # Unequal weights, so that only unused nodes get no adjoint.
    linearise(tape)
    for column in range(0, n, LANES):
        _tangents(tape, column, order, moves, work)
        for k in range(tape[op.OUTPUTS]):
            for j in range(column, min(column + LANES, n)):
                result[n * k + order[j]] = work[LANES * output[k] + j - column]
    return 0
