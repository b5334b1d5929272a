"""The years in which each fleet fishes, lands and discards. Tables are (F, Y)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Floats
from hamcli.models.asap.faults import Fix
from hamcli.models.asap.inputs.fields import TINY, Fields

Mask = NDArray[np.bool_]
_CLOSED = 1e-20  # F stays above 0, so that a closed year still has a fishing pattern


def age_ranges(youngest: NDArray[np.int64], oldest: NDArray[np.int64], ages: int) -> Mask:
    return (np.arange(ages) >= youngest[:, None] - 1) & (np.arange(ages) < oldest[:, None])


@dataclass(frozen=True)
class Activity:
    fields: Fields
    fixes: frozenset[str]

    @property
    def _is_version_3(self) -> bool:
        return self.fields.format.version == 3

    def _at_some_age(self, holds: Mask) -> Mask:
        f = self.fields
        if self._is_version_3:
            holds = holds & age_ranges(f["sel_start_age"], f["sel_end_age"], f["n_ages"])[:, None]
        return np.asarray(holds.any(axis=2))

    @cached_property
    def can_land(self) -> Mask:
        return self._at_some_age(self.fields.stacked("proportion_release_ini") < 1)

    @cached_property
    def can_discard(self) -> Mask:
        """Some fish are released and die."""
        f = self.fields
        return self._at_some_age(f.stacked("proportion_release_ini") * f["release_mort"][:, None, None] > 0)

    @cached_property
    def has_catch(self) -> Mask:
        """In ASAP 3, totals that have no weight say nothing."""
        ignored = self._is_version_3 & (self.fields["lambda_catch_tot"] == 0)
        return (self.fields.stacked("CAA_ini")[:, :, -1] > TINY) | ignored[:, None]

    @cached_property
    def has_discards(self) -> Mask:
        """That are fitted."""
        return (self.fields.stacked("DAA_ini")[:, :, -1] > TINY) & (self.fields["lambda_discard_tot"] != 0)[:, None]

    @cached_property
    def only_discards(self) -> Mask:
        return ~self.has_catch & self.has_discards & self.can_discard

    @cached_property
    def zero_catch(self) -> Mask:
        """The catch is 0, and not because every fish is released."""
        return ~self.has_catch & (self.can_land | ~self.only_discards)

    @cached_property
    def zero_discards(self) -> Mask:
        """The discards are 0 and are fitted, though released fish die."""
        return ~self.has_discards & self.can_discard & (self.fields["lambda_discard_tot"] != 0)[:, None]

    @cached_property
    def fishing(self) -> Mask:
        """The years whose F is estimated."""
        if self._is_version_3:
            return self.has_catch | self.only_discards | (Fix.CLOSED_YEAR not in self.fixes)
        return self.has_catch | (self.only_discards & (Fix.DISCARDS_WITHOUT_CATCH in self.fixes))

    @cached_property
    def lands_nothing(self) -> Mask:
        """The fleet fishes, but only its discards die."""
        fitted_as_data = self._is_version_3 and Fix.CLOSED_YEAR not in self.fixes
        return self.fishing & self.zero_catch & (not fitted_as_data)

    @cached_property
    def open_years(self) -> Mask:
        """(Y): some directed fleet fishes."""
        return np.asarray(self.fishing[self.fields["directed_fleet"] == 1].any(axis=0))

    @cached_property
    def log_closure(self) -> Floats:
        """Added to ln F. When no fleet fishes, those of the latest open year outweigh any that stopped before."""
        years = np.arange(self.open_years.size)
        latest = np.maximum.accumulate(np.where(self.open_years, years, self.open_years.argmax()))
        return np.where(self.fishing, 0.0, np.log(_CLOSED) - 12.0 * ~self.fishing[:, latest])
