"""Find the input files of a run, and remember what was read."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import combinations
from pathlib import Path
from typing import TypeVar

from hamcli.errors import InputError, Rule
from hamcli.reading.file_names import advice, candidates
from hamcli.reading.tokenizing import TokenizedFile
from hamcli.reading.tokens import Tokens

T = TypeVar("T")
MAX_BYTES = 20_000_000
_MOST_WORDS_IN_A_NAME = 20


class Inputs:
    """Every name is relative to the run's folder, also one given inside another file.

    With -wd, a name inside another file is looked for in that folder, `home`, first.
    """

    def __init__(
        self,
        folder: Path,
        waived: frozenset[Rule] = frozenset(),
        flipped: Mapping[str, frozenset[str]] | None = None,
    ) -> None:
        self.folder, self._waived, self._flipped = folder, waived, flipped or {}
        self.home = folder
        self._named: set[str] = set()
        self.read: dict[Path, bytes] = {}
        self.opened: dict[str, Tokens] = {}
        self.named_in: dict[str, tuple[TokenizedFile, range]] = {}  # where a file's name stands in another
        self.notes: list[str] = []  # what the user should know about how the files were read

    def find(self, name: str) -> Path | None:
        """The file of that name, or else the only one that differs from it as Windows allows.

        A file that has been put in `read` need not be on the disk.
        """
        found = candidates(self.home, name) if name in self._named else []
        found = found or candidates(self.folder, name) or list(self.read.keys() & {self.folder / name})
        return found[0] if len(found) == 1 else None

    def content(self, name: str, limit: int | None = None) -> bytes:
        path = self.find(name)
        if path is None:
            raise InputError(f"no such file in {self.folder.resolve()}{advice(self.folder, name)}", name)
        if path not in self.read:
            try:
                if limit is not None and (size := path.stat().st_size) > limit:
                    raise InputError(
                        f"is {size / 1e6:.0f} MB, and the limit for an input is {limit / 1e6:g} MB", name
                    )
                self.read[path] = path.read_bytes()
            except OSError as error:
                raise InputError(f"cannot be read: {error.strerror}", name) from None
        return self.read[path]

    def open(self, name: str) -> Tokens:
        content = self.content(name, MAX_BYTES)
        self.opened[name] = Tokens(name, content, self._flipped.get(name, frozenset()), self._waived)
        return self.opened[name]

    def open_named(self, source: Tokens, field: str) -> Tokens:
        """Open the file that the next token of `source` names; or the next few, if its name has spaces."""
        for count in range(1, max(min(source.left_on_line(), _MOST_WORDS_IN_A_NAME), 1) + 1):
            typed = source.fork().word(field, count)
            for name in dict.fromkeys([typed, typed.strip('"')]):
                self._named.add(name)
                if self.find(name):
                    source.word(field, count)
                    self.named_in[name] = source.file, range(source.position - count, source.position)
                    return self.open(name)
        name = source.word(field)
        source.fail(field, f"there is no file {name!r} in {self.folder.resolve()}{advice(self.folder, name)}")

    def remarks(self) -> list[str]:
        """The notes, after what the reader has to say about each file."""
        return [remark for tokens in self.opened.values() for remark in tokens.remarks()] + self.notes


def read_inputs(folder: Path, read: Callable[[Inputs], T], waived: frozenset[Rule] = frozenset()) -> T:
    """Call `read`. If a file with two readings falls out of step, call it again with the other one."""
    flipped: dict[str, frozenset[str]] = {}
    untried: dict[str, list[frozenset[str]]] = {}
    first_errors: dict[str, InputError] = {}
    while True:
        inputs = Inputs(folder, waived, flipped)
        try:
            return read(inputs)
        except InputError as error:
            tokens = inputs.opened.get(error.file or "")
            if tokens is None or tokens.finished:
                raise
            if tokens.name not in untried:
                forms, first_errors[tokens.name] = list(tokens.file.choices), error
                untried[tokens.name] = [frozenset(c) for n in range(len(forms)) for c in combinations(forms, n + 1)]
            if not untried[tokens.name]:
                raise first_errors[tokens.name] from None
            flipped[tokens.name] = untried[tokens.name].pop(0)
