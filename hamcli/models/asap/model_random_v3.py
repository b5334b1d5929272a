"""`asap3 -random`."""

from __future__ import annotations

from functools import cached_property

from hamcli.models.asap.model_random import RandomAsap
from hamcli.models.asap.model_v3 import Asap3


class RandomAsap3(RandomAsap, Asap3):
    @cached_property
    def plain(self) -> Asap3:
        return Asap3(self.request, self.source, self.fields)
