"""Arrays that record what is done to them. numpy's own functions work on them.

A traced array holds node numbers, so indexing, reshaping and joining record nothing.
It has no values: Python's `if`, `float()` and assignment in place are errors.
Use `np.where`, `np.maximum` and `put` instead.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import opcodes as op
from hamcli.autodiff.recorder import Nodes, Recorder

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
# A number, numpy array or Traced. numpy's annotations cannot express its own dispatch protocols.
Array: TypeAlias = Any
Axis: TypeAlias = int | tuple[int, ...] | None


class Traced:
    __slots__ = ("nodes", "recorder")

    def __init__(self, recorder: Recorder, nodes: Any) -> None:
        self.recorder = recorder
        self.nodes: Nodes = np.asarray(nodes)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.nodes.shape

    @property
    def ndim(self) -> int:
        return self.nodes.ndim

    @property
    def size(self) -> int:
        return self.nodes.size

    @property
    def T(self) -> Traced:
        return Traced(self.recorder, self.nodes.T)

    def __len__(self) -> int:
        return len(self.nodes)

    def __iter__(self) -> Iterator[Traced]:
        return (Traced(self.recorder, row) for row in self.nodes)

    def __getitem__(self, index: Any) -> Traced:
        return Traced(self.recorder, self.nodes[index])

    def reshape(self, *shape: Any) -> Traced:
        return Traced(self.recorder, self.nodes.reshape(*shape))

    def ravel(self) -> Traced:
        return Traced(self.recorder, self.nodes.ravel())

    def transpose(self, *axes: Any) -> Traced:
        return Traced(self.recorder, self.nodes.transpose(*axes))

    def apply(self, code: int) -> Traced:
        """One of the tape's functions of one argument."""
        return Traced(self.recorder, self.recorder.apply(code, self.nodes, self.nodes))

    def _reduce(self, code: int, axis: Axis, keepdims: bool) -> Traced:
        if self.ndim == 1 and self.size and axis in (None, 0, -1):  # the common case, in loops over years
            running = self.recorder.accumulate(code, self.nodes)
            return Traced(self.recorder, running[-1:] if keepdims else running[-1])
        chosen = range(self.ndim) if axis is None else (axis,) if isinstance(axis, int) else axis
        axes = [a + self.ndim if a < 0 else a for a in chosen]
        kept = [a for a in range(self.ndim) if a not in axes]
        shape = [self.shape[a] for a in kept]
        if self.size:
            rows = self.nodes.transpose(axes + kept).reshape(-1, *shape)
            nodes = self.recorder.accumulate(code, rows)[-1]
        else:
            nodes = self.recorder.constant(np.full(shape, _EMPTY_REDUCTION[code]))
        return Traced(self.recorder, np.expand_dims(nodes, axes) if keepdims else nodes)

    def _accumulate(self, code: int, axis: int | None) -> Traced:
        nodes, axis = (self.nodes.ravel(), 0) if axis is None else (self.nodes, axis)
        running = self.recorder.accumulate(code, nodes.swapaxes(0, axis))
        return Traced(self.recorder, running.swapaxes(0, axis))

    def sum(self, axis: Axis = None, keepdims: bool = False) -> Traced:
        return self._reduce(op.ADD, axis, keepdims)

    def prod(self, axis: Axis = None, keepdims: bool = False) -> Traced:
        return self._reduce(op.MULTIPLY, axis, keepdims)

    def max(self, axis: Axis = None, keepdims: bool = False) -> Traced:
        return self._reduce(op.MAXIMUM, axis, keepdims)

    def min(self, axis: Axis = None, keepdims: bool = False) -> Traced:
        return -(-self).max(axis, keepdims)

    def mean(self, axis: Axis = None, keepdims: bool = False) -> Traced:
        total = self.sum(axis, keepdims)
        return total / (self.size / max(total.size, 1))

    def cumsum(self, axis: int | None = None) -> Traced:
        return self._accumulate(op.ADD, axis)

    def cumprod(self, axis: int | None = None) -> Traced:
        return self._accumulate(op.MULTIPLY, axis)

    def __add__(self, other: Array) -> Traced:
        return _binary(op.ADD, self, other)

    def __sub__(self, other: Array) -> Traced:
        return _binary(op.SUBTRACT, self, other)

    def __rsub__(self, other: Array) -> Traced:
        return _binary(op.SUBTRACT, other, self)

    def __mul__(self, other: Array) -> Traced:
        return _binary(op.MULTIPLY, self, other)

    def __truediv__(self, other: Array) -> Traced:
        return _binary(op.DIVIDE, self, other)

    def __rtruediv__(self, other: Array) -> Traced:
        return _binary(op.DIVIDE, other, self)

    def __pow__(self, other: Array) -> Traced:
        return _power(self, other)

    def __rpow__(self, other: Array) -> Traced:
        return _power(other, self)

    def __matmul__(self, other: Array) -> Traced:
        return _matmul(self, other)

    def __rmatmul__(self, other: Array) -> Traced:
        return _matmul(other, self)

    def __neg__(self) -> Traced:
        return self * -1.0

    def __abs__(self) -> Traced:
        return self.apply(op.ABSOLUTE)

    # A comparison gives a traced mask of 0 and 1, for np.where.
    def __gt__(self, other: Array) -> Traced:
        return (self - other).apply(op.POSITIVE)

    def __lt__(self, other: Array) -> Traced:
        return (other - self).apply(op.POSITIVE)

    def __ge__(self, other: Array) -> Traced:
        return ~(self < other)

    def __le__(self, other: Array) -> Traced:
        return ~(self > other)

    def __invert__(self) -> Traced:
        return 1.0 - self

    def __or__(self, other: Array) -> Traced:
        return _binary(op.MAXIMUM, self, other)

    __radd__, __rmul__, __and__, __rand__, __ror__ = __add__, __mul__, __mul__, __mul__, __or__

    def _has_no_value(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("a traced array has no value yet: use np.where, np.stack or autodiff.put")

    __bool__ = __float__ = __array__ = __setitem__ = __eq__ = __ne__ = _has_no_value

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Array, **kwargs: Any) -> Array:
        if "out" in kwargs:
            raise TypeError("a numpy array cannot take a traced value in place: write x = x + y")
        if method != "__call__" or kwargs or ufunc not in _UFUNCS:
            return NotImplemented
        return _UFUNCS[ufunc](*args)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Array:
        if function in _REARRANGING:
            return Traced(self.recorder, function(args[0].nodes, *args[1:], **kwargs))
        if function in _JOINING:
            parts = [nodes_of(self.recorder, part) for part in args[0]]
            return Traced(self.recorder, function(parts, *args[1:], **kwargs))
        return _FUNCTIONS[function](*args, **kwargs) if function in _FUNCTIONS else NotImplemented


