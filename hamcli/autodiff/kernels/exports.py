"""The entry points that `autodiff.tape` calls."""

from __future__ import annotations

from hamcli.autodiff import opcodes as op
from hamcli.autodiff.kernels.directions import hessian, jacobian, mark, spread_back
from hamcli.autodiff.kernels.jit import F64, I64, as_f64, as_i32, export, shifted
from hamcli.autodiff.kernels.schedule import arrange, fuse
from hamcli.autodiff.kernels.simplify import simplify
from hamcli.autodiff.kernels.sweeps import forward, value_and_gradient

__all__ = ["arrange", "fuse", "gradient", "hessian", "jacobian", "mark", "simplify", "spread_back", "values"]


@export
def values(tape: I64, points: int, x: F64, result: F64) -> int:
    outputs, output, v = tape[op.OUTPUTS], as_i32(tape[op.OUTPUT]), as_f64(tape[op.VALUE])
    for point in range(points):
        forward(tape, shifted(x, point * tape[op.INPUTS]))
        for k in range(outputs):
            result[point * outputs + k] = v[output[k]]
    return 0


@export
def gradient(tape: I64, x: F64, result: F64) -> float:
    return value_and_gradient(tape, x, result)
