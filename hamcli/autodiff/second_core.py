"""Work that a second core may take. Nothing that is computed depends on whether it does."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

T = TypeVar("T")


def is_free() -> bool:
    """Not with HAMCLI_THREADS=1, as in a study's workers, nor in a thread, as on a cluster."""
    if os.environ.get("HAMCLI_THREADS") == "1" or threading.current_thread() is not threading.main_thread():
        return False
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (cores or 1) > 1


class Task(Generic[T]):
    """A call that starts now on a second core, or else waits until its result is asked for.

    It gains only if it spends its time in kernels or LAPACK, which release the GIL.
    """

    def __init__(self, function: Callable[[], T], worthwhile: bool = True) -> None:
        self._function = function
        self._results: list[T] = []
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._run) if worthwhile and is_free() else None
        if self._thread:
            try:
                self._thread.start()
            except RuntimeError:  # The system allows no more threads.
                self._thread = None

    def _run(self) -> None:
        try:
            with np.errstate(all="ignore"):
                self._results.append(self._function())
        except Exception as error:
            self._error = error

    def wait(self) -> None:
        if self._thread:
            self._thread.join()

    def result(self) -> T:
        self.wait()
        if not self._results and not self._error:
            self._run()
        if self._error:
            raise self._error
        return self._results[0]
