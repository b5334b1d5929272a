"""From the raw record to a graph with constants folded and equal nodes shared.

Each raw node is seen as scale * (a graph node) + offset, so scaling and shifting cost nothing
until a function needs them. A product with a constant 0 is 0, whatever the other factor.
Graph node i is links[4i:4i+4] = (op, a, b, raw run) and numbers[2i:2i+2] = (c, d).
"""

from __future__ import annotations

from hamcli.autodiff import opcodes as op
from hamcli.autodiff.kernels.elementary import jet
from hamcli.autodiff.kernels.jit import F64, I32, bits_of, export, kernel

_NONE = -1  # the graph node of a constant
_MIX = 0x2545F4914F6CDD1D


@kernel
def _intern(
    links: I32, numbers: F64, table: I32, mask: int, run: int, code: int, a: int, b: int, c: float, d: float
) -> int:
    """Find or add a node. The hash table holds node + 1, and the node count past its last slot."""
    key = (((a * _MIX + b) * _MIX + code) * _MIX + (bits_of(c) >> 20) + 3 * (bits_of(d) >> 24)) * _MIX
    slot = (key >> 32) & mask
    while table[slot] != 0:
        i = table[slot] - 1
        same = links[4 * i] == code and links[4 * i + 1] == a and links[4 * i + 2] == b
        if same and numbers[2 * i] == c and numbers[2 * i + 1] == d:
            return i
        slot = (slot + 1) & mask
    i = table[mask + 1]
    table[mask + 1] = i + 1
    if 4 * i < 3 * mask:  # A crowded table stops sharing; it must keep empty slots.
        table[slot] = i + 1
    links[4 * i], links[4 * i + 1], links[4 * i + 2], links[4 * i + 3] = code, a, b, run
    numbers[2 * i], numbers[2 * i + 1] = c, d
    return i


@kernel
def _solid(links: I32, numbers: F64, table: I32, mask: int, run: int, a: int, c: float, d: float) -> int:
    """A node whose value is c * a + d."""
    if a == _NONE:
        return _intern(links, numbers, table, mask, run, op.CONSTANT, 0, 0, 0.0, d)
    if c == 1.0 and d == 0.0:
        return a
    return _intern(links, numbers, table, mask, run, op.AFFINE, a, a, c, d)


@kernel
def _view(raw: int, constants: F64, base: I32, affine: F64) -> tuple[int, float, float]:
    if raw < 0:
        return _NONE, 0.0, constants[-1 - raw]
    return base[raw], affine[2 * raw], affine[2 * raw + 1]


@kernel
def _combine(
    links: I32, numbers: F64, table: I32, mask: int, run: int, code: int,
    a: int, ca: float, da: float, b: int, cb: float, db: float,
) -> tuple[int, float, float]:  # fmt: skip
    """The view of one operation on two views."""
    scale, offset, c, d = 1.0, 0.0, 0.0, 0.0
    if code == op.SUBTRACT:
        code, cb, db = op.ADD, -cb, -db
    if code == op.ADD:
        if a in (_NONE, b) or b == _NONE:
            return max(a, b), ca + cb, da + db
        code, c, d, offset = op.PAIR, ca, cb, da + db
    elif code >= op.AFFINE:
        if a == _NONE:
            return _NONE, 0.0, jet(code, da)[0]
        c, d = ca, da
    elif code == op.MULTIPLY and (a == _NONE or b == _NONE):
        return max(a, b), ca * db if a != _NONE else cb * da, da * db
    elif code == op.MULTIPLY and a == b and ca == cb and da == db:
        code, c, d = op.SQUARE, ca, da
    elif code == op.DIVIDE and b == _NONE:
        return a, ca / db if a != _NONE else 0.0, da / db
    elif code == op.DIVIDE and a == _NONE:
        code, a, c, d, scale = op.RECIPROCAL, b, cb, db, da
    elif code == op.KEEP and a == _NONE:
        return (b, cb, db) if da != 0.0 else (_NONE, 0.0, 0.0)
    elif code == op.KEEP and b == _NONE and db == 0.0:
        return _NONE, 0.0, 0.0
    elif code == op.MAXIMUM and a == _NONE and b == _NONE:
        return _NONE, 0.0, da if da >= db or da != da else db
    else:
        if code <= op.DIVIDE and da == 0.0:
            scale, ca = ca, 1.0
        if code <= op.DIVIDE and db == 0.0:
            scale, cb = scale * cb if code == op.MULTIPLY else scale / cb, 1.0
        a = _solid(links, numbers, table, mask, run, a, ca, da)
        b = _solid(links, numbers, table, mask, run, b, cb, db)
    return _intern(links, numbers, table, mask, run, code, a, b, c, d), scale, offset


@export
def simplify(
    inputs: int, runs: int, run_op: I32, run_end: I32, left: I32, right: I32, constants: F64,
    outputs: int, output: I32, base: I32, affine: F64, slots: int, table: I32, links: I32, numbers: F64,
) -> int:  # fmt: skip
    """Fill the graph, renumber `output`, and return the number of nodes. `slots` is a power of two."""
    mask = slots - 1
    for i in range(inputs):
        base[i] = _intern(links, numbers, table, mask, 0, op.INPUT, i, i, 0.0, 0.0)
        affine[2 * i], affine[2 * i + 1] = 1.0, 0.0
    first = inputs
    for run in range(runs):
        for i in range(first, run_end[run]):
            a, ca, da = _view(left[i - inputs], constants, base, affine)
            b, cb, db = _view(right[i - inputs], constants, base, affine)
            a, ca, da = _combine(links, numbers, table, mask, run + 1, run_op[run], a, ca, da, b, cb, db)
            base[i], affine[2 * i], affine[2 * i + 1] = a if ca != 0.0 else _NONE, ca, da
        first = run_end[run]
    for k in range(outputs):
        a, ca, da = _view(output[k], constants, base, affine)
        output[k] = _solid(links, numbers, table, mask, runs + 1, a, ca, da)
    return table[slots]
