"""Hessians and Jacobians: the linearised tape swept along LANES input directions at a time."""

from __future__ import annotations

from hamcli.autodiff import opcodes as op
from hamcli.autodiff.kernels.jit import F64, I64, as_f64, as_i32, export, kernel, shifted
from hamcli.autodiff.kernels.lanes import load, store, zeros
from hamcli.autodiff.kernels.sweeps import forward, linearise, seed
from hamcli.autodiff.opcodes import LANES


@kernel
def _tangents(tape: I64, column: int, t: F64) -> None:
    """The derivatives of every node with respect to the inputs from `column` on."""
    run_op, run_end = as_i32(tape[op.RUN_OP]), as_i32(tape[op.RUN_END])
    a, b, partials = as_i32(tape[op.A]), as_i32(tape[op.B]), as_f64(tape[op.PARTIALS])
    source, weight = as_i32(tape[op.SOURCE]), as_f64(tape[op.WEIGHT])
    first = tape[op.INPUTS]
    for i in range(first):
        store(t, LANES * i, zeros())
    for i in range(column, min(column + LANES, first)):
        t[LANES * i + i - column] = 1.0
    for run in range(tape[op.RUNS]):
        code, last = run_op[run], run_end[run]
        if code == op.LINEAR:
            for i in range(first, last):
                total = zeros()
                for k in range(a[i], b[i]):
                    total = total + weight[k] * load(t, LANES * source[k])
                store(t, LANES * i, total)
        elif code >= op.AFFINE:
            for i in range(first, last):
                store(t, LANES * i, partials[op.PARTIALS_PER_NODE * i] * load(t, LANES * a[i]))
        elif code != op.CONSTANT:
            for i in range(first, last):
                p = shifted(partials, op.PARTIALS_PER_NODE * i)
                store(t, LANES * i, p[0] * load(t, LANES * a[i]) + p[1] * load(t, LANES * b[i]))
        first = last


@kernel
def _adjoint_tangents(tape: I64, t: F64, r: F64) -> None:
    """The derivatives of the adjoints along the tangents. Leaves r at 0 but for the inputs."""
    run_op, run_end = as_i32(tape[op.RUN_OP]), as_i32(tape[op.RUN_END])
    a, b, partials = as_i32(tape[op.A]), as_i32(tape[op.B]), as_f64(tape[op.PARTIALS])
    source, weight = as_i32(tape[op.SOURCE]), as_f64(tape[op.WEIGHT])
    for i in range(tape[op.INPUTS]):
        store(r, LANES * i, zeros())
    for run in range(tape[op.RUNS] - 1, -1, -1):
        code = run_op[run]
        for i in range(run_end[run] - 1, (run_end[run - 1] if run else tape[op.INPUTS]) - 1, -1):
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
            elif code != op.CONSTANT:
                store(r, j, load(r, j) + p[0] * own)
                store(r, k, load(r, k) + p[1] * own)


@export
def hessian(tape: I64, x: F64, work: F64, result: F64) -> int:
    n, r = tape[op.INPUTS], shifted(work, LANES * tape[op.NODES])
    forward(tape, x)
    seed(tape)
    linearise(tape)
    for column in range(0, n, LANES):
        _tangents(tape, column, work)
        _adjoint_tangents(tape, work, r)
        for i in range(column, n):
            for j in range(column, min(column + LANES, i + 1)):
                result[n * i + j] = result[n * j + i] = r[LANES * i + j - column]
    return 0


@export
def jacobian(tape: I64, x: F64, work: F64, result: F64) -> int:
    n, output, g = tape[op.INPUTS], as_i32(tape[op.OUTPUT]), as_f64(tape[op.ADJOINT])
    if tape[op.OUTPUTS] == 0:
        return 0
    forward(tape, x)
    seed(tape)
    for k in range(tape[op.OUTPUTS]):
        g[output[k]] = 1.0 / (k + 1.37)  # Unequal weights, so that only unused nodes get no adjoint.
    linearise(tape)
    for column in range(0, n, LANES):
        _tangents(tape, column, work)
        for k in range(tape[op.OUTPUTS]):
            for j in range(column, min(column + LANES, n)):
                result[n * k + j] = work[LANES * output[k] + j - column]
    return 0
