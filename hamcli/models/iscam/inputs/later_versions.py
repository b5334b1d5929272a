"""Tell gfiscam's files from those of 2011, and name the other versions, which are different models."""

from __future__ import annotations

from typing import NoReturn

from hamcli.errors import InputError
from hamcli.reading.tokens import Tokens

_HEAD = 400  # numbers: enough to reach the catch table


def refuse(tokens: Tokens, feature: str) -> NoReturn:
    raise InputError(
        f"this file is for a later version of iSCAM that cannot be run: it {feature}. "
        "The layouts of November 2010 to December 2011 can, and gfiscam's of September 2017 to 2020",
        tokens.name,
    )


def _head(tokens: Tokens, count: int = _HEAD) -> list[float]:
    head: list[float] = []
    while len(head) < count and tokens.next_is_number():
        head.append(tokens.real("dimensions"))
    return head


def starts_like_gfiscam(data: Tokens) -> bool:
    """With the numbers of areas, groups and sexes, and then two years. In 2011 the two years come first."""
    head = _head(data.fork(), 5)
    return len(head) == 5 and 0 <= min(head[:3]) <= max(head[:3]) < 100 and head[3] > 300


def is_for_gfiscam(names: Tokens, data: Tokens) -> bool:
    """The data file decides. If its start is unreadable, a projection file in the rest of the run file does."""
    if len(_head(data.fork(), 5)) == 5:
        return starts_like_gfiscam(data)
    return names.remaining > 0 and names.fork().word("projection file").lower().endswith(".pfc")


def refuse_projection_file(names: Tokens) -> None:
    """Look at what follows the data and control files in a run file of 2011."""
    if names.remaining and (name := names.word("projection file")).lower().endswith(".pfc"):
        refuse(names, f"names a projection file ({name}) for a data file with no areas, groups and sexes")


def refuse_other_data_with_sexes(tokens: Tokens) -> None:
    """Judge a file that starts like gfiscam's and cannot be read, by where its catch table starts."""
    head = _head(tokens)
    if len(head) < 10 or head[:2] != [1, 1] or not 1 <= head[7] < _HEAD:
        return
    sexes, first_year, last_year, youngest, oldest, gears = map(int, head[2:8])

    def catch_count_at(count: int) -> bool:
        row = head[count + 1 : count + 5]
        return len(row) == 4 and head[count] >= 1 and first_year <= row[0] <= last_year and row[2:] == [1, 1]

    def fits(proportion_female: bool, extra_values: int) -> bool:
        switch = 8 + proportion_female + gears + 7 * sexes
        if head[switch : switch + 1] not in ([0], [1]):
            return False
        return catch_count_at(switch + 1 + (max(oldest - youngest, 0) + 1 if head[switch] else 1) + extra_values)

    if fits(False, 4 * sexes):
        return
    if fits(True, 0) and 0 <= head[8] <= 1:
        refuse(tokens, "has a proportion female and no delay-difference rows, as for arrowtooth from 2021 on")
    if fits(False, 0):
        refuse(tokens, "has no delay-difference rows (kage, alpha_g, rho_g, wk), as in Martell's from 2013 on")
    if catch_count_at(8 + gears + 7 * sexes):
        refuse(tokens, "has neither a maturity switch (n_MAT) nor delay-difference rows, as some of Martell's do")
    if oldest > youngest + 2 and fits(False, 1 + 2 * (oldest - youngest + 1)):  # a count, means and s.d.s
        refuse(tokens, "has ageing error in place of the delay-difference rows, as some of Martell's do")
    if sexes == 2 and fits(False, 4):
        problem = "the four delay-difference rows hold one value each, but need one for each sex (0 will do)"
        rows = 8 + gears + 7 * sexes + 1 + (oldest - youngest + 1 if head[8 + gears + 7 * sexes] else 1)
        raise InputError(problem, tokens.name, tokens.file.line(rows), "kage")


def refuse_later_data(tokens: Tokens) -> None:
    """Judge a data file that cannot be read as one of 2011, likewise."""
    head = _head(tokens)
    if len(head) < 10:
        return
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
