"""Atomic writes, versioned records and advisory locks."""

from __future__ import annotations

import json
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from hamcli.errors import InputError

_ABANDONED_AFTER = 3600  # seconds without a write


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
        with open(draft, "xb") as stream:
            yield stream
        os.replace(draft, path)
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
    # The last holder removes the file, so a lock counts only if the name still leads to it.
    with suppress(FileNotFoundError):
        if _try_lock(descriptor) and os.path.samestat(os.fstat(descriptor), os.stat(path)):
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
