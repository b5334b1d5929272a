"""The model's own remarks on its results, sorted by where the page shows them."""

from __future__ import annotations

import re
from typing import Literal

from hamcli.fishery.results import IntervalDoubt
from hamcli.report.fitted import Fitted

Topic = Literal["intervals", "forecast", "reference points"]

_NO_LIKELIHOOD = (
    "This model's objective is not a negative log-likelihood, but its standard errors treat it as one, as in the "
    ".std. They and the intervals show which estimates are the less certain, not their true errors."
)


def _topic(remark: str) -> Topic:
    if isinstance(remark, IntervalDoubt):
        return "intervals"
    return "forecast" if re.search(r"forecast|project|\bTAC\b", remark) else "reference points"


def all_remarks(run: Fitted) -> list[str]:
    """One that only some of the stocks have is led by their names."""
    stocks, found = run.results.stocks, list(run.results.remarks)
    for remark in dict.fromkeys(remark for each in stocks.values() for remark in each.remarks):
        names = [name for name, each in stocks.items() if remark in each.remarks]
        found.append(remark if len(names) == len(stocks) else type(remark)(f"{', '.join(names)}: {remark}"))
    return list(dict.fromkeys(found))


def remarks_on(run: Fitted, topic: Topic) -> list[str]:
    return [remark for remark in all_remarks(run) if _topic(remark) == topic]


def interval_doubts(run: Fitted) -> list[str]:
    return remarks_on(run, "intervals") or [_NO_LIKELIHOOD] * (not run.objective_is_likelihood)
