"""The only place where a run changes its folder."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from hamcli.errors import HamcliError
from hamcli.fishery.assessment import Files
from hamcli.run.job import Job
from hamcli.storage import as_bytes, locked, replacing, write_atomically


class Outputs:
    """Each file appears whole or not at all, and never in the place of an input.

    The file of starting values may be replaced, so that a fit can restart from its own .par.
    """

    def __init__(self, job: Job) -> None:
        self.folder = job.output_folder
        self._inputs = {path.resolve() for path in job.inputs.read if path != job.start_file}
        self._start_file = job.start_file and job.start_file.resolve()

    def path(self, name: str) -> Path:
        path = self.folder / name.replace("\\", "/")
        if path.exists() and path.resolve() in self._inputs:
            raise HamcliError(f"{name} is an input of this run and would be overwritten by an output; rename it")
        return path

    def write(self, files: Files) -> None:
        for path, content in [(self.path(name), content) for name, content in files.items()]:
            with _explained(path):
                write_atomically(path, content)

    def write_pieces(self, pieces: Iterable[tuple[str, str | bytes]]) -> None:
        """Stream text into several files, which all appear at the end."""
        with _explained(self.folder), ExitStack() as stack:
            streams: dict[str, BinaryIO] = {}
            for name, text in pieces:
                if name not in streams:
                    streams[name] = stack.enter_context(replacing(self.path(name)))
                streams[name].write(as_bytes(text))

    def remove(self, names: Iterable[str]) -> None:
        for path in [self.path(name) for name in names]:
            if path.exists() and path.resolve() != self._start_file:
                with _explained(path):
                    path.unlink()


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise HamcliError(f"cannot write {path.resolve()}: {error.strerror}") from None


@contextmanager
def claim(job: Job) -> Iterator[Outputs]:
    """The run's folder, for this run alone."""
    with ExitStack() as stack:
        with _explained(job.output_folder):
            alone = stack.enter_context(locked(job.output_folder / ".hamcli.lock"))
        if not alone:
            raise HamcliError(
                f"another run is writing to {job.output_folder.resolve()}; wait for it, or use a copy"
            )
        yield Outputs(job)
