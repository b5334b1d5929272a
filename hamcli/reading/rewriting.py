"""Put other words into a file, and leave every other byte as it is."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from hamcli.reading.lines import encoding_of, split_comment
from hamcli.reading.number_formats import is_number, plain_characters, value_of
from hamcli.reading.tokenizing import TokenizedFile

_GROUPING = "[.,\xa0\u2007\u2009\u202f\udca0]?"
_GAPS = " \t,;"


def _pieces(text: str) -> list[str]:
    """Lines and their ends by turns, parted as `decode_lines` parts them."""
    usual = "\r" in text or "\n" in text.rstrip("\0\x1a").rstrip()
    return re.split("(\r\r\n|\r\n|\r|\n)" if usual else "([\n\x85\u2028\u2029])", text)


def _spans(line: str, words: list[str]) -> list[tuple[int, int]]:
    """Where each word stands, whatever its marks were written as. Empty if one cannot be found."""
    plain, spans, end = plain_characters(line), [], 0
    for word in map(plain_characters, words):
        pattern = re.escape(word)
        if is_number(word):
            pattern = re.sub(r"(?<=\d)(?=(?:\d{3})+(?!\d))", _GROUPING, pattern).replace(r"\.", "[.,]")
        if not (match := re.compile(pattern).search(plain, end)):
            return []
        spans.append(match.span())
        end = match.end()
    return spans


def _line(line: str, words: list[str], new: Mapping[int, str], mark: str) -> str:
    if len(new) == len(words) and not any(new.values()):
        return re.sub("^\ufeff*", r"\g<0># ", line, count=1)
    if split_comment(line)[0].split() == words:
        spans = [match.span() for match in re.finditer(r"\S+", line)]
    elif not (spans := _spans(line, words)):
        return line
    for place in sorted(new, reverse=True):
        (start, end), word = spans[place], new[place]
        before, after = line[:start], line[end:]
        if not word:
            before, after = (before.rstrip(_GAPS), after) if place else (before, after.lstrip(_GAPS))
        line = before + (word.replace(".", mark) if is_number(word) else word) + after
    return line


def _attempts(file: TokenizedFile, words: Mapping[int, str]) -> Iterator[bytes]:
    encoding = encoding_of(file.content)
    errors = "surrogateescape" if encoding == "utf-8" else "strict"
    by_line: dict[int, dict[int, str]] = {}
    for position, word in words.items():
        by_line.setdefault(line := file.line(position), {})[position - file.position(line)] = word
    codes = "\n".join(split_comment(file.written[line - 1])[0] for line in set(file.lines))
    for mark in ",." if re.search(r"\d,\d", codes) and not re.search(r"\d\.\d", codes) else ".":
        pieces = _pieces(file.content.decode(encoding, errors))
        for line, new in by_line.items():
            span = file.span(file.position(line))
            pieces[2 * line - 2] = _line(pieces[2 * line - 2], file.words[span.start : span.stop], new, mark)
        yield "".join(pieces).encode(encoding, errors)


def _same(found: str, wanted: str) -> bool:
    return found == wanted or value_of(found) == value_of(wanted)


def rewritten(file: TokenizedFile, words: Mapping[int, str]) -> bytes:
    """With other words at some positions. An empty word is taken out, and a line of them becomes a comment.

    The result is read back. In the rare spreadsheet form where that differs, the file is given in plain form.
    """
    if not words:
        return file.content
    wanted = list(filter(None, (words.get(position, word) for position, word in enumerate(file.words))))
    for content in _attempts(file, words):
        found = TokenizedFile(file.name, content, file.flipped).words
        if len(found) == len(wanted) and all(map(_same, found, wanted)):
            return content
    return file.edited(words).encode("utf-8", "surrogateescape")
