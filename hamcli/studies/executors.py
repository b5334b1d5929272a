"""Where the fits of a study run: local worker processes, or a Dask cluster."""

from __future__ import annotations

import logging
import os
import pickle
import subprocess
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from hamcli.errors import HamcliError
from hamcli.studies.outcome import Outcome
from hamcli.studies.processes import start_worker
from hamcli.studies.worker import execute, failure
from hamcli.version import __version__

_CLUSTER_QUEUE = 256  # fits handed to a scheduler at a time, unless it has more threads than that
_CONNECTING = 15.0  # seconds
_DASK_LOGS = ("distributed.client", "distributed.batched", "distributed.core")


class Executor(Protocol):
    remote: bool  # True if the workers may not see this machine's files
    capacity: int  # the most calls to start before taking a result

    def start(self, number: int, call: bytes) -> None: ...

    def take(self) -> tuple[int, Any]:
        """Wait for a call to end. Returns its number and its result."""

    def close(self) -> None: ...


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalPool:
    """Long-lived processes, each started when it is first needed and replaced if it dies.

    Unlike the standard library's pools, it outlives a dead worker and never imports the user's script.
    """

    remote = False

    def __init__(self, jobs: int) -> None:
        self.capacity = 2 * jobs  # so that a worker never waits for its next model to be read
        self._threads = ThreadPoolExecutor(jobs)
        self._processes: list[subprocess.Popen[bytes]] = []
        self._idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()
        self._results: SimpleQueue[tuple[int, Any]] = SimpleQueue()
        self._closed = False

    def _worker(self) -> subprocess.Popen[bytes]:
        with suppress(Empty):
            while (process := self._idle.get_nowait()).poll() is not None:
                pass
            return process
        process = start_worker()
        self._processes.append(process)
        if self._closed:
            process.kill()
        return process

    def _ask(self, call: bytes) -> Any:
        process = self._worker()
        assert process.stdin and process.stdout
        try:
            pickle.dump(call, process.stdin)
            process.stdin.flush()
            result = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            process.kill()
            return Outcome(f"Error: the worker died (status {process.wait()})")
        self._idle.put(process)
        return result

    def start(self, number: int, call: bytes) -> None:
        def work() -> None:
            try:
                self._results.put((number, self._ask(call)))
            except Exception as error:
                self._results.put((number, failure(error)))

        self._threads.submit(work)

    def take(self) -> tuple[int, Any]:
        while True:
            with suppress(Empty):
                return self._results.get(timeout=0.5)  # On Windows, Ctrl-C cannot end a wait that has no limit.

    def close(self) -> None:
        self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for process in self._processes:
            process.terminate()
        self._threads.shutdown()
        for process in self._processes:
            with suppress(OSError), process:
                process.kill()


class Cluster:
    """Dask gives the fits of a dead worker to another, and gives up on a fit that kills several."""

    remote = True

    def __init__(self, address: str, jobs: int | None, warn: Callable[[str], None]) -> None:
        try:
            from distributed import Client
            from distributed import __version__ as ours
            from distributed.comm import get_address_host_port
        except ImportError:
            raise HamcliError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
        try:
            get_address_host_port(address)  # A client that is given a bad address hangs as it is cleared away.
            self._client = Client(address, timeout=_CONNECTING, set_as_default=False)
            theirs = self._client.get_versions()["scheduler"]["packages"]["distributed"]
        except (OSError, ValueError) as error:
            raise HamcliError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._address, self._warn = address, warn
        self.capacity = jobs or max(_CLUSTER_QUEUE, 2 * sum(self._client.nthreads().values()))
        self._running: dict[int, Any] = {}
        self._ended: SimpleQueue[int] = SimpleQueue()
        self._warned, self._mismatch = False, ""
        self._logs = {log: log.disabled for log in map(logging.getLogger, _DASK_LOGS)}
        if theirs != ours:
            self._mismatch = f"it has Dask {theirs} and this machine has {ours}; install one release on both"
            warn(f"Warning: the scheduler at {address} may fail: {self._mismatch}.")
            for log in self._logs:  # They would bury that message in tracebacks.
                log.disabled = True

    def _lost(self) -> HamcliError:
        if self._mismatch:
            return HamcliError(
                f"the scheduler at {self._address} broke off: {self._mismatch}, and run again to resume"
            )
        return HamcliError(f"the scheduler at {self._address} has gone; run the same command again to resume")

    def start(self, number: int, call: bytes) -> None:
        if self._client.status != "running":
            raise self._lost()
        future = self._client.submit(execute, call, __version__, key=f"hamcli-{os.urandom(12).hex()}")
        self._running[number] = future
        future.add_done_callback(lambda _: self._ended.put(number))

    def _check(self) -> None:
        if self._client.status != "running":
            raise self._lost()
        with suppress(OSError):
            if not self._warned and not self._client.nthreads():
                self._warned = True
                self._warn(f"Waiting for workers to join {self._address}.")

    def take(self) -> tuple[int, Any]:
        from distributed import KilledWorker

        while True:
            try:
                number = self._ended.get(timeout=2.0)
                break
            except Empty:
                self._check()
        future = self._running.pop(number)
        try:
            return number, future.result()
        except KilledWorker:
            return number, Outcome("Error: every worker that tried this fit died")
        except Exception as error:
            if future.cancelled() or self._client.status != "running":
                raise self._lost() from None
            return number, failure(error)

    def close(self) -> None:
        with suppress(OSError):
            self._client.close()
        for log, disabled in self._logs.items():
            log.disabled = disabled
