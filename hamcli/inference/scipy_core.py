"""scipy's L-BFGS-B and LAPACK, without the import of their packages.

`import scipy.optimize` takes longer than most fits. For the scipy releases that are known to suit,
the compiled modules are loaded alone; any other release goes through the public interface.
"""

from __future__ import annotations

import functools
import importlib.machinery
import importlib.util
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from hamcli.autodiff import Floats

_KNOWN_RELEASES = ("1.15.", "1.16.", "1.17.", "1.18.")
_WANTS_VALUE, _NEW_ITERATE = 3, 1
_LINE_SEARCH_STEPS = 30


def _alone(name: str, folder: Path) -> Any:
    """One module of scipy, without the packages above it."""
    if name in sys.modules:
        return sys.modules[name]
    spec = importlib.machinery.PathFinder.find_spec(name, [str(folder)])
    if not (spec and spec.loader):
        raise ImportError(name)
    loaded = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(loaded)
    sys.modules.pop(name, None)  # A later import of the package must bind it in the usual way.
    return loaded


@functools.cache
def _known_scipy() -> Path | None:
    """The folder of scipy, if its release and build are known to suit."""
    spec = importlib.util.find_spec("scipy")
    if not (spec and spec.origin):
        return None
    folder = Path(spec.origin).parent
    if sys.platform == "win32" or any(folder.glob("_distributor_init_local*")):
        importlib.import_module("scipy")  # It tells the system where its libraries are.
    if not _alone("scipy.version", folder).version.startswith(_KNOWN_RELEASES):
        return None
    build = _alone("scipy.__config__", folder).CONFIG["Build Dependencies"]["lapack"]
    return None if build.get("has ilp64") else folder  # Such a build takes 64-bit integers.


@functools.cache
def _compiled(package: str, module: str) -> Any:
    with suppress(ImportError):
        if folder := _known_scipy():
            return _alone(f"scipy.{package}.{module}", folder / package)
    return None


def lapack() -> Any:
    return _compiled("linalg", "_flapack") or importlib.import_module("scipy.linalg.lapack")


def lbfgs(
    function: Callable[[Floats], tuple[float, Floats]], x: Floats, memory: int, stop: Callable[[], bool]
) -> None:
    """Run L-BFGS-B from x until it can do no more, or `stop` says so after an iteration."""
    core = _compiled("optimize", "_lbfgsb")
    if core is None:
        return _public_lbfgs(function, x, memory, stop)
    n, x, value, gradient = x.size, x.copy(), 0.0, np.zeros(x.size)
    no_bounds = np.zeros(n), np.zeros(n), np.zeros(n, np.int32)
    work = np.zeros(2 * memory * n + 5 * n + 11 * memory**2 + 8 * memory), np.zeros(3 * n, np.int32)
    task, search_task = np.zeros(2, np.int32), np.zeros(2, np.int32)
    saved = np.zeros(4, np.int32), np.zeros(44, np.int32), np.zeros(29)
    while True:
        core.setulb(
            memory,
            x,
            *no_bounds,
            value,
            gradient,
            0.0,
            0.0,
            *work,
            task,
            *saved,
            _LINE_SEARCH_STEPS,
            search_task,
        )
        if task[0] == _WANTS_VALUE:
            value, gradient[:] = function(x)
        elif task[0] != _NEW_ITERATE or stop():
            return None


def _public_lbfgs(
    function: Callable[[Floats], tuple[float, Floats]], x: Floats, memory: int, stop: Callable[[], bool]
) -> None:
    from scipy.optimize import minimize

    def after_iteration(_: Floats) -> None:
        if stop():
            raise StopIteration

    options = {"maxcor": memory, "ftol": 0, "gtol": 0, "maxls": _LINE_SEARCH_STEPS}
    options |= {"maxiter": 2**30, "maxfun": 2**30}
    minimize(function, x, jac=True, method="L-BFGS-B", callback=after_iteration, options=options)
