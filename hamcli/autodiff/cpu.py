"""Which CPU this is: code that was compiled for one may not run on another."""

from __future__ import annotations

import importlib.machinery
import itertools
import sys
from contextlib import suppress

import numpy as np


def target() -> tuple[str, str, str]:
    """What LLVM compiles for: the target triple, the CPU's name and its features."""
    import llvmlite.binding as llvm

    features = ""
    with suppress(RuntimeError):
        features = llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _described_by_system() -> list[str]:
    if sys.platform == "win32":
        import winreg

        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, r"HARDWARE\DESCRIPTION\System\CentralProcessor\0") as key:
            return [winreg.QueryValueEx(key, name)[0] for name in ("Identifier", "ProcessorNameString")]
    with open("/proc/cpuinfo", encoding="latin-1") as lines:
        first_core = {line.partition(":")[0].strip(): line for line in itertools.takewhile(str.strip, lines)}
    return [first_core[name] for name in ("vendor_id", "cpu family", "model", "flags")]  # x86 alone has these


def identity() -> str:
    """Text that differs wherever `target` does, found without loading LLVM where the system describes the CPU.

    numpy's instruction sets come from the CPU itself, so they show what a virtual machine or an emulator hides.
    """
    try:
        platform = importlib.machinery.EXTENSION_SUFFIXES[0]
        return repr((platform, _described_by_system(), np.show_config(mode="dicts")["SIMD Extensions"]))
    except (OSError, KeyError):
        return repr(target())
