"""Sweeps of the kept nodes along LANES directions at a time.

Columns of the Hessian H that are more than twice its half-width apart share a lane. With v the 0/1 seed of a
lane and w the sum of its columns of the inverse of H, each cut to the band, the gradient of ln det H is that
of the sum of v'Hw over the lanes, with v and w held fixed.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from hamcli.autodiff import opcodes as op
from hamcli.autodiff.kernels.curvature import slots
from hamcli.autodiff.kernels.jit import F64, I64, as_f64, as_i32, export, kernel, shifted
from hamcli.autodiff.kernels.lanes import load, store, zeros
from hamcli.autodiff.opcodes import LANES


@intrinsic
def _total(typing: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType(), arguments[0].type])
        add = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.fadd.v{LANES}f64")
        return builder.call(add, [ir.DoubleType()(-0.0), arguments[0]], fastmath=("reassoc",))

    return types.float64(lanes), generate


@kernel
def _sweep(work: I64, t: F64, r: F64) -> None:
    """From the chosen inputs' tangents in t: every kept node's tangents, and in r those of its adjoint."""
    left, right, local = as_i32(work[slots.LEFT]), as_i32(work[slots.RIGHT]), as_f64(work[slots.LOCAL])
    source, weight = as_i32(work[slots.SOURCE]), as_f64(work[slots.WEIGHT])
    first, kept = work[slots.CHOSEN] + 1, work[slots.KEPT]
    for m in range(first):
        store(r, LANES * m, zeros())
    for m in range(first, kept):
        total, p = zeros(), shifted(local, slots.PER_KEPT * m)
        if left[m] < 0:
            for k in range(-left[m], right[m]):
                total = total + weight[k] * load(t, LANES * source[k])
        else:
            total = p[0] * load(t, LANES * left[m]) + p[1] * load(t, LANES * right[m])
        store(t, LANES * m, total)
        store(r, LANES * m, zeros())
    for m in range(kept - 1, first - 1, -1):
        own, p = load(r, LANES * m), shifted(local, slots.PER_KEPT * m)
        j, k = LANES * left[m], LANES * right[m]
        if j < 0:
            for edge in range(-left[m], right[m]):
                j = LANES * source[edge]
                store(r, j, load(r, j) + weight[edge] * own)
            continue
        along_a, along_b = load(t, j), load(t, k)
        if j:
            store(r, j, load(r, j) + (p[0] * own + p[2] * along_a + p[3] * along_b))
        if k:
            store(r, k, load(r, k) + (p[1] * own + p[3] * along_a + p[4] * along_b))


@kernel
def _seed(work: I64, first: int, inverse: F64, from_inverse: int, t: F64) -> None:
    """Set the chosen inputs' tangents to v, or to w, for the lanes from `first` on."""
    n, width = work[slots.CHOSEN], work[slots.WIDTH]
    span = 2 * width + 1
    for m in range(n + 1):
        store(t, LANES * m, zeros())
    for lane in range(min(LANES, span - first)):
        for j in range(first + lane, n, span):
            t[LANES * (j + 1) + lane] = 1.0
            if from_inverse:
                for i in range(max(j - width, 0), min(j + width + 1, n)):
                    t[LANES * (i + 1) + lane] = inverse[span * j + width + i - j]


@export
def banded_hessian(work: I64, band: F64) -> int:
    """Row j of `band` gets H[j, j], H[j + 1, j], ..."""
    n, width, t = work[slots.CHOSEN], work[slots.WIDTH], as_f64(work[slots.VECTORS])
    r, span = shifted(t, LANES * work[slots.KEPT]), 2 * width + 1
    for first in range(0, min(span, n), LANES):
        _seed(work, first, band, 0, t)
        _sweep(work, t, r)
        for lane in range(min(LANES, span - first)):
            for j in range(first + lane, n, span):
                for k in range(min(width + 1, n - j)):
                    band[(width + 1) * j + k] = r[LANES * (j + k + 1) + lane]
    return 0


@export
def lane_products(work: I64, inverse: F64) -> int:
    """Fill PRODUCTS with what each node that is not linear adds to the third-order sweep, summed over lanes.

    The first three pair its operands' tangents along v and w: a with a, a with b, b with b.
    The other two pair a's and b's tangents with the node's own adjoint tangents.
    """
    left, right, node = as_i32(work[slots.LEFT]), as_i32(work[slots.RIGHT]), as_i32(work[slots.NODE])
    codes, products = as_i32(work[slots.CODE]), as_f64(work[slots.PRODUCTS])
    n, kept, tv = work[slots.CHOSEN], work[slots.KEPT], as_f64(work[slots.VECTORS])
    rv, tw, rw = shifted(tv, LANES * kept), shifted(tv, 2 * LANES * kept), shifted(tv, 3 * LANES * kept)
    for k in range(slots.PER_KEPT * kept):
        products[k] = 0.0
    for first in range(0, min(2 * work[slots.WIDTH] + 1, n), LANES):
        _seed(work, first, inverse, 0, tv)
        _sweep(work, tv, rv)
        _seed(work, first, inverse, 1, tw)
        _sweep(work, tw, rw)
        for m in range(n + 1, kept):
            code = codes[node[m]]
            if not (code == op.MULTIPLY or code == op.DIVIDE or code > op.AFFINE):
                continue
            j, k, p = LANES * left[m], LANES * right[m], shifted(products, slots.PER_KEPT * m)
            va, wa, own_v, own_w = load(tv, j), load(tw, j), load(rv, LANES * m), load(rw, LANES * m)
            if j:
                p[3] += _total(own_w * va + own_v * wa)
                if code > op.AFFINE:
                    p[0] += _total(va * wa)
            if k:
                vb, wb = load(tv, k), load(tw, k)
                p[4] += _total(own_w * vb + own_v * wb)
                if j:
                    p[1] += _total(va * wb + vb * wa)
                if code == op.DIVIDE:
                    p[2] += _total(vb * wb)
    return 0
