"""The raw record of a computation: runs of like operations on numbered nodes."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

Nodes = NDArray[np.int32]


class Recorder:
    """Inputs are nodes 0 to n - 1, results follow in order, and constant k is node -1 - k.

    It keeps the arrays of nodes that it is given, so they must not be changed afterwards.
    """

    def __init__(self, inputs: int) -> None:
        self.inputs = self.size = inputs
        self.ops: list[int] = []
        self.ends: list[int] = []
        self.left: list[Nodes] = [np.empty(0, np.int32)]
        self.right: list[Nodes] = [np.empty(0, np.int32)]
        self.constants: list[NDArray[np.float64]] = [np.empty(0)]
        self._constant_count = 0

    def constant(self, value: ArrayLike) -> Nodes:
        values = np.array(value, dtype=np.float64)
        first = -1 - self._constant_count
        self._constant_count += values.size
        self.constants.append(values)
        if not values.ndim:
            return np.array(first, np.int32)
        return np.arange(first, first - values.size, -1, dtype=np.int32).reshape(values.shape)

    def apply(self, op: int, a: Nodes, b: Nodes) -> Nodes:
        """One operation for each element of `a` and `b`, broadcast together."""
        if a.shape != b.shape:
            pair = np.empty((2, *np.broadcast(a, b).shape), np.int32)
            pair[0], pair[1] = a, b
            a, b = pair[0], pair[1]
        first = self.size
        self.size += a.size
        self.ops.append(op)
        self.ends.append(self.size)
        self.left.append(a)
        self.right.append(b)
        nodes = np.arange(first, self.size, dtype=np.int32)
        return nodes if a.ndim == 1 else nodes.reshape(a.shape)

    def accumulate(self, op: int, nodes: Nodes) -> Nodes:
        """Running results along the first axis, as one run whose operations feed each other."""
        running = nodes.copy()
        rest = nodes[1:]
        running[1:] = np.arange(self.size, self.size + rest.size, dtype=np.int32).reshape(rest.shape)
        self.apply(op, running[:-1], rest)
        return running
