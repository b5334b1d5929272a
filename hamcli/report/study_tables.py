"""What the sections on studies read from them."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from hamcli.report.document import Block, Finding
from hamcli.report.fitted import Fitted
from hamcli.studies.record import Study, Table
from hamcli.studies.session import BASE

Parts = Iterator[Block | Finding]


def where(table: Table, **wanted: object) -> Table:
    rows = np.logical_and.reduce([table[name] == value for name, value in wanted.items()])
    return {name: column[rows] for name, column in table.items()}


def warnings_of(study: Study) -> list[str]:
    return [line for line in study.summary if line.startswith("Warning")]


def base_objective(study: Study) -> float:
    return float(where(study["runs"], name=BASE)["objective"][0])


def lowest_objective(run: Fitted) -> float:
    """Of the studies' fits of this very model: their bases, jittered starts, and profiles of its parameters."""
    found: list[float] = []
    for study in run.studies[0]:
        estimated = study.kind == "profile" and any(
            row.label == study.options["parameter"] for row in run.parameters
        )
        if study.kind == "jitter" or estimated:
            found += study["runs"]["objective"].tolist()
        elif "runs" in study.tables:
            found += where(study["runs"], name=BASE)["objective"].tolist()
    return min(filter(math.isfinite, found), default=math.inf)
