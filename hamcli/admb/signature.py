"""How hamcli knows a .par of its own, wherever it has been copied to.

R clients leave no room for a comment in the file. But the header prints the gradient to 15 digits, of which the
last are rounding error, so six of those hold a checksum of the header before them.
"""

from __future__ import annotations

import re
import zlib

_HEADER = re.compile(r"(# Number of parameters = .* component = (?=[0.]*[1-9])[\d.]+)(\d{6})(?![\d.])")


def _checksum(header: str) -> str:
    return f"{zlib.crc32(header.encode()) % 10**6:06d}"


def signed(par: str) -> str:
    """A gradient of 0, or one that is not a number, stays as it is."""
    match = _HEADER.match(par)
    return match[1] + _checksum(match[1]) + par[match.end() :] if match else par


def is_signed(par: str) -> bool:
    match = _HEADER.match(par)
    return match is not None and match[2] == _checksum(match[1])
