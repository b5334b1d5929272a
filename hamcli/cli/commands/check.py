"""`hamcli check`."""

from __future__ import annotations

from pathlib import Path

import click

_AT_THE_START = "These notices are at the starting values, so their figures are not estimates:"


@click.command("check", context_settings={"allow_interspersed_args": False})
@click.argument("program")
@click.argument("flags", nargs=-1, type=click.UNPROCESSED)
def command(program: str, flags: tuple[str, ...]) -> int:
    """Read PROGRAM's inputs in this folder and list their problems. Nothing is fitted or written.

    FLAGS are the program's own, such as -ind FILE or -retro 2.
    """
    from hamcli.run.check import check_inputs
    from hamcli.run.job import with_fix

    if "--help" in flags:
        click.echo(click.get_current_context().get_help())
        return 0
    findings = check_inputs(program, Path(), [word for word in flags if word != "--"])
    lines = [
        *findings.summary,
        *(f"Error: {problem}" for problem in findings.problems),
        *(f"Warning: {warning}" for warning in findings.warnings),
        *([_AT_THE_START] if findings.notices else []),
        *(f"Notice: {with_fix(text, name)}" for name, text in findings.notices.items()),
    ]
    counts = {"error": findings.problems, "warning": findings.warnings, "notice": findings.notices}
    total = ", ".join(f"{len(items)} {kind}{'s' * (len(items) != 1)}" for kind, items in counts.items())
    rest = "" if findings.complete else " The last error stopped the reading, so check again once it is mended."
    click.echo("\n".join([*lines, f"{total}.{rest}"]))
    return 1 if findings.problems else 0
