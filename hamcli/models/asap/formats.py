"""Read a file as one version, and recognise a file of the other."""

from __future__ import annotations

from hamcli.admb.tokens import Tokens
from hamcli.errors import InputError
from hamcli.models.asap.fields import TEST_VALUE, Fields, read_fields
from hamcli.models.asap.v3 import inputs as inputs3
from hamcli.models.asap.v4 import inputs as inputs4

_VERSIONS = {3: (inputs3.FORMAT, inputs3.check), 4: (inputs4.FORMAT, inputs4.check)}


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
