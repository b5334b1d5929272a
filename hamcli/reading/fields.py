"""The fields of a run's input files by name, and changes to them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hamcli.autodiff import Floats, Ints
from hamcli.reading.number_formats import value_of
from hamcli.reading.rewriting import rewritten
from hamcli.reading.tokenizing import TokenizedFile
from hamcli.reading.tokens import Tokens

_PART = re.compile(r"(.+?)(?: (\d+)|\((\d+)\)|\[(\d+)\])")


@dataclass(frozen=True, eq=False)
class Cells:
    """Some words of one file, in the shape of an array. Indexing gives fewer of them."""

    file: TokenizedFile
    positions: Ints
    kind: type = float  # or int, or str

    def __getitem__(self, index: Any) -> Cells:
        return replace(self, positions=np.asarray(self.positions[index]))

    def reshape(self, *shape: int) -> Cells:
        return replace(self, positions=self.positions.reshape(shape))

    def beside(self, other: Cells) -> Cells:
        """Two vectors of one file as the columns of a table."""
        return replace(self, positions=np.column_stack([self.positions, other.positions]))

    @property
    def shape(self) -> tuple[int, ...]:
        return () if self.kind is str else self.positions.shape

    @property
    def words(self) -> list[str]:
        return [self.file.words[position] for position in self.positions.ravel().tolist()]

    @property
    def values(self) -> Any:
        """As they are written. The words of a name make one text."""
        if self.kind is str:
            return np.array(" ".join(self.words))
        return np.array([value_of(word) for word in self.words]).reshape(self.shape)


class Fields(Mapping[str, Cells]):
    """By the names that the readers gave. Where two files have a name, the later one's is `FILE:NAME`."""

    def __init__(self, files: Iterable[Tokens]) -> None:
        self._cells: dict[str, Cells] = {}
        for tokens in files:
            for field, kind in tokens.fields_read():
                name = f"{tokens.name}:{field.name}" if field.name in self._cells else field.name
                self._cells[name] = Cells(tokens.file, np.arange(field.first, field.end).reshape(field.shape), kind)

    def __getitem__(self, name: str) -> Cells:
        return self._cells[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells)

    def __len__(self) -> int:
        return len(self._cells)

    def parts(self) -> dict[str, dict[int, Cells]]:
        """The fields that are read in numbered parts, such as `obs_ind(2)` or `survey_data 2`, by their stems."""
        found: dict[str, dict[int, Cells]] = {}
        for name, cells in self._cells.items():
            if match := _PART.fullmatch(name):
                found.setdefault(match[1], {})[int(match[match.lastindex or 0])] = cells
        return found


class Edits:
    """Changes that are yet to be written. A number that is set to its own value keeps its spelling."""

    def __init__(self) -> None:
        self._words: dict[TokenizedFile, dict[int, str]] = {}
        self.starts: dict[str, ArrayLike] = {}  # by parameter: values that no pin file may overrule
        self.terms: dict[str, str] = {}  # the old names of terms of the objective that are renumbered
        self.notes: list[str] = []  # what the user should know, a sentence each
        self.doubts: list[str] = []  # and where a change may not do what the user means

    def values(self, cells: Cells) -> Floats:
        """With the changes so far."""
        new = self._words.get(cells.file, {})
        words = map(new.get, cells.positions.ravel().tolist(), cells.words)
        return np.array([value_of(word or "") for word in words]).reshape(cells.shape)

    def set(self, cells: Cells, values: ArrayLike) -> None:
        new = self._words.setdefault(cells.file, {})
        numbers = np.broadcast_to(values, cells.shape).ravel().tolist()
        for position, old, value in zip(cells.positions.ravel().tolist(), cells.words, numbers, strict=True):
            if new.get(position) == "":
                continue
            if value == value_of(old):
                new.pop(position, None)
            else:
                new[position] = f"{value + 0.0:.15g}"

    def scale(self, cells: Cells, factors: ArrayLike) -> None:
        self.set(cells, self.values(cells) * np.asarray(factors))

    def rename(self, cells: Cells, text: str) -> None:
        if text != cells.values:
            self.remove(cells)
            self._words[cells.file][int(cells.positions.min())] = text

    def remove(self, *parts: Cells) -> None:
        for cells in parts:
            self._words.setdefault(cells.file, {}).update(dict.fromkeys(cells.positions.ravel().tolist(), ""))

    def files(self) -> dict[str, bytes]:
        """Those that change, by the names that the model uses."""
        return {file.name: rewritten(file, words) for file, words in self._words.items() if words}
