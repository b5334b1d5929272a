"""Advice as tables. The columns are public: see docs/advice.md."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hamcli.advice.decision import Decision, Outcome
from hamcli.advice.status import StockStatus
from hamcli.fishery.wording import chance, number, readable
from hamcli.studies.record import Table, table

Decided = tuple[Decision, Sequence[Outcome]]


def _status_rows(status: StockStatus) -> Iterator[tuple[Any, ...]]:
    for each in status.measures.values():
        yield (
            each.quantity, *each.ratio, each.probability, status.fit.years[-1], each.value.value,
            each.reference_name, *each.reference, each.unit, each.ratio_at_fit, status.source.kind,
            readable(status.name),
        )  # fmt: skip


def _decision_rows(decision: Decision, outcomes: Sequence[Outcome]) -> Iterator[tuple[Any, ...]]:
    status = decision.status
    for each in outcomes:
        columns = [
            decision.years, each.catch.value, each.spawning_biomass.value,
            *(each.risks[name] for name in ("reference", "limit", "overfishing", "decline")),
            each.not_taken * (np.nan if status.source.kind == "none" else 1.0),
            *each.catch[1:], *each.spawning_biomass[1:], *each.fishing_mortality, *each.ratio,
        ]  # fmt: skip
        yield from ((each.scenario, *row, status.unit, readable(status.name)) for row in zip(*columns, strict=True))


def advice_tables(decided: Sequence[Decided]) -> dict[str, Table]:
    statuses = [decision.status for decision, _ in decided]
    tables = {
        "status": table(
            "quantity ratio lower upper probability year value reference reference_value reference_lower "
            "reference_upper unit ratio_at_fit uncertainty stock",
            (row for status in statuses for row in _status_rows(status)),
        ),
        "decision": table(
            "scenario year catch spawning_biomass p_below_reference p_below_limit p_overfishing p_decline "
            "p_catch_not_taken catch_lower catch_upper spawning_biomass_lower spawning_biomass_upper "
            "fishing_mortality fishing_mortality_lower fishing_mortality_upper "
            "ratio ratio_lower ratio_upper unit stock",
            (row for each in decided for row in _decision_rows(*each)),
        ),
    }
    own = [
        (name, status.fit.years[-1] + 1, *estimate, status.unit, readable(status.name))
        for status in statuses
        for name, estimate in status.management.items()
    ]
    return tables | ({"management": table("quantity year value lower upper unit stock", own)} if own else {})


def short_table(decision: Decision, outcomes: Sequence[Outcome]) -> list[str]:
    """For the terminal: the first year that is advised on, and the last year."""
    first, years = len(decision.interim), decision.years
    rows = [
        ["", "catch", "P(overfishing)", "spawning biomass", "P(below reference)", "P(below limit)"],
        ["scenario", *[f"in {years[first]}"] * 2, *[f"in {years[-1]}"] * 3],
    ]
    for each in outcomes:
        catch, biomass, risks = each.catch.value[first], each.spawning_biomass.value[-1], each.risks
        later = (chance(risks[name][-1]) for name in ("reference", "limit"))
        rows.append([each.scenario, number(catch), chance(risks["overfishing"][first]), number(biomass), *later])
    shown = [0, 1, 3] if decision.status.source.kind == "none" else [0, 1, *[2] * decision.status.has_f, 3, 4, 5]
    widths = [max(len(row[column]) for row in rows) for column in range(len(rows[0]))]
    return ["  " + "  ".join(f"{row[k]:{'>' if k else '<'}{widths[k]}}" for k in shown) for row in rows]
