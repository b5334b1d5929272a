"""Saved posterior draws, for -mceval."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from hamcli.admb.binary import count_draws, read_draws
from hamcli.autodiff import Array, Floats, record
from hamcli.errors import InputError
from hamcli.inference.parameters import Values
from hamcli.inference.space import Space

_BATCH = 256


class Draws:
    """A .psv, read a batch at a time. The model sees each draw with its dev vectors centred."""

    def __init__(self, path: Path, space: Space) -> None:
        self.path, self.space, self.phase = path, space, space.phase
        self.count = count_draws(path, space.size)
        if not self.count:
            raise InputError("holds no draws", path.name)

    def natural(self) -> Iterator[Floats]:
        """Batches of draws as they are stored, one row each."""
        return read_draws(self.path, self.space.size, _BATCH)

    def __iter__(self) -> Iterator[Values]:
        return (self.space.values_of(draw) for batch in self.natural() for draw in batch)

    def evaluate(self, function: Callable[[Values], Mapping[str, Array]]) -> Iterator[dict[str, Floats]]:
        """Trace a function once and replay it on every draw: batches with a leading axis of draws."""
        tape = record(lambda natural: function(self.space.values_of(natural)), self.space.size)
        return (tape.split(tape.values(batch)) for batch in self.natural())