def nodes_of(recorder: Recorder, value: Array) -> Nodes:
    if not isinstance(value, Traced):
        return recorder.constant(value)
    if value.recorder is not recorder:
        raise ValueError("this traced array belongs to another tape")
    return value.nodes


def put(base: Array, index: Any, values: Array) -> Array:
    """A copy of `base` with `values` at `index`: assignment for plain and traced arrays alike."""
    traced = base if isinstance(base, Traced) else values
    if not isinstance(traced, Traced):
        result = np.array(base, dtype=np.float64)
        result[index] = values
        return result
    nodes = nodes_of(traced.recorder, base).copy()
    nodes[index] = nodes_of(traced.recorder, values)
    return Traced(traced.recorder, nodes)


def _binary(code: int, a: Array, b: Array) -> Traced:
    recorder = (a if isinstance(a, Traced) else b).recorder
    return Traced(recorder, recorder.apply(code, nodes_of(recorder, a), nodes_of(recorder, b)))


def _power(base: Array, exponent: Array) -> Traced:
    if isinstance(exponent, Traced) or np.ndim(exponent):
        return np.exp(exponent * np.log(base))
    if exponent == 0.5:
        return base.apply(op.SQRT)
    if exponent != round(exponent):
        return np.exp(exponent * np.log(base))
    if exponent <= 0:
        return 1.0 / _power(base, -exponent) if exponent else base * 0.0 + 1.0
    if exponent == 1:
        return base
    half = _power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def _matmul(a: Array, b: Array) -> Traced:
    if np.shape(a)[-1] != np.shape(b)[0 if np.ndim(b) == 1 else -2]:
        raise ValueError(f"cannot multiply shapes {np.shape(a)} and {np.shape(b)}")
    if np.ndim(b) == 1:
        return (a * b).sum(-1)
    return (a[..., None] * (b if np.ndim(a) == 1 else b[..., None, :, :])).sum(-2)


