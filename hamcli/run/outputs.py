"""The only place where a run changes its folder."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hamcli.errors import HamcliError, InputError, OutputError
from hamcli.fishery.assessment import Files
from hamcli.run.job import Job
from hamcli.storage import as_bytes, draft_of, locked, sweep_drafts, write_atomically

OLD = ".hamcli-old"  # added to the name of a result while a new run is under way
_OWNER = "run"  # of the drafts that are written under the folder's lock


def _same(a: Path, b: Path) -> bool:
    """Also on a system that ignores the case of names."""
    return a == b or (str(a).lower() == str(b).lower() and b.exists() and a.samefile(b))


def _old(path: Path) -> Path:
    return path.with_name(path.name + OLD)


class Outputs:
    """The files of one call appear whole and together, or not at all, and never in the place of an input.

    The file of starting values may be replaced, so that a fit can restart from its own .par.
    """

    def __init__(self, job: Job) -> None:
        self.folder = job.output_folder
        self._inputs = [path.resolve() for path in job.inputs.read if path != job.start_file]
        self._start_file = job.start_file and job.start_file.resolve()
        self.set_aside: list[Path] = []  # the earlier results that an unfinished run has renamed
        self._superseded: set[Path] | None = None
        self._changed = False

    def path(self, name: str) -> Path:
        path = self.folder / name.replace("\\", "/")
        if os.path.exists(path) and (real := path.resolve()) and any(_same(real, each) for each in self._inputs):
            raise HamcliError(f"{name} is an input of this run and would be overwritten by an output; rename it")
        return path

    def _is_result(self, path: Path) -> bool:
        return os.path.isfile(path) and not (self._start_file and _same(path.resolve(), self._start_file))

    def _retire(self, path: Path) -> None:
        if self._superseded is not None and path not in self._superseded:
            self._superseded.add(path)
            if self._is_result(path):
                with _explained(path):
                    os.replace(path, _old(path))
                self.set_aside.append(path)

    @contextmanager
    def superseding(self, names: Iterable[str] = ()) -> Iterator[None]:
        """Keep earlier results from passing for the block's, even if it is killed.

        These files, and any that the block writes, are renamed at once and removed when it ends well.
        They come back only if the block refuses the work before it has changed anything.
        """
        paths, self._changed = [self.path(name) for name in names], False
        self._superseded, self.set_aside = set(), []
        try:
            for path in paths:
                self._retire(path)
            yield
        except HamcliError as error:
            while self.set_aside and not (self._changed or isinstance(error, OutputError)):
                os.replace(_old(self.set_aside[-1]), self.set_aside.pop())
            raise
        else:
            for path in self._superseded:
                with suppress(OSError):
                    _old(path).unlink()
            self.set_aside = []
        finally:
            self._superseded = None

    def write(self, files: Files) -> None:
        """The files appear in this order."""
        for path in [self.path(name) for name in files]:
            self._retire(path)
        self.write_pieces(files.items())

    def write_pieces(self, pieces: Iterable[tuple[str, str | bytes]]) -> None:
        """Stream text into several files, which all appear at the end."""
        drafts: dict[str, tuple[Path, BinaryIO]] = {}
        try:
            for name, text in pieces:
                if name not in drafts:
                    drafts[name] = self._open_draft(self.path(name))
                with _explained(drafts[name][0]):
                    drafts[name][1].write(as_bytes(text))
            for path, stream in drafts.values():
                with _explained(path):
                    stream.close()
            self._changed = True
            for path, stream in drafts.values():
                with _explained(path):
                    os.replace(stream.name, path)
        except BaseException:
            for _, stream in drafts.values():
                with suppress(OSError):
                    stream.close()
                with suppress(OSError):
                    os.unlink(stream.name)
            raise

    def _open_draft(self, path: Path) -> tuple[Path, BinaryIO]:
        self._retire(path)
        if path.parent != self.folder:
            sweep_drafts(path.parent)
        with _explained(path):
            return path, open(draft_of(path, _OWNER), "xb")

    def remove(self, names: Iterable[str]) -> None:
        for path in [self.path(name) for name in names]:
            self._retire(path)
            if self._is_result(path):
                self._changed = True
                with _explained(path):
                    path.unlink()


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        in_use = isinstance(error, PermissionError) and os.path.isfile(path)
        advice = "; is it open in another program?" if in_use else ""
        raise OutputError(f"cannot write {path.resolve()}: {error.strerror}{advice}") from None


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            alone = stack.enter_context(locked(folder / ".hamcli.lock"))
        except OSError as error:
            earlier = "; any results in it are from an earlier run" if folder.is_dir() else ""
            raise OutputError(f"cannot write to {folder.resolve()}: {error.strerror}{earlier}") from None
        if not alone:
            raise HamcliError(f"another run is writing to {folder.resolve()}; wait for it, or use a copy")
        sweep_drafts(folder, _OWNER)
        yield


@contextmanager
def claim(job: Job) -> Iterator[Outputs]:
    """The run's folder, for this run alone."""
    with _alone_in(job.output_folder):
        yield Outputs(job)


def write_refusal(error: InputError, folder: Path, output_folder: Path) -> None:
    """The files in which the original says why it stopped. The error matters more, so this never fails."""
    refused = (folder / (error.file or "")).resolve()
    for name, content in error.files.items():
        with suppress(HamcliError, OSError), _alone_in(output_folder):
            if not _same((output_folder / name).resolve(), refused):
                write_atomically(output_folder / name, content)
