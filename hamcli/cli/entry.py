"""Console scripts. They set the process up before numpy is imported."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Callable

from hamcli.threads import ONE_THREAD


def _set_up() -> None:
    for variable, value in ONE_THREAD.items():
        os.environ.setdefault(variable, value)
    gc.set_threshold(100_000)  # Imports make many objects and no garbage.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


def _script(program: str) -> Callable[[], int]:
    def main() -> int:
        _set_up()
        try:
            from hamcli.cli.dropin import run_program
        except KeyboardInterrupt:
            return 130

        name = os.path.basename(sys.argv[0])
        name = name[:-4] if name.lower().endswith(".exe") else name
        status = run_program(program, sys.argv[1:], program if name.lower() == program else name)
        gc.freeze()  # Nothing needs collecting on the way out.
        return status

    return main


ham, her, asa = _script("ham"), _script("her"), _script("asa")
iscam, asap3, asap4, amak = _script("iscam"), _script("asap3"), _script("asap4"), _script("amak")
jjms = _script("jjms")


def asapretro() -> int:
    _set_up()
    from hamcli.cli.asapretro import run_asapretro

    return run_asapretro(sys.argv[1:])


def hamcli() -> None:
    _set_up()
    from hamcli.cli.main import main

    main(prog_name="hamcli")
