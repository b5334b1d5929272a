"""From the simplified graph to a tape: drop dead nodes, fuse sums, and lay out runs."""

from __future__ import annotations

from hamcli.autodiff import opcodes as op
from hamcli.autodiff.kernels.jit import F64, I32, I64, export, kernel

_FUSED = 1  # the use count of a sum whose only user is another sum
_DEPTH_SHIFT, _RUN_SHIFT = 5, 36  # a rank is (raw run, depth within it, op), packed


@kernel
def _count_uses(size: int, links: I32, outputs: int, output: I32, uses: I32) -> None:
    """A use by a sum counts 1 and any other 2, so 0 is dead and 1 may be fused."""
    for k in range(outputs):
        uses[output[k]] += 2
    for i in range(size - 1, -1, -1):
        code = links[4 * i]
        if uses[i] != 0 and code > op.CONSTANT:
            step = 1 if code == op.PAIR or code == op.AFFINE else 2
            uses[links[4 * i + 1]] += step
            if code < op.AFFINE:
                uses[links[4 * i + 2]] += step


@kernel
def _depth_after(rank: I64, operand: int, run: int) -> int:
    if rank[operand] >> _RUN_SHIFT != run:
        return 0
    return ((rank[operand] & ((1 << _RUN_SHIFT) - 1)) >> _DEPTH_SHIFT) + 1


@export
def fuse(
    inputs: int, size: int, links: I32, numbers: F64, outputs: int, output: I32,
    uses: I32, pending: I32, factors: F64, source: I32, weight: F64, rank: I64,
) -> int:  # fmt: skip
    """Turn trees of sums into LINEAR nodes and rank the live nodes (others get -1). Returns the edges."""
    _count_uses(size, links, outputs, output, uses)
    edges = 0
    for i in range(size):
        code, run = links[4 * i], links[4 * i + 3]
        is_sum = code == op.PAIR or code == op.AFFINE
        rank[i] = 0 if i < inputs else -1
        if i < inputs or uses[i] == 0 or (is_sum and uses[i] == _FUSED):
            continue
        depth = 0
        if is_sum:
            first, offset, top = edges, 0.0, 1
            pending[0], factors[0] = i, 1.0
            while top > 0:
                top -= 1
                j, factor = pending[top], factors[top]
                if j != i and rank[j] >= 0:
                    source[edges], weight[edges] = j, factor
                    edges += 1
                    depth = max(depth, _depth_after(rank, j, run))
                    continue
                if links[4 * j] == op.PAIR:
                    pending[top], factors[top] = links[4 * j + 2], factor * numbers[2 * j + 1]
                    top += 1
                else:
                    offset += factor * numbers[2 * j + 1]
                pending[top], factors[top] = links[4 * j + 1], factor * numbers[2 * j]
                top += 1
            if edges - first == 1 or (edges - first == 2 and offset == 0.0):
                code = op.AFFINE if edges - first == 1 else op.PAIR
                links[4 * i + 1], links[4 * i + 2] = source[first], source[edges - 1]
                numbers[2 * i] = weight[first]
                numbers[2 * i + 1] = offset if code == op.AFFINE else weight[edges - 1]
                edges = first
            else:
                code = op.LINEAR
                links[4 * i + 1], links[4 * i + 2], numbers[2 * i + 1] = first, edges, offset
            links[4 * i] = code
        elif code != op.CONSTANT:
            depth = max(_depth_after(rank, links[4 * i + 1], run), _depth_after(rank, links[4 * i + 2], run))
        rank[i] = (run << _RUN_SHIFT) + (depth << _DEPTH_SHIFT) + code
    return edges


@export
def arrange(
    inputs: int, nodes: int, order: I64, links: I32, numbers: F64, old_source: I32, old_weight: F64,
    place: I32, outputs: int,
    run_op: I32, run_end: I32, a: I32, b: I32, c: F64, d: F64, source: I32, weight: F64, output: I32,
) -> int:  # fmt: skip
    """Copy the nodes in the given order and return the number of runs."""
    runs, edges, first = 0, 0, inputs
    for i in range(nodes):
        j = order[i]
        place[j] = i
        if i < inputs:
            continue
        code = links[4 * j]
        a[i], b[i], c[i], d[i] = 0, 0, numbers[2 * j], numbers[2 * j + 1]
        if code == op.LINEAR:
            a[i] = edges
            for k in range(links[4 * j + 1], links[4 * j + 2]):
                source[edges], weight[edges] = place[old_source[k]], old_weight[k]
                edges += 1
            b[i] = edges
        elif code != op.CONSTANT:
            a[i], b[i] = place[links[4 * j + 1]], place[links[4 * j + 2]]
        # Runs of exp and log are computed all at once, so they must not feed themselves.
        if runs == 0 or run_op[runs - 1] != code or (code >= op.EXP and a[i] >= first):
            run_op[runs], first = code, i
            runs += 1
        run_end[runs - 1] = i + 1
    for k in range(outputs):
        output[k] = place[output[k]]
    return runs
