"""The only place where a run changes its folder."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hamcli.errors import HamcliError, InputError, OutputError
from hamcli.fishery.assessment import Files
from hamcli.run.earlier import SetAside, gather_renamed
from hamcli.run.job import Job
from hamcli.storage import (
    FailedWrite,
    as_bytes,
    check_not_open,
    draft_of,
    locked,
    remove_file,
    replace_file,
    sweep_drafts,
    write_atomically,
    writing,
)

_OWNER = "run"  # of the drafts that are written under the folder's lock


def _same(a: Path, b: Path) -> bool:
    """Also on a system that ignores the case of names."""
    return a == b or (str(a).lower() == str(b).lower() and b.exists() and a.samefile(b))


class Outputs:
    """The files of one call appear whole and together, or not at all, and never in the place of an input.

    The file of starting values may be replaced, so that a fit can restart from its own .par.
    """

    def __init__(self, job: Job) -> None:
        self.folder = job.output_folder
        self._inputs = [path.resolve() for path in job.inputs.read if path != job.start_file]
        self._start_file = job.start_file and job.start_file.resolve()
        self.set_aside = SetAside()
        self.emptied: list[Path] = []  # earlier results that a viewer kept from being removed
        self._written: set[Path] = set()
        self._superseded: set[Path] | None = None
        self._changed = False

    def path(self, name: str) -> Path:
        path = self.folder / name.replace("\\", "/")
        if os.path.exists(path) and (real := path.resolve()) and any(_same(real, each) for each in self._inputs):
            raise HamcliError(f"{name} is an input of this run and would be overwritten by an output; rename it")
        return path

    def _is_result(self, path: Path) -> bool:
        return os.path.isfile(path) and not (self._start_file and _same(path.resolve(), self._start_file))

    def check(self, names: Iterable[str]) -> None:
        """Refuse files that cannot be written, before any work is done for them."""
        check_not_open([self.path(name) for name in names])

    def _retire(self, path: Path) -> None:
        if self._superseded is not None and path not in self._superseded:
            self._superseded.add(path)
            if path.parent != self.folder:
                gather_renamed(path.parent)
            if self._is_result(path):
                self.set_aside.take(path)
            elif os.path.isfile(path):
                self.set_aside.copy(path)

    @contextmanager
    def superseding(self, names: Iterable[str] = (), keep_in: Path | None = None) -> Iterator[None]:
        """Keep earlier results from passing for the block's, even if it is killed.

        These files, and any that the block writes, are set aside at once and removed when it ends well; or moved
        to `keep_in` for good. They come back only if the block refuses the work before it has changed anything.
        """
        paths, self._changed = [self.path(name) for name in names], False
        check_not_open(paths)
        self._superseded, self._written, self.set_aside = set(), set(), SetAside(keep_in)
        try:
            for path in paths:
                self._retire(path)
            yield
        except HamcliError as error:
            if not (self._changed or isinstance(error, FailedWrite)):
                self.set_aside.put_back()
            raise
        else:
            unwanted = [path for path in self._superseded - self._written if self._is_result(path)]
            for path in [path for path in unwanted if not path.stat().st_size]:
                remove_file(path)  # The viewer may have let go by now.
                self.emptied += [path] * path.exists()
            self.set_aside.discard(self._superseded)
        finally:
            self._superseded = None

    def write(self, files: Files) -> None:
        """The files appear in this order."""
        self.check(files)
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
                with writing(drafts[name][0]):
                    drafts[name][1].write(as_bytes(text))
            for path, stream in drafts.values():
                with writing(path):
                    stream.close()
            self.check(drafts)
            self._changed = True
            for path, stream in drafts.values():
                with writing(path):
                    replace_file(Path(stream.name), path)
                self._written.add(path)
        except BaseException:
            for _, stream in drafts.values():
                with suppress(OSError):
                    stream.close()
                with suppress(OSError):
                    os.unlink(stream.name)
            raise

    def _open_draft(self, path: Path) -> tuple[Path, BinaryIO]:
        check_not_open([path])
        self._retire(path)
        if path.parent != self.folder:
            sweep_drafts(path.parent)
        with writing(path):
            return path, open(draft_of(path, _OWNER), "xb")

    def remove(self, names: Iterable[str]) -> None:
        paths = [self.path(name) for name in names]
        check_not_open(paths)
        for path in paths:
            self._retire(path)
            if self._is_result(path):
                self._changed = True
                remove_file(path)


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
        gather_renamed(job.output_folder)
        yield Outputs(job)


def write_refusal(error: InputError, folder: Path, output_folder: Path) -> None:
    """The files in which the original says why it stopped. The error matters more, so this never fails."""
    refused = (folder / (error.file or "")).resolve()
    for name, content in error.files.items():
        with suppress(HamcliError, OSError), _alone_in(output_folder):
            if not _same((output_folder / name).resolve(), refused):
                write_atomically(output_folder / name, content)
