"""`asap4 -random`."""

from __future__ import annotations

from functools import cached_property

from hamcli.models.asap.model_random import RandomAsap
from hamcli.models.asap.model_v4 import Asap4


class RandomAsap4(RandomAsap, Asap4):
    @cached_property
    def plain(self) -> Asap4:
        return Asap4(self.request, self.source, self.fields)
