"""`hamcli convert`."""

from __future__ import annotations

from pathlib import Path

import click


@click.command("convert")
@click.argument("source", type=click.Path(dir_okay=False, path_type=Path))
@click.argument("target", type=click.Path(dir_okay=False, path_type=Path))
def command(source: Path, target: Path) -> None:
    """Turn the ASAP 3 input file SOURCE into the ASAP 4 file TARGET, and say what has no equivalent."""
    from hamcli.errors import HamcliError
    from hamcli.models.asap.inputs.checks import doubts
    from hamcli.models.asap.inputs.formats import read_version
    from hamcli.models.asap.outputs.conversion import Conversion
    from hamcli.reading.inputs import read_inputs
    from hamcli.storage import as_bytes, write_atomically

    old, inputs = read_inputs(Path(), lambda inputs: (read_version(inputs.open(str(source)), 3), inputs))
    conversion = Conversion(old)
    content = as_bytes(conversion.fields.text("Converted from ASAP 3"))
    try:
        if target.exists() and target.read_bytes() != content:
            raise HamcliError(f"{target} exists already; remove it or choose another name")
        write_atomically(target, content)
    except OSError as error:
        raise HamcliError(f"cannot write {target.resolve()}: {error.strerror}") from None
    for doubt in [*inputs.remarks(), *doubts(old)]:
        click.echo(f"Warning: {doubt}", err=True)
    click.echo(f"Wrote {target}. What does not carry over:")
    for remark in conversion.remarks:
        click.echo(f"- {remark}")
