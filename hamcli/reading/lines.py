"""From the bytes of an input file to its lines, each with its comment."""

from __future__ import annotations

import codecs

from hamcli.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook, a document or a zip archive",
    b"\xd0\xcf\x11\xe0": "a workbook or a document",
    b"{\\rtf": "rich text (RTF)",
    b"\x1f\x8b": "compressed",
}


def encoding_of(content: bytes) -> str:
    """By the byte-order mark, or else by the zero bytes that UTF-16 gives to every plain character."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = (content[first:400:2] for first in (0, 1))
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 > 4 * others.count(0):
            return encoding
    return "utf-8"


def decode_lines(name: str, content: bytes) -> list[str]:
    """Bytes of a legacy code page stay as they are: numbers do not depend on which page it is."""
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise InputError(f"is {kind}; save it as plain text", name)
    encoding = encoding_of(content)
    if encoding == "utf-8":
        text = content.decode(encoding, "surrogateescape")
    else:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError as error:
            line = content[: error.start].decode(encoding).count("\n") + 1
            raise InputError(f"is {encoding.upper()} text that is damaged or cut short", name, line) from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    elif "\n" not in text.rstrip():
        text = text.replace("\x85", "\n").replace("\u2028", "\n").replace("\u2029", "\n")
    return text.split("\n")


def split_comment(line: str) -> tuple[str, str]:
    """ADMB's rule: a # opens a comment at the start of a word."""
    at = line.find("#")
    while at > 0 and not line[at - 1].isspace():
        at = line.find("#", at + 1)
    return (line, "") if at < 0 else (line[:at], line[at:])
