"""Each node's first, second and third derivatives with respect to its operands."""

from __future__ import annotations

import math

from hamcli.autodiff import opcodes as op
from hamcli.autodiff.kernels.curvature import slots
from hamcli.autodiff.kernels.elementary import jet
from hamcli.autodiff.kernels.jit import I64, as_f64, as_i32, export, kernel, shifted


@kernel
def _log_gamma_third(x: float) -> float:
    """As its lower derivatives: Stirling's series, from where it is exact to rounding."""
    if not x > 0.0:
        return math.nan
    third = 0.0
    while x < 20.0:
        third -= 2.0 / (x * x * x)
        x += 1.0
    z = 1.0 / (x * x)
    return third - z * (1.0 + 1.0 / x + z * (1 / 2 - z * (1 / 6 - z * (1 / 6 - z * (3 / 10 - z * 5 / 6)))))


@kernel
def _derivatives(code: int, u: float, value: float) -> tuple[float, float, float]:
    """The first three of a function of one argument, whose value at u is known."""
    if code == op.EXP or (op.EXP < code <= op.EXP_SOFT and abs(u) <= op.SOFT_LIMIT):
        return value, value, value
    if code == op.LOG:
        r = 1.0 / u
        return r, -r * r, 2.0 * r * r * r
    _, first, second = jet(code, u)
    if code == op.EXP_SOFT_ABOVE and u < 0.0:
        return first, second, second
    if code == op.RECIPROCAL or code == op.EXP_SOFT_ABOVE or code == op.EXP_SOFT:  # a hyperbola
        return first, second, 1.5 * second * (second / first) if first != 0.0 else 0.0
    if code == op.SQRT:
        return first, second, -1.5 * second / u
    if code == op.SIN:
        return first, second, -first
    return first, second, _log_gamma_third(u) if code == op.LOG_GAMMA else 0.0


@export
def expand(tape: I64, work: I64) -> int:
    """Fill PARTIALS and LOCAL from the values and adjoints that a gradient has left on the tape.

    A node that the result does not depend on here may be NaN or infinite: it is cut off.
    """
    a, b, c, d = as_i32(tape[op.A]), as_i32(tape[op.B]), as_f64(tape[op.C]), as_f64(tape[op.D])
    v, g = as_f64(tape[op.VALUE]), as_f64(tape[op.ADJOINT])
    codes, place = as_i32(work[slots.CODE]), as_i32(work[slots.PLACE])
    for i in range(tape[op.INPUTS], tape[op.NODES]):
        code = codes[i]
        if code <= op.LINEAR or code >= op.POSITIVE:
            continue
        left, right, w = v[a[i]], v[b[i]], g[i]
        pa = pb = aa = ab = bb = aaa = abb = bbb = 0.0
        if code == op.MULTIPLY:
            pa, pb, ab = right, left, 1.0
        elif code == op.PAIR:
            pa, pb = c[i], d[i]
        elif code == op.DIVIDE:
            pa = 1.0 / right
            pb, ab = -v[i] * pa, -pa * pa
            bb, abb = -2.0 * pa * pb, -2.0 * pa * ab
            bbb = -3.0 * pa * bb
        elif code == op.MAXIMUM:
            pa = 1.0 if left >= right else 0.0
            pb = 1.0 - pa
        elif code == op.KEEP:
            pb = 1.0 if left != 0.0 else 0.0
        else:
            first, second, third = _derivatives(code, c[i] * left + d[i], v[i])
            pa, aa, aaa = c[i] * first, c[i] * c[i] * second, c[i] * c[i] * c[i] * third
        if w == 0.0 and not abs(pa + pb + aa + ab + bb + aaa + abb + bbb + v[i]) < math.inf:
            pa = pb = aa = ab = bb = aaa = abb = bbb = 0.0
        p = shifted(as_f64(work[slots.PARTIALS]), slots.PER_NODE * i)
        p[slots.G], p[slots.A], p[slots.B], p[slots.AA], p[slots.AB], p[slots.BB] = w, pa, pb, aa, ab, bb
        p[slots.AAA], p[slots.ABB], p[slots.BBB] = aaa, abb, bbb
        p = shifted(as_f64(work[slots.LOCAL]), slots.PER_KEPT * place[i])
        p[0], p[1], p[2], p[3], p[4] = pa, pb, w * aa, w * ab, w * bb
    return 0
