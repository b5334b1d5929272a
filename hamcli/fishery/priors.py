"""Leading parameters with priors, as the herring and iSCAM control files tabulate them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hamcli.admb.densities import dbeta, dgamma, dlnorm, dnorm
from hamcli.autodiff import Array, Floats
from hamcli.reading.tokens import Tokens

NORMAL, LOGNORMAL, BETA, GAMMA = 1, 2, 3, 4


class Leading(NamedTuple):
    """One row of the table."""

    start: float
    lower: float
    upper: float
    phase: int
    prior: int = 0
    p1: float = 0.0
    p2: float = 0.0

    def prior_term(self, x: Array) -> Array | None:
        """The negative log density; None for a uniform prior, whose constant differs between programs."""
        if self.prior not in (NORMAL, LOGNORMAL, BETA, GAMMA):
            return None
        if self.p2 <= 0 or (self.prior >= BETA and self.p1 <= 0):
            return 0.0  # ADMB's answer to an impossible distribution
        if self.prior == NORMAL:
            return dnorm(x - self.p1, self.p2)
        if self.prior == LOGNORMAL:
            return dlnorm(x, self.p1, self.p2)
        if self.prior == BETA:
            return dbeta((x - self.lower) / (self.upper - self.lower), self.p1, self.p2)
        return dgamma(x, self.p1, self.p2)


def read_leading(tokens: Tokens, field: str, rows: int, columns: int = 7) -> tuple[list[Leading], Floats]:
    """The rows, and the table as it was read. With 4 columns there are no priors."""
    table = tokens.reals(field, (rows, columns))
    tokens.require(field, (table[:, 1] < table[:, 2]) | (table[:, 3] < 0), "an upper bound above the lower", 2)
    tokens.require(field, np.abs(table[:, 3]) < 100, "a phase", 3)
    full = np.pad(table, ((0, 0), (0, 7 - columns))).tolist()
    return [
        Leading(start=a, lower=low, upper=high, phase=int(phase), prior=int(kind), p1=p1, p2=p2)
        for a, low, high, phase, kind, p1, p2 in full
    ], table
