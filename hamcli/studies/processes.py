"""Start worker processes. This imports nothing heavy, so one can start up while the command itself does."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from hamcli.threads import ONE_THREAD

_waiting: list[subprocess.Popen[bytes]] = []


def start_worker() -> subprocess.Popen[bytes]:
    with suppress(IndexError):
        return _waiting.pop()
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "hamcli.studies.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={
            **ONE_THREAD,
            **os.environ,
            "HAMCLI_THREADS": "1",
            "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
        },
    )


@contextmanager
def head_start() -> Iterator[None]:
    """Start the first worker now. It is stopped if the block never asks for it."""
    _waiting.append(start_worker())
    try:
        yield
    finally:
        while _waiting:
            with _waiting.pop() as process:
                process.kill()
