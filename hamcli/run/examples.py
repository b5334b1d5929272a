"""The simulated example stocks."""

from __future__ import annotations

from pathlib import Path

from hamcli.errors import HamcliError
from hamcli.run.programs import find_program
from hamcli.storage import write_atomically

_PACKAGE = Path(__file__).resolve().parent.parent


def write_example(program: str, folder: Path, variant: str | None = None) -> list[str]:
    """Returns the names written. A file that is there with other content is never replaced."""
    # A wheel carries data/ and ctl/ inside the package; a checkout has them beside it.
    root = _PACKAGE / "_examples" if (_PACKAGE / "_examples").is_dir() else _PACKAGE.parent
    definition = find_program(program)
    if variant is not None and variant not in definition.variants:
        choices = f"choose from {', '.join(definition.variants)}" if definition.variants else "it has only one"
        raise HamcliError(f"{program} has no example {variant!r}; {choices}")
    sources = definition.examples if variant is None else definition.variants[variant]
    files = {name: (root / source).read_bytes() for name, source in sources.items()}
    for name, content in files.items():
        if (folder / name).exists() and (folder / name).read_bytes() != content:
            raise HamcliError(f"{folder / name} exists already; choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        write_atomically(folder / name, content)
    return list(files)
