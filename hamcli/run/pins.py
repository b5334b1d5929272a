"""Starting values from a text file. It has no end marker, so its labels are what proves that it is in step."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hamcli.admb.estimates import PAR_LABEL
from hamcli.errors import InputError, listed
from hamcli.inference.parameters import Layout, Values
from hamcli.reading.tokens import Tokens

OTHER_DIMENSIONS = "the file may be from a model with other years, ages or blocks"
_LABEL = re.compile(r"\s*#\s*([\w\[\]]+):?\s*")


class _Label(NamedTuple):
    name: str
    line: int
    given: int  # how many values come before it in the file
    wanted: int  # and in the model


def _labels(tokens: Tokens, layout: Layout) -> Iterator[_Label]:
    """The comments that name a parameter or a family of them, as a .par's do."""
    for line, text in enumerate(tokens.text_lines, 1):
        if "#" in text and (match := _LABEL.fullmatch(text)):
            name = match[1] if match[1] in layout.slices else layout.families.get(match[1], [None])[0]
            if name:
                yield _Label(match[1], line, tokens.file.position(line), layout.slices[name].start)


def _other_template(tokens: Tokens, layout: Layout) -> InputError | None:
    """For a file that is out of step, if it labels its values as a .par does but with other names."""
    lines = {m[1]: n for n, text in enumerate(tokens.text_lines, 1) if (m := PAR_LABEL.fullmatch(text))}
    theirs = {label.partition("[")[0]: line for label, line in reversed(lines.items())}
    ours = {name.partition("[")[0] for name, part in layout.slices.items() if part.stop > part.start}
    extra = sorted((name for name in theirs if name not in layout.families), key=lambda name: theirs[name])
    # A file with few labels, or one that is cut short, lacks names for another reason.
    last = max((k for k, name in enumerate(layout.families) if name in theirs), default=0)
    missing = [name for name in list(layout.families)[:last] if name in ours and name not in theirs]
    if 2 * len(theirs) < len(ours) or not (extra or missing):
        return None
    facts = [f"has {listed(extra, 5)}, which this model lacks"] if extra else []
    facts += [f"lacks {listed(missing, 5)}"] if missing else []
    problem = (
        f"seems to be from another template: it {', and '.join(facts)}. "
        "`hamcli verify` tells whether hamcli is the model that your executable was"
    )
    return InputError(problem, tokens.name, theirs[extra[0]] if extra else None)


def _check_labels(tokens: Tokens, layout: Layout) -> None:
    for before, label in pairwise([_Label("", 0, 0, 0), *_labels(tokens, layout)]):
        if label.given == label.wanted or before.wanted == layout.size:
            continue
        from hamcli.reading.diagnosis.causes import first_cause

        given, wanted = label.given - before.given, label.wanted - before.wanted
        if wanted < 0:
            raise InputError(f"must come before {before.name}, as in a .par", tokens.name, label.line, label.name)
        line, cause = first_cause(tokens.file, before.line + 1, label.line - 1) or (before.line or label.line, "")
        advice = cause or OTHER_DIMENSIONS
        problem = (
            f"the model needs {wanted} and the file has {given} values before the label {label.name}; {advice}"
        )
        raise InputError(problem, tokens.name, line, before.name)


def read_pin(tokens: Tokens, layout: Layout) -> Values:
    try:
        _check_labels(tokens, layout)
        flat = np.concatenate([tokens.reals(name, shape).ravel() for name, shape in layout.shapes.items()])
    except InputError as error:
        raise _other_template(tokens, layout) or error from None
    other = _other_template(tokens, layout) if tokens.remaining else None
    cause = f"it {other.problem}" if other else "is it from another model?"
    tokens.finish(f"holds more than this model's {layout.size} values; {cause}")
    return Values(layout, flat)
