"""What ADMB reads from a file, so that the user can be told where that differs."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from hamcli.errors import located
from hamcli.reading.lines import encoding_of
from hamcli.reading.number_formats import value_of
from hamcli.reading.tokenizing import Field, TokenizedFile

_REAL = re.compile(rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_WHOLE = re.compile(rb"[-+]?\d+")


def _tokens(content: bytes) -> Iterator[bytes]:
    for line in content.splitlines():
        for token in line.split():
            if token.startswith(b"#"):
                break
            yield token


def _shown(token: bytes) -> str:
    return repr(token[:30].decode("utf-8", "replace"))


def difference(file: TokenizedFile, fields: Sequence[Field], whole: set[str], words: set[str]) -> str | None:
    """The first value that ADMB would take otherwise. `whole` and `words` name the fields of those types."""
    if not (encoding := encoding_of(file.content)).startswith("utf-8"):
        return f"{file.name} is {encoding.upper()[:6]} text, which ADMB would misread; it was read as written"
    theirs = list(_tokens(file.content))
    for field in fields:
        for position in range(field.first, min(field.end, len(file.words))):
            ours, token = file.words[position], theirs[position] if position < len(theirs) else b""
            if field.name in words:
                if token == ours.encode("utf-8", "surrogateescape"):
                    continue
                what = f"{_shown(token)} where {ours!r} was read"
            else:
                match = (_WHOLE if field.name in whole else _REAL).match(token)
                value = float(int(value_of(ours))) if field.name in whole else value_of(ours)
                if (their_value := float(match[0]) if match else 0.0) == value:
                    continue
                what = f"{their_value:.12g} (from {_shown(token)}) where {value:.12g} was read"
            cause = ", because of its byte-order mark" if file.content.startswith(b"\xef\xbb\xbf") else ""
            problem = f"ADMB would read this file differently{cause if position < 2 else ''}: first here, {what}"
            return located(problem, file.name, file.line(position), field.name)
    return None
