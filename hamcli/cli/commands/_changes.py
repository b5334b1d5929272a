"""The options by which commands change an input."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import click

_OPTIONS = {
    "set": ("NAME=VALUE", "Set a field, or M, steepness, sigma_r, index_cv[INDEX] or composition_weight[NAME]."),
    "scale": ("NAME=FACTOR", "Multiply one of those."),
    "drop": ("NAME", "Leave out index[NAME] or composition[NAME]."),
}


def change_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function gets `stated`: a list of changes for each time that one of the options is given."""

    @functools.wraps(function)
    def with_changes(*arguments: Any, **options: Any) -> Any:
        from hamcli.studies.changes import stated

        given: list[tuple[str, Any]] = [(text, how) for how in _OPTIONS for text in options.pop(how)]
        return function(*arguments, stated=[stated(*each) for each in given], **options)

    for how, (metavar, text) in reversed(_OPTIONS.items()):
        click.option(f"--{how}", multiple=True, metavar=metavar, help=text)(with_changes)
    return with_changes
