"""Recognise the files of later versions of iSCAM, which are different models, and say so."""

from __future__ import annotations

from typing import NoReturn

from hamcli.errors import InputError
from hamcli.reading.tokens import Tokens

_HEAD = 400  # numbers: enough to reach the catch table


def refuse(tokens: Tokens, feature: str) -> NoReturn:
    raise InputError(
        f"this file is for a later version of iSCAM: it {feature}. "
        "Only the layouts of November 2010 to December 2011 can be run",
        tokens.name,
    )


def refuse_projection_file(names: Tokens) -> None:
    """Look at what follows the data and control files in the run file."""
    if names.remaining and (name := names.word("projection file")).lower().endswith(".pfc"):
        refuse(names, f"names a projection file ({name}), as versions from 2012 on do")


def refuse_later_data(tokens: Tokens) -> None:
    """Judge a data file that cannot be read by its first numbers, and by where its catch table starts."""
    head: list[float] = []
    while len(head) < _HEAD and tokens.next_is_number():
        head.append(tokens.real("dimensions"))
    if len(head) < 10:
        return
    if 1 <= min(head[:3]) <= max(head[:3]) < 100 and 1000 < head[3] <= head[4]:
        refuse(tokens, "starts with the numbers of areas, groups and sexes, as versions from 2013 on do")
    if 1 <= min(head[:2]) <= max(head[:2]) < 100 and 1000 < head[2] <= head[3]:
        refuse(tokens, "starts with the numbers of areas and sexes, as versions from 2013 on do")
    first_year, gears = head[0], int(head[4])

    def catch_starts_at(position: int) -> bool:
        return head[position : position + 1] == [first_year]

    if gears < 1 or catch_starts_at(13 + gears):
        return
    # One line too many moves the table too, so the codes that the later layouts add must be there.
    if catch_starts_at(13 + 2 * gears) and set(head[5 + gears : 5 + 2 * gears]) <= {1, 2, 3}:
        refuse(tokens, "has a catch type for each gear, as versions from January 2012 on do")
    sexes = head[5] in (1, 2) and set(head[6 + gears : 6 + 2 * gears]) <= {1, 2, 3}
    if sexes and any(catch_starts_at(6 + 2 * gears + schedules) for schedules in (0, 8 * int(head[5]))):
        refuse(tokens, "gives the number of sexes after the number of gears, as some versions of 2012 do")
    if head[3] < head[4] < head[5] and head[8] in (1, 2) and head[2] <= head[9] <= head[3]:
        refuse(tokens, "gives length bins and the number of sexes, as some versions of 2012 do")
