"""Say where a value is missing or extra, and whether a file that reads to its end can be trusted."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from hamcli.errors import InputError
from hamcli.reading.diagnosis.alignment import Alignment, Shift, row_width
from hamcli.reading.diagnosis.causes import cause_in, lost_cell
from hamcli.reading.number_formats import value_of
from hamcli.reading.tokenizing import Field, TokenizedFile


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _balance(excess: int, noun: str) -> str:
    subject = f"a {noun} is" if abs(excess) == 1 else f"{abs(excess)} {noun}s are"
    return f"{subject} {'extra' if excess > 0 else 'missing'}"


def _odd_one(sizes: Sequence[int], excess: int) -> int | None:
    """The first size that differs from the usual one by `excess`."""
    usual = Counter(sizes).most_common(1)[0][0] if len(sizes) > 2 else None
    return next((i for i, size in enumerate(sizes) if size - excess == usual), None)


def _year_break(file: TokenizedFile, starts: Sequence[int]) -> int | None:
    """The position of the only year that does not follow the one above it; the years may start again."""
    years = [value_of(file.words[start]) for start in starts]
    breaks = [i for i in range(1, len(years)) if years[i] != years[i - 1] + 1 and (years[i] != years[0] or i == 1)]
    return starts[breaks[0]] if len(breaks) == 1 and len({*years}) > 3 else None


def _culprit(file: TokenizedFile, spans: Sequence[range], excess: int) -> tuple[int, str]:
    """The likeliest of some lines to hold the slip, and what points to it."""
    if (odd := _odd_one([len(span) for span in spans], excess)) is not None:
        return spans[odd].start, f"this line has {_counted(len(spans[odd]), 'value')}, and "
    if (year := _year_break(file, [span.start for span in spans])) is not None:
        return year, f"{file.words[year]} follows {file.words[file.span(year - 1).start]}, and "
    texts = [file.words[span.start : span.stop] for span in spans]
    twins = [span.start for span, (above, text) in zip(spans[1:], pairwise(texts), strict=True) if above == text]
    if len(twins) == 1 and excess == len(file.span(twins[0])):
        return twins[0], "this line repeats the one above, and "
    heads = [span.start for span in spans if span is spans[0] or file.after_comment(span.start)]
    block = _odd_one([end - first for first, end in pairwise([*heads, spans[-1].stop])], excess)
    return heads[block or 0], "" if block is None else "this block differs from the others, and "


def _describe(alignment: Alignment, shift: Shift, sequel: str) -> InputError:
    file, excess, needed = alignment.file, shift.excess, shift.edge - shift.first
    owners = [field for field in alignment.fields if field.first < shift.edge and field.end > shift.first]
    field, spans = owners[0], file.spans(shift.first, max(shift.edge + excess, shift.first + 1))
    first, last = file.line(shift.first), file.line(shift.edge + excess - 1)
    label = field.name if len(owners) == 1 else f"{field.name} to {owners[-1].name}"
    if len(owners) == 1 and len(field.shape) > 1 and needed == field.shape[-1]:
        row = (shift.first - field.first) // needed
        label = field.label(divmod(row, field.shape[1]) if len(field.shape) == 3 else (row,))
    if lost := lost_cell(file, file.line(shift.first - 1), file.line(shift.edge + excess)):
        return InputError(f"{lost[1]}, so {_balance(excess, 'value')}. {sequel}", file.name, lost[0], label)
    width = len(spans[0]) if spans else 1
    in_rows = len(owners) == 1 and width > 1 and len(spans) > 1 and not (excess % width or needed % width)
    noun, unit = ("row", width) if in_rows else ("value", 1)
    position, clue = _culprit(file, spans, excess) if len(spans) > 1 else (shift.first, "")
    holder = "this line has" if last <= first else f"lines {first} to {last} have"
    problem = f"{holder} {_counted((needed + excess) // unit, noun)} where the model needs {needed // unit}"
    problem = f"{clue}{problem}: {_balance(excess // unit, noun)}"
    if not needed + excess:
        problem = f"{_balance(excess, 'value')} at or above this line"
    if cause := cause_in(file.written[file.line(position) - 1]):
        problem += f"; {cause}"
    elif excess > 0 and len(spans) == 1 and not owners[-1].shape:
        problem += ", or one is missing above"
    elif in_rows and not clue:
        problem += ", or a count or year above is wrong"
    return InputError(f"{problem}. {sequel}", file.name, file.line(position), label)


def explain(
    file: TokenizedFile, fields: Sequence[Field], error: InputError, miscounted: bool, overshoot: int
) -> InputError:
    """The slip that led to an error, if the layout shows one. `miscounted` says that there must be one."""
    line, alignment = error.line or 0, Alignment(file, fields, True, overshoot)
    anchor = alignment.last_anchor()
    sequel = f"The reading then fails at line {line}, {error.field}: {error.problem}"
    lasting = (shift for shift in alignment.shifts() if anchor is None or shift.end >= anchor.first)
    shift = next(lasting, None)
    if shift and not miscounted and file.line(min(shift.edge, shift.edge + shift.excess) - 1) > line:
        shift = None
    if lost := lost_cell(file, 1, file.line(shift.edge + shift.excess) if shift else line):
        return InputError(f"{lost[1]}. {sequel}", file.name, lost[0])
    if shift:
        return _describe(alignment, shift, sequel)
    if miscounted and anchor:
        in_step = f"The file looks in step as far as line {file.line(anchor.end - 1)} ({anchor.name})"
        return InputError(f"{error.problem}. {in_step}", error.file, error.line, error.field)
    return error


def _is_sure(alignment: Alignment, shift: Shift) -> bool:
    """Whether the slip never cancels, a row that stands whole on its line is read across two, or years break."""
    file, last = alignment.file, alignment.fields[-1]
    if (shift.edge <= last.first and shift.end == last.end) or lost_cell(
        file, file.line(shift.first), file.line(shift.edge + shift.excess)
    ):
        return True
    for field in alignment.fields:
        if len(field.shape) < 2 or (width := row_width(file, field)) != field.shape[-1]:
            continue
        rows = range(field.first, field.end, width)
        astray = [row for row in rows if shift.edge <= row <= shift.end and not file.starts[row]]
        whole = [row for row in astray if len(file.span(row)) == width]
        if any(len({*file.words[row - width : row + width]}) > 1 for row in whole):
            return True
        offsets = {row: value_of(file.words[row]) - i for i, row in enumerate(rows)}  # the same for years in order
        in_step = {offset for row, offset in offsets.items() if row not in astray}
        if len(rows) > len(astray) + 2 and len(in_step) == 1 and in_step != {*offsets.values()}:
            return True
    return False


def review(file: TokenizedFile, fields: Sequence[Field]) -> list[InputError]:
    """The file has been read to its end, but slips can cancel out. Returns warnings, and raises if it is sure."""
    alignment, notes = Alignment(file, fields, False), []
    for shift in alignment.shifts():
        if not (shift.jarring and alignment.is_telling(shift)):
            continue
        if _is_sure(alignment, shift) or file.guessed(alignment.fields[-1].end):
            raise _describe(alignment, shift, "The values after it would be read out of place")
        notes.append(_describe(alignment, shift, "The values are taken in order all the same, as in ADMB"))
    if lost := lost_cell(file, file.line(0), file.line(alignment.fields[-1].end - 1)):
        notes.append(InputError(f"{lost[1]}. The file reads to its end without it", file.name, lost[0]))
    return notes
