"""What runs on a worker. As a program, it serves the local pool over its standard streams."""

from __future__ import annotations

import functools
import gc
import importlib
import io
import os
import pickle
import signal
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from hamcli.errors import HamcliError
from hamcli.studies.outcome import Outcome
from hamcli.version import __version__


def _constant(module: str, name: str) -> Any:
    return getattr(importlib.import_module(module), name)


class _Pickler(pickle.Pickler):
    """A model's constants, such as a file layout, go by name as its functions do: they may hold lambdas."""

    def reducer_override(self, obj: Any) -> Any:
        if (place := self._constants.get(id(obj))) is None:
            return NotImplemented
        return _constant, place

    @functools.cached_property
    def _constants(self) -> dict[int, tuple[str, str]]:
        modules = [module for name, module in list(sys.modules.items()) if name.startswith("hamcli.models.")]
        return {
            id(value): (module.__name__, name)
            for module in modules
            for name, value in vars(module).items()
            if name.isupper() and hasattr(type(value), "__dataclass_fields__")
        }


def pack(function: Callable[..., Any], *arguments: Any) -> bytes:
    """A call for `execute`. It carries the model and its data, so a worker reads no input file."""
    stream = io.BytesIO()
    _Pickler(stream).dump((function, arguments))
    return stream.getvalue()


def failure(error: Exception) -> Outcome:
    known = isinstance(error, HamcliError | OSError)
    return Outcome(f"Error: {error}" if known else f"Error: {type(error).__name__}: {error}")


def execute(call: bytes, version: str = __version__) -> Any:
    """The call's result, or an `Outcome` that says why there is none."""
    if version != __version__:
        return Outcome(f"Error: the worker has hamcli {__version__}; install {version} there")
    try:
        function, arguments = pickle.loads(call)
        with np.errstate(all="ignore"):
            return function(*arguments)
    except Exception as error:  # Whatever went wrong, it costs this fit only.
        return failure(error)


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The study decides when its workers stop.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # This way, unfinished files are tidied away.
    gc.set_threshold(100_000)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Nothing that is printed may mix with the replies.
    try:
        while True:
            pickle.dump(execute(pickle.load(sys.stdin.buffer)), replies)
            replies.flush()
    except (EOFError, OSError, pickle.UnpicklingError):  # The study has ended.
        os._exit(0)


if __name__ == "__main__":
    _serve()
