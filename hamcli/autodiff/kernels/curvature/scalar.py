"""One forward-over-reverse sweep of the whole tape, in a single direction."""

from __future__ import annotations

from hamcli.autodiff import opcodes as op
from hamcli.autodiff.kernels.curvature import slots
from hamcli.autodiff.kernels.curvature.slots import AA, AAA, AB, ABB, BB, BBB, A, B, G
from hamcli.autodiff.kernels.jit import F64, I64, as_f64, as_i32, export, shifted


@export
def scalar_sweep(tape: I64, work: I64, with_products: int, vector: F64) -> int:
    """Multiply `vector` by the Hessian of all inputs; `with_products`, add the gradient of ln det H."""
    a, b = as_i32(tape[op.A]), as_i32(tape[op.B])
    source, weight = as_i32(tape[op.SOURCE]), as_f64(tape[op.WEIGHT])
    codes, place = as_i32(work[slots.CODE]), as_i32(work[slots.PLACE])
    partials, products = as_f64(work[slots.PARTIALS]), as_f64(work[slots.PRODUCTS])
    inputs, nodes, t = tape[op.INPUTS], tape[op.NODES], as_f64(work[slots.SCALARS])
    r = shifted(t, nodes)
    for i in range(inputs):
        t[i], r[i] = vector[i], 0.0
    for i in range(inputs, nodes):
        total, p = 0.0, shifted(partials, slots.PER_NODE * i)
        if codes[i] == op.LINEAR:
            for k in range(a[i], b[i]):
                total += weight[k] * t[source[k]]
        else:
            total = p[A] * t[a[i]] + p[B] * t[b[i]]
            if with_products:
                q = shifted(products, slots.PER_KEPT * place[i])
                total += p[AA] * q[0] + p[AB] * q[1] + p[BB] * q[2]
        t[i], r[i] = total, 0.0
    for i in range(nodes - 1, inputs - 1, -1):
        own, p = r[i], shifted(partials, slots.PER_NODE * i)
        if codes[i] == op.LINEAR:
            for k in range(a[i], b[i]):
                r[source[k]] += weight[k] * own
        elif op.LINEAR < codes[i] < op.POSITIVE:
            along_a, along_b, to_a, to_b = p[G] * t[a[i]], p[G] * t[b[i]], p[A] * own, p[B] * own
            if with_products:
                q = shifted(products, slots.PER_KEPT * place[i])
                along_a, along_b = along_a + q[3], along_b + q[4]
                to_a += p[G] * (p[AAA] * q[0] + p[ABB] * q[2])
                to_b += p[G] * (p[ABB] * q[1] + p[BBB] * q[2])
            r[a[i]] += to_a + p[AA] * along_a + p[AB] * along_b
            r[b[i]] += to_b + p[AB] * along_a + p[BB] * along_b
    for i in range(inputs):
        vector[i] = r[i]
    return 0
