"""`asapretro`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from hamcli.cli.terminal import Terminal, guarded
from hamcli.errors import HamcliError

_USAGE = "asapretro FILE LASTYEAR [flags of asap3]"
_HELP = f"""Usage: {_USAGE}

Fit an ASAP 3 file with all its years, then with one year fewer each time, until it ends in LASTYEAR.
For NAME.dat this writes NAME_000.*, NAME_001.*, ... and NAME.rts."""


def run_asapretro(words: Sequence[str]) -> int:
    """Returns the exit status."""

    def command() -> int:
        if {"-?", "-help", "--help"} & set(words):
            Terminal().say(_HELP)
            return 0
        if len(words) < 2 or not re.fullmatch(r"-?\d{1,9}", words[1]):
            raise HamcliError(f"expected a file and the last year of the shortest run: {_USAGE}")
        from hamcli.run.asapretro import retrospective

        verdicts = retrospective(Path(), words[0], int(words[1]), words[2:], Terminal())
        return 2 if "-strict" in words and any(verdict.failed for verdict in verdicts) else 0

    return guarded(command)
