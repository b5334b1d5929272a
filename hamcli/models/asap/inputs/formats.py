"""Read a file as one version, and recognise a file of the other."""

from __future__ import annotations

from hamcli.errors import InputError
from hamcli.models.asap.inputs.fields import TEST_VALUE, Fields, read_fields
from hamcli.models.asap.inputs.v3 import data as data3
from hamcli.models.asap.inputs.v4 import data as data4
from hamcli.reading.tokens import Tokens

_VERSIONS = {3: (data3.FORMAT, data3.check), 4: (data4.FORMAT, data4.check)}


def _is_version(tokens: Tokens, version: int) -> bool:
    try:
        return read_fields(tokens, _VERSIONS[version][0])["test_value"] == TEST_VALUE or not tokens.remaining
    except InputError:
        return False


def read_version(tokens: Tokens, version: int) -> Fields:
    layout, check = _VERSIONS[version]
    try:
        fields = read_fields(tokens.fork(), layout)
        check(fields)
    except InputError:
        if version == 4 and _is_version(tokens, 3):
            advice = f"run asap3 on it, or make a version 4 file with `hamcli convert {tokens.name} TARGET`"
            raise InputError(f"is an ASAP 3 file: {advice}", tokens.name) from None
        if version == 3 and _is_version(tokens, 4):
            raise InputError("is an ASAP 4 file: run asap4 on it", tokens.name) from None
        raise
    return fields
