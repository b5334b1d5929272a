"""A compiled computation: values, gradients, Hessians and Jacobians at any input."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import native
from hamcli.autodiff import opcodes as op
from hamcli.autodiff.recorder import Nodes, Recorder
from hamcli.autodiff.traced import Array, Floats, Traced, nodes_of

_FEW_INPUTS = 48
_GOLDEN = (math.sqrt(5.0) - 1.0) / 2.0  # its multiples spread evenly, in step with no array's shape


def _kernels() -> Any:
    return native.load("hamcli.autodiff.kernels.exports")


def record(function: Callable[[Array], Array | Mapping[str, Array]], inputs: int) -> Tape:
    """Trace a function of one vector. It returns an array, or arrays by name."""
    recorder = Recorder(inputs)
    with np.errstate(all="ignore"):
        result = function(Traced(recorder, np.arange(inputs, dtype=np.int32)))
    named = result if isinstance(result, Mapping) else {"": result}
    outputs = {name: nodes_of(recorder, value) for name, value in named.items()}
    return Tape(recorder, outputs)


def aligned_zeros(size: int) -> Floats:
    """Zeros that start on a cache line, so that no vector of lanes straddles two."""
    spare = np.zeros(size + 8)
    skip = -spare.ctypes.data % 64 // 8
    return spare[skip : skip + size]


class Tape:
    """Outputs are flattened and joined in order; `split` names them again.

    `header` is what kernels take. A tape owns its work space: one thread at a time.
    """

    def __init__(self, recorder: Recorder, outputs: Mapping[str, Nodes]) -> None:
        self.inputs = recorder.inputs
        self.shapes = {name: nodes.shape for name, nodes in outputs.items()}
        wanted = np.concatenate([np.empty(0, np.int32), *(nodes.ravel() for nodes in outputs.values())])
        self.outputs = wanted.size
        self._arrays, self.nodes, self.edges = _compile(recorder, wanted)
        self._allocate()

    def _allocate(self) -> None:
        arrays = dict(self._arrays)
        arrays[op.VALUE] = aligned_zeros(self.nodes + op.LANES)
        arrays[op.ADJOINT] = np.zeros(self.nodes)
        arrays[op.PARTIALS] = np.zeros(self.nodes * op.PARTIALS_PER_NODE)
        self._arrays = arrays
        self.header = np.zeros(op.HEADER_SIZE, np.int64)
        self.header[:4] = self.inputs, self.outputs, self.nodes, arrays[op.RUN_OP].size
        for slot, array in arrays.items():
            self.header[slot] = array.ctypes.data
        self._x, self._gradient = np.zeros(self.inputs), np.zeros(self.inputs)
        self._gradient_call = _kernels().gradient.bind(self.header, self._x, self._gradient)

    def twin(self) -> Tape:
        """The same computation with a work space of its own, for another thread."""
        twin = copy.copy(self)
        vars(twin).pop("_sweep_space", None)
        twin._allocate()
        return twin

    def values(self, x: Floats) -> Floats:
        """The outputs at x, or a row of them for each row of x."""
        points = np.ascontiguousarray(x, np.float64)
        if points.shape[-1:] != (self.inputs,):
            raise ValueError(f"expected {self.inputs} inputs, not shape {points.shape}")
        result = np.empty((*points.shape[:-1], self.outputs))
        _kernels().values(self.header, math.prod(points.shape[:-1]), points, result)
        return result

    def split(self, flat: Floats) -> dict[str, Floats]:
        """Cut the last axis of a result into the named outputs."""
        parts, first = {}, 0
        for name, shape in self.shapes.items():
            last = first + math.prod(shape)
            parts[name] = flat[..., first:last].reshape(flat.shape[:-1] + shape)
            first = last
        return parts

    def gradient(self, x: Floats) -> tuple[float, Floats]:
        """The first output and its gradient."""
        self._x[:] = x
        return self._gradient_call(), self._gradient.copy()

    def hessian(self, x: Floats) -> Floats:
        """The second derivatives of the first output."""
        return self._sweep(_kernels().hessian, x, self.inputs)

    def jacobian(self, x: Floats) -> Floats:
        """The first derivatives of all outputs, one row each."""
        return self._sweep(_kernels().jacobian, x, self.outputs)

    def _sweep_order(self) -> NDArray[np.int64]:
        """The inputs, from those that move the most nodes to those that move the fewest, judged by a sample.

        In a model of a population that is by year, whatever the fleet, so a sweep can skip the earlier years.
        """
        if self.inputs < _FEW_INPUTS:
            return np.arange(self.inputs, dtype=np.int64)
        sample = (np.arange(4 * 62) * _GOLDEN % 1.0 * self.nodes).astype(np.intp).reshape(4, 62)
        reached = np.empty((4, self.inputs), np.int64)
        for row, nodes in zip(reached, sample, strict=True):
            bits = np.zeros(self.nodes, np.int64)
            bits[nodes] = 1 << np.arange(62, dtype=np.int64)
            _kernels().spread_back(self.header, bits)
            row[:] = bits[: self.inputs]
        counts = np.unpackbits(reached.view(np.uint8)).reshape(4, self.inputs, 64).sum(axis=(0, 2), dtype=np.int64)
        return np.argsort(-counts, kind="stable").astype(np.int64)

    @cached_property
    def _sweep_space(self) -> tuple[NDArray[Any], ...]:
        moves, bends = np.zeros((2, self.nodes + self.nodes // op.BLOCK + 1), np.int64)
        order = self._sweep_order()
        _kernels().mark(self.header, order, moves, bends)
        return order, moves, bends, aligned_zeros(2 * self.nodes * op.LANES)

    def _sweep(self, kernel: native.Kernel, x: Floats, rows: int) -> Floats:
        self._x[:] = x
        result = np.zeros((rows, self.inputs))
        kernel(self.header, self._x, *self._sweep_space, result)
        return result


def _compile(recorder: Recorder, wanted: Nodes) -> tuple[dict[int, NDArray[Any]], int, int]:
    """Fold, share, prune and fuse the raw record, then order it into runs of like nodes."""
    kernels = _kernels()
    inputs, raw = recorder.inputs, recorder.size
    # Room for the worst case; pages that are never touched cost nothing.
    room = 3 * raw + wanted.size + 1
    links, numbers = np.empty((room, 4), np.int32), np.empty((room, 2))
    table = np.zeros((1 << (raw + wanted.size + 1).bit_length()) + 1, np.int32)
    outputs = wanted.copy()
    size = kernels.simplify(
        inputs, len(recorder.ops), np.array(recorder.ops, np.int32), np.array(recorder.ends, np.int32),
        *(np.concatenate(parts, axis=None) for parts in (recorder.left, recorder.right, recorder.constants)),
        outputs.size, outputs, np.empty(raw, np.int32), np.empty((raw, 2)),
        table.size - 1, table, links, numbers,
    )  # fmt: skip
    source, weight = np.empty(2 * size, np.int32), np.empty(2 * size)
    rank = np.empty(size, np.int64)
    edges = kernels.fuse(
        inputs, size, links, numbers, outputs.size, outputs,
        np.zeros(size, np.int32), np.empty(size, np.int32), np.empty(size), source, weight, rank,
    )  # fmt: skip
    live = np.flatnonzero(rank >= 0)
    order = live[np.argsort(rank[live], kind="stable")]
    nodes = order.size
    arrays: dict[int, NDArray[Any]] = {
        **{slot: np.empty(nodes, np.int32) for slot in (op.RUN_OP, op.RUN_END, op.A, op.B)},
        op.C: np.empty(nodes), op.D: np.empty(nodes),
        op.SOURCE: np.empty(edges, np.int32), op.WEIGHT: np.empty(edges), op.OUTPUT: outputs,
    }  # fmt: skip
    runs = kernels.arrange(
        inputs, nodes, order, links, numbers, source, weight, np.empty(size, np.int32),
        outputs.size, *arrays.values(),
    )  # fmt: skip
    arrays[op.RUN_OP] = arrays[op.RUN_OP][:runs]
    return arrays, nodes, edges
