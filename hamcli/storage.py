"""Atomic writes, files that are open elsewhere, versioned records and advisory locks."""

from __future__ import annotations

import errno
import json
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from hamcli.errors import InputError, OutputError, listed

_ABANDONED_AFTER = 3600  # seconds without a write
_WINDOWS = sys.platform == "win32"  # where a program that has a file open can keep others from changing it


class FailedWrite(OutputError, OSError):
    """A failed write in the user's words. It is still an OSError, for callers that can do without the file."""


@contextmanager
def writing(path: Path, remedy: str = "") -> Iterator[None]:
    """Explain an OSError in the block as a failure to write `path`. `remedy` is a sentence on how to go on."""
    try:
        yield
    except FailedWrite as error:
        raise FailedWrite(f"{error}. {remedy}" if remedy and remedy not in str(error) else str(error)) from None
    except OSError as error:
        cause = error.strerror or str(error)
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            cause = "the disk is full; free some space"
        elif isinstance(error, PermissionError) and os.path.isfile(path):
            cause += "; is it open in another program?"
        raise FailedWrite(f"cannot write {os.path.abspath(path)}: {cause}{remedy and '. '}{remedy}") from None


def _is_held(path: Path, to_move: bool) -> bool:
    try:
        if to_move:
            os.rename(path, path)
        else:
            os.close(os.open(path, os.O_WRONLY))
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def check_not_open(paths: Iterable[Path], to_move: bool = False) -> None:
    """Before any work, refuse files that another program keeps us from writing. A folder stands for all in it.

    Excel does that. A viewer or R only keeps a file from being renamed or deleted, which `replace_file` and
    `remove_file` work around; `to_move` refuses those too.
    """
    if not _WINDOWS:
        return
    files = (each for path in paths for each in (sorted(path.rglob("*")) if os.path.isdir(path) else [path]))
    held = [os.path.abspath(each) for each in dict.fromkeys(files) if each.is_file() and _is_held(each, to_move)]
    if held:
        verb, them = ("is", "it") if len(held) == 1 else ("are", "them")
        raise OutputError(
            f"{listed(held, 5)} {verb} open in another program, or read-only; close {them} and run again"
        )


def replace_file(draft: Path, path: Path) -> None:
    """As `os.replace`; but a file that a viewer has open is overwritten in place."""
    try:
        os.replace(draft, path)
    except PermissionError:
        if not (_WINDOWS and os.path.isfile(path)):
            raise
        with open(draft, "rb") as source, open(path, "r+b") as target:
            while block := source.read(1 << 20):
                target.write(block)
            target.truncate()
        with suppress(OSError):
            os.unlink(draft)


def remove_file(path: Path) -> None:
    """Delete a file if it is there. One that a viewer has open cannot be deleted, so it is emptied."""
    with writing(path):
        try:
            path.unlink(missing_ok=True)
        except PermissionError:
            if not _WINDOWS:
                raise
            os.truncate(path, 0)


def relative_path(path: Path, start: Path) -> str:
    """The way from the folder `start` to `path`, with forward slashes. From another drive it is the full path."""
    try:
        return Path(os.path.relpath(path, start)).as_posix()
    except ValueError:
        return Path(os.path.abspath(path)).as_posix()


def draft_of(path: Path, owner: str = "any") -> Path:
    """A new name to write under, until the file is whole."""
    return path.with_name(f".{path.name}.{os.urandom(4).hex()}.{owner}.hamcli-part")


def sweep_drafts(folder: Path, owner: str | None = None) -> None:
    """Remove the drafts that killed processes left: old ones, and all of an owner that holds the lock."""
    with suppress(OSError):
        for name in os.listdir(folder):
            if name.endswith(".hamcli-part"):
                with suppress(OSError):
                    idle = time.time() - os.path.getmtime(folder / name)
                    if idle > _ABANDONED_AFTER or name.endswith(f".{owner}.hamcli-part"):
                        os.unlink(folder / name)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` only once the block has ended well."""
    sweep_drafts(path.parent)
    draft = draft_of(path)
    try:
        with writing(path):
            with open(draft, "xb") as stream:
                yield stream
            replace_file(draft, path)
    except BaseException:
        with suppress(OSError):
            draft.unlink()
        raise


def write_atomically(path: Path, content: str | bytes) -> None:
    with replacing(path) as stream:
        stream.write(as_bytes(content))


def as_bytes(content: str | bytes) -> bytes:
    return content.encode("utf-8", "surrogateescape") if isinstance(content, str) else content


@contextmanager
def stored_record(path: Path, newest: int, remedy: str, shown: str | None = None) -> Iterator[dict[str, Any]]:
    """A JSON file with a `format_version`. A field that the block finds missing or wrong marks it as damaged."""
    try:
        record = json.loads(path.read_bytes())
        if record["format_version"] > newest:
            raise InputError("was written by a newer hamcli; upgrade to read it", shown or str(path))
        yield record
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"is damaged; {remedy}", shown or str(path)) from None


def _try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        pass  # A file system without locks must not stop the run.
    return True


def _acquire(path: Path) -> int | None:
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    # The last holder removes the file, so a lock counts only if the name still leads to it. Windows removes
    # no open file, and some of its shares number a file anew each time that it is opened.
    with suppress(FileNotFoundError):
        if _try_lock(descriptor) and (_WINDOWS or os.path.samestat(os.fstat(descriptor), os.stat(path))):
            return descriptor
    os.close(descriptor)
    return None


@contextmanager
def locked(path: Path, wait: float = 0.0) -> Iterator[bool]:
    """Hold a lock that ends with the process. Yields False if another holds it after `wait` seconds."""
    deadline = time.monotonic() + wait
    while (descriptor := _acquire(path)) is None and time.monotonic() < deadline:
        time.sleep(0.05)
    try:
        yield descriptor is not None
    finally:
        if descriptor is not None:
            if sys.platform == "win32":  # Windows cannot remove an open file.
                os.close(descriptor)
            with suppress(OSError):
                path.unlink()
            if sys.platform != "win32":
                os.close(descriptor)
