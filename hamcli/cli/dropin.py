"""The drop-in programs."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path

from hamcli.cli.terminal import Terminal, guarded
from hamcli.run.flags import known_flags
from hamcli.run.pipeline import open_run, run
from hamcli.run.programs import find_program
from hamcli.version import __version__


def help_text(program: str, name: str) -> str:
    definition = find_program(program)
    flags = [flag for flag in known_flags(definition.flags).values() if flag.help]
    lines = [f"Usage: {name} [options]", "", definition.title, "", "Options:"]
    lines += [f"  {flag.usage:22} {flag.help.replace('PROGRAM', name)}" for flag in flags]
    lines += ["", "Fixes:", *(f"  {fix:22} {text}" for fix, text in definition.fixes.items())]
    return "\n".join(lines)


def version_text(program: str) -> str:
    """Five lines, as ADMB's. adnuts reads characters 6 to 9 of the third as the version it can rely on."""
    return (
        f"Program: {sys.argv[0]}\n\n"
        f"ADMB-13.2 compatible: this is {program} from hamcli {__version__}, which contains no ADMB code\n"
        "hamcli is not affiliated with the ADMB project\n"
    )


def run_program(program: str, words: Sequence[str], name: str) -> int:
    """Returns the exit status."""

    def command() -> int:
        if {"-?", "-help", "--help", "-info"} & set(words):
            Terminal().say(help_text(program, name))
            return 0
        if {"-version", "--version"} & set(words):
            Terminal().say(version_text(program))
            return 0
        job = open_run(program, Path(), words, name)
        estimation = run(job, Terminal(job.flags.get("-display", 1)))
        return 2 if "-strict" in job.flags and estimation and estimation.verdict.failed else 0

    return guarded(command)
