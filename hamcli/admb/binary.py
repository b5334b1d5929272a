"""ADMB's binary files: .bar, admodel.hes, admodel.cov and .psv. Little-endian, no padding."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats
from hamcli.errors import InputError

_ESTIMATES_FOLLOW = -987


class StoredMatrix(NamedTuple):
    """The Hessian or its inverse, in the minimiser's coordinates x."""

    matrix: Floats
    logistic: bool  # the -hbf transform
    slopes: Floats  # d(parameter)/dx
    estimates: Floats | None = None  # in admodel.hes only


def doubles(values: Floats) -> bytes:
    return np.asarray(values, "<f8").tobytes()


def read_doubles(name: str, content: bytes, count: int) -> Floats:
    if len(content) != 8 * count:
        raise InputError(f"expected {count} binary values ({8 * count} bytes), found {len(content)} bytes", name)
    values = np.frombuffer(content, "<f8").astype(np.float64)
    if not np.isfinite(values).all():
        raise InputError("holds a value that is not a finite number", name)
    return values


def matrix_file(stored: StoredMatrix) -> bytes:
    parts = [struct.pack("<i", stored.slopes.size), doubles(stored.matrix)]
    parts += [struct.pack("<i", stored.logistic), doubles(stored.slopes)]
    if stored.estimates is not None:
        parts += [struct.pack("<i", _ESTIMATES_FOLLOW), doubles(stored.estimates)]
    return b"".join(parts)


def _check_count(name: str, head: bytes, count: int) -> None:
    if len(head) < 4:
        raise InputError("is empty or cut short", name)
    if (found := struct.unpack_from("<i", head)[0]) != count:
        raise InputError(f"is from a model with {found} estimated parameters, but this one has {count}", name)


def read_matrix_file(name: str, content: bytes, count: int) -> StoredMatrix:
    _check_count(name, content, count)
    flag_at = 4 + 8 * count * count
    end = flag_at + 4 + 8 * count
    if len(content) not in (end, end + 4 + 8 * count):
        raise InputError("is cut short or damaged", name)
    return StoredMatrix(
        np.frombuffer(content, "<f8", count * count, 4).reshape(count, count).copy(),
        struct.unpack_from("<i", content, flag_at)[0] != 0,
        np.frombuffer(content, "<f8", count, flag_at + 4).copy(),
        np.frombuffer(content, "<f8", count, end + 4).copy() if len(content) > end else None,
    )


def count_draws(path: Path, count: int) -> int:
    """The whole draws in a .psv of `count` parameters."""
    with open(path, "rb") as stream:
        _check_count(path.name, stream.read(4), count)
    return (path.stat().st_size - 4) // (8 * count)


def draws_between(path: Path, count: int, first: int, last: int, batch: int = 256) -> Iterator[Floats]:
    """The draws in a .psv from `first` up to `last`, `batch` rows at a time."""
    with open(path, "rb") as stream:
        stream.seek(4 + 8 * count * first)
        for at in range(first, last, batch):
            yield np.fromfile(stream, "<f8", min(batch, last - at) * count).reshape(-1, count)


def read_draws(path: Path, count: int, batch: int) -> Iterator[Floats]:
    """The whole draws in a .psv, `batch` rows at a time."""
    yield from draws_between(path, count, 0, count_draws(path, count), batch)
