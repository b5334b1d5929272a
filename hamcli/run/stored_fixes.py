"""`-fix all` means more with each release. Stored results keep the meaning that it had when they were made."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from hamcli.run.programs import find_program

# The first release's records do not list their fixes. These are stored names, and never brought up to date.
_HERRING = (
    "closure-threshold mceval-last-row missing-compositions missing-mile-days projection-ageing retro-blocks "
    "sim-sigma sim-unused-draws"
)
_ASAP = "bsn-recruits fmsy-cap fmsy-error nondirected-discards reference-weights"
_FIRST_ALL = {
    "ham": f"{_HERRING} rule-units",
    "her": f"{_HERRING} sim-positive-seed",
    "asa": "closure-threshold report-ages report-years",
    "iscam": "age-gear catch-ceiling natural-splines projection-rows reference-points retro-leftovers seed-99 "
    "sim-equations unfished-biomass unfished-start zero-weight-index",
    "asap3": f"{_ASAP} first-year-penalty index-francis recruitment-constant",
    "asap4": f"{_ASAP} catch-table mcmc-header mean-recruitment projected-ratio",
    "amak": "age-0-spawners fixed-selectivity fmsy-scale length-key m-at-age projection-selectivity q-step-years "
    "quarter-f-scenario reference-point-search replacement-yield retro-compositions selectivity-change-years "
    "sim-ageing-error sim-q-power",
}


def first_meaning(program: str) -> list[str]:
    """What `all` stood for in the first release; empty for a program that came later."""
    return sorted(_FIRST_ALL.get(program, "").split())


def spelled_out(words: Sequence[str], fixes: Collection[str]) -> list[str]:
    """The flags, with these fixes in the place of `all`."""
    return [
        ",".join(sorted(fixes)) if before == "-fix" and "all" in word.split(",") else word
        for before, word in zip(["", *words], words, strict=False)
    ]


def stored_words(record: Mapping[str, Any]) -> Sequence[str]:
    """The flags that give the model of a run record today."""
    program, words = record["program"], list[str](record["arguments"])
    fixes = record.get("fixes", [] if "reports" in record else first_meaning(program))
    return spelled_out(words, fixes) if fixes and set(fixes) != set(find_program(program).fixes) else words