def _where(mask: Array, a: Array, b: Array) -> Traced:
    if isinstance(mask, Traced):
        return _binary(op.KEEP, mask, a) + _binary(op.KEEP, ~mask, b)
    recorder = (a if isinstance(a, Traced) else b).recorder
    return Traced(recorder, np.where(mask, nodes_of(recorder, a), nodes_of(recorder, b)))


def _diff(a: Traced, n: int = 1, axis: int = -1) -> Traced:
    nodes = a.nodes.swapaxes(0, axis)
    for _ in range(n):
        nodes = a.recorder.apply(op.SUBTRACT, nodes[1:], nodes[:-1])
    return Traced(a.recorder, nodes.swapaxes(0, axis))


def _append(a: Array, b: Array, axis: int | None = None) -> Traced:
    parts: Sequence[Array] = (np.ravel(a), np.ravel(b)) if axis is None else (a, b)
    joined: Array = np.concatenate(parts, axis or 0)
    return joined


_EMPTY_REDUCTION = {op.ADD: 0.0, op.MULTIPLY: 1.0, op.MAXIMUM: -np.inf}

_UFUNCS: dict[np.ufunc, Callable[..., Traced]] = {
    np.add: lambda a, b: _binary(op.ADD, a, b),
    np.subtract: lambda a, b: _binary(op.SUBTRACT, a, b),
    np.multiply: lambda a, b: _binary(op.MULTIPLY, a, b),
    np.divide: lambda a, b: _binary(op.DIVIDE, a, b),
    np.maximum: lambda a, b: _binary(op.MAXIMUM, a, b),
    np.minimum: lambda a, b: -_binary(op.MAXIMUM, -a, -b),
    np.bitwise_and: lambda a, b: _binary(op.MULTIPLY, a, b),
    np.bitwise_or: lambda a, b: _binary(op.MAXIMUM, a, b),
    np.greater: lambda a, b: a - b > 0.0,
    np.less: lambda a, b: a - b < 0.0,
    np.greater_equal: lambda a, b: a - b >= 0.0,
    np.less_equal: lambda a, b: a - b <= 0.0,
    np.power: _power,
    np.matmul: _matmul,
    np.negative: lambda a: -a,
    np.square: lambda a: a * a,
    np.absolute: abs,
    np.exp: lambda a: a.apply(op.EXP),
    np.log: lambda a: a.apply(op.LOG),
    np.sqrt: lambda a: a.apply(op.SQRT),
    np.sin: lambda a: a.apply(op.SIN),
}
_JOINING = {np.concatenate, np.stack, np.vstack, np.hstack, np.column_stack}
_REARRANGING = {
    np.reshape, np.ravel, np.transpose, np.swapaxes, np.moveaxis, np.expand_dims, np.squeeze,
    np.broadcast_to, np.repeat, np.tile, np.flip, np.roll, np.take, np.atleast_1d, np.diagonal,
}  # fmt: skip
_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.sum: Traced.sum,
    np.prod: Traced.prod,
    np.mean: Traced.mean,
    np.max: Traced.max,
    np.min: Traced.min,
    np.cumsum: Traced.cumsum,
    np.cumprod: Traced.cumprod,
    np.diff: _diff,
    np.where: _where,
    np.append: _append,
    np.clip: lambda a, low, high: np.minimum(np.maximum(a, low), high),
    np.outer: lambda a, b: np.ravel(a)[:, None] * np.ravel(b),
    np.shape: lambda a: a.shape,
    np.ndim: lambda a: a.ndim,
    np.size: lambda a: a.size,
}
