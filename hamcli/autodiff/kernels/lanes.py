"""A numba type for LANES doubles in vector registers, with arithmetic, exp and log."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from hamcli.autodiff.opcodes import LANES

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_WORDS = ir.VectorType(ir.IntType(64), LANES)
_FUSABLE = ("contract",)
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD


class _LanesType(types.Type):
    pass


_lanes = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _DOUBLES)


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _DOUBLES:
        return value
    first = builder.insert_element(ir.Constant(_DOUBLES, ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))


def _define(symbol: Any, instruction: str) -> None:
    pairs = [(_lanes, _lanes), (types.float64, _lanes)]
    type_callable(symbol)(lambda context: lambda a, b: _lanes if (a, b) in pairs else None)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*(_spread(builder, a) for a in arguments), flags=_FUSABLE)

    for pair in pairs:
        lower_builtin(symbol, *pair)(generate)


_define(operator.add, "fadd")
_define(operator.mul, "fmul")


def _address(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [index]), _DOUBLES.as_pointer())


@intrinsic
def load(typing: Any, pointer: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(builder, *arguments), align=8, typ=_DOUBLES)

    return _lanes(pointer, types.int64), generate


@intrinsic
def store(typing: Any, pointer: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(builder, *arguments[:2]), align=8)
        return context.get_dummy_value()

    return types.void(pointer, types.int64, _lanes), generate


@intrinsic
def zeros(typing: Any) -> Any:
    return _lanes(), lambda *_: ir.Constant(_DOUBLES, None)


@intrinsic
def total(typing: Any, x: Any) -> Any:
    """The sum of the lanes, taken in pairs."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        parts, half = arguments[0], LANES // 2
        while half:
            order = ir.Constant(ir.VectorType(ir.IntType(32), LANES), [k ^ half for k in range(LANES)])
            parts, half = builder.fadd(parts, builder.shuffle_vector(parts, parts, order)), half // 2
        return builder.extract_element(parts, ir.IntType(32)(0))

    return types.float64(_lanes), generate


def _doubles(value: float) -> Any:
    return ir.Constant(_DOUBLES, [value] * LANES)


def _words(value: int) -> Any:
    return ir.Constant(_WORDS, [value] * LANES)


def _multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return builder.fadd(builder.fmul(a, b, flags=_FUSABLE), c, flags=_FUSABLE)


def _polynomial(builder: Any, x: Any, coefficients: list[float]) -> Any:
    total = _doubles(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = _multiply_add(builder, total, x, _doubles(coefficient))
    return total


def _elementwise(body: Callable[[Any, Any], Any]) -> Any:
    def declare(typing: Any, x: Any) -> Any:
        return _lanes(_lanes), lambda context, builder, signature, arguments: body(builder, arguments[0])

    declare.__name__ = body.__name__
    return intrinsic(declare)


@_elementwise
def exp(builder: Any, x: Any) -> Any:
    """For |x| < 700: 2^k times a Taylor series in the remainder."""
    rounded = _multiply_add(builder, x, _doubles(1 / math.log(2)), _doubles(_ROUNDER))
    k = builder.fsub(rounded, _doubles(_ROUNDER))
    rest = _multiply_add(builder, k, _doubles(-_LN2_LOW), _multiply_add(builder, k, _doubles(-_LN2_HIGH), x))
    series = _polynomial(builder, rest, [1 / math.factorial(n) for n in range(14)])
    power = builder.shl(builder.add(builder.bitcast(rounded, _WORDS), _words(1023)), _words(52))
    return builder.fmul(series, builder.bitcast(power, _DOUBLES))


@_elementwise
def log(builder: Any, x: Any) -> Any:
    """For normal positive x: k ln 2 + 2 atanh((m - 1)/(m + 1)), with m between sqrt(1/2) and sqrt(2)."""
    moved = builder.add(builder.bitcast(x, _WORDS), _words((1023 << 52) - _ROOT_HALF_BITS))
    biased = builder.or_(builder.lshr(moved, _words(52)), _words((1023 + 52) << 52))
    k = builder.fsub(builder.bitcast(biased, _DOUBLES), _doubles(2.0**52 + 1023))
    mantissa = builder.add(builder.and_(moved, _words((1 << 52) - 1)), _words(_ROOT_HALF_BITS))
    f = builder.fsub(builder.bitcast(mantissa, _DOUBLES), _doubles(1.0))
    s = builder.fdiv(f, builder.fadd(f, _doubles(2.0)))
    square = builder.fmul(s, s)
    tail = builder.fmul(square, _polynomial(builder, square, [2 / (2 * n + 3) for n in range(10)]))
    near = _multiply_add(builder, s, builder.fsub(tail, f), f)  # 2s = f - sf keeps the leading term exact
    return _multiply_add(builder, k, _doubles(_LN2_HIGH), _multiply_add(builder, k, _doubles(_LN2_LOW), near))
