"""Catch advice."""

from __future__ import annotations

from pathlib import Path
from typing import Unpack

from hamcli.advice import advise as _advise
from hamcli.advice.options import Keywords, checked_options
from hamcli.api.model import Model, Place
from hamcli.run.console import Console
from hamcli.studies.record import Study
from hamcli.studies.session import edited_home


def advise(model: Model, *, out: Place | None = None, **options: Unpack[Keywords]) -> Study:
    """Fit, and give the stock's status and a decision table. The options are those of `hamcli advise`."""
    job, chosen = model._job, checked_options(**options)
    folder = Path(out) if out is not None else edited_home(job) / "advice" if model.changes else None
    return _advise.advise(job, *_advise.fit_anew(job), chosen, folder, Console())
