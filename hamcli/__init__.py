"""Fisheries stock assessment: drop-in replacements for AD Model Builder programs.

Only the names in `__all__` are public. Every subpackage is private and may change.
"""

__all__ = [
    "Fit",
    "HamcliError",
    "Model",
    "Posterior",
    "Study",
    "Verification",
    "__version__",
    "advise",
    "batch",
    "fit",
    "hindcast",
    "jitter",
    "load",
    "load_study",
    "profile",
    "retro",
    "reweight",
    "sample",
    "selftest",
    "sensitivity",
    "verify",
]

TYPE_CHECKING = False  # Type checkers take it as true, and every run is spared an import.
if TYPE_CHECKING:
    from hamcli.api import (
        Fit,
        HamcliError,
        Model,
        Posterior,
        Study,
        Verification,
        advise,
        batch,
        fit,
        hindcast,
        jitter,
        load,
        load_study,
        profile,
        retro,
        reweight,
        sample,
        selftest,
        sensitivity,
        verify,
    )
    from hamcli.version import __version__


def __getattr__(name: str) -> object:
    """The API is imported when it is first used."""
    if name not in __all__:
        raise AttributeError(f"module 'hamcli' has no attribute {name!r}")
    from importlib import import_module

    return getattr(import_module("hamcli.version" if name == "__version__" else "hamcli.api"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
