"""The names by which a job's inputs can be changed, and what each stands for."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from hamcli.errors import HamcliError, listed
from hamcli.fishery.common_names import SIGMA_R, STEEPNESS, CommonNames, Index, M, Quantity, Sample
from hamcli.reading.fields import Cells, Fields
from hamcli.run.job import Job

INDEX_CV, COMPOSITION_WEIGHT = "index_cv", "composition_weight"
_INDEXED = re.compile(r"(?P<stem>[^\[(]*?)\s*(?:[\[(](?P<inside>.*)[\])])?", re.DOTALL)
_MOST_NAMED = 30

Named = TypeVar("Named", Index, Sample)
Source = Cells | Quantity


class UnknownName(HamcliError):
    pass


class Piece(NamedTuple):
    """What a name stands for; or one part of that."""

    source: Source
    place: tuple[int | slice, ...] = ()


def _key(name: str) -> str:
    return name.strip().replace(" ", "_")


def nearest_name(word: str, choices: Sequence[str]) -> str:
    """Whatever the case; and a name that holds the word, before one that is merely like it."""
    folded = {choice.lower(): choice for choice in reversed(choices)}
    close = difflib.get_close_matches(word.lower(), folded, 1, 0.8)
    holding = [name for name in folded if word.lower() in name]
    return folded[(close or difflib.get_close_matches(word.lower(), holding or folded, 1, 0.0))[0]]


def plainly(job: Job, labels: Sequence[str]) -> list[str]:
    """Labels of parameters, each with its plain name if it has one."""
    plain = job.model.plain_names()
    meanings = [plain.get(k) or plain.get(k.partition("(")[0]) or plain.get(k.partition("[")[0]) for k in labels]
    return [f"{label} ({meaning})" if meaning else label for label, meaning in zip(labels, meanings, strict=True)]


def nearest_parameter(job: Job, word: str, choices: Sequence[str]) -> str:
    """Also by the plain names of the choices, and with its own."""
    plain = {text: label for label, text in job.model.plain_names().items() if label in choices}
    close = nearest_name(word, [*choices, *plain])
    return plainly(job, [close if close in choices else plain[close]])[0]


def _place(
    name: str, texts: Sequence[str], shape: Sequence[int], years: Callable[[], list[int]] = list
) -> tuple[int | slice, ...]:
    """From `3`, `2:5`, `2:` or `:` for each axis. Numbers count from 1, and a range holds both its ends."""
    size = " by ".join(map(str, shape))
    if len(texts) > len(shape):
        raise HamcliError(f"{name} is {f'{size} values' if shape else 'one value'}, so that is too many indices")
    place: list[int | slice] = []
    for text, length in zip(texts, shape, strict=False):
        if not (match := re.fullmatch(r"\s*(\d{0,9})\s*(:?)\s*(\d{0,9})\s*", text)) or (match[3] and not match[2]):
            raise HamcliError(f"expected a number from 1, a range such as 2:5, or :, not {text.strip()!r}")
        first = int(match[1] or 1)
        last = int(match[3] or length) if match[2] or not match[1] else first
        if not 1 <= first <= last <= length:
            hint, own = "", years()
            if len(own) == length and first in own:
                meant = ":".join(end.strip() and str(int(end) - own[0] + 1) for end in text.split(":"))
                hint = f". If those {length} are the years {own[0]} to {own[-1]}, write {meant}"
            raise HamcliError(
                f"{text.strip()} is outside 1 to {length}: {name} is {size} values, counted by place, not by year"
                + hint
            )
        place.append(slice(first - 1, last) if match[2] or not match[1] else first - 1)
    return tuple(place)


def _one_of(kind: str, text: str, choices: Sequence[Named]) -> Named:
    """By its name, whatever the case, or by its number."""
    text, names = text.strip().strip("'\""), [each.name for each in choices]
    if not choices:
        raise HamcliError(f"this model has no {kind}")
    for fold in (str, lambda name: _key(name).casefold()):
        if len(found := [each for each in choices if fold(each.name) == fold(text)]) == 1:
            return found[0]
    if re.fullmatch("[0-9]{1,9}", text) and 1 <= int(text) <= len(choices):
        return choices[int(text) - 1]
    numbered = listed([f"{number} {name}" for number, name in enumerate(names, 1)], _MOST_NAMED)
    raise HamcliError(
        f"there is no {kind} {text!r}; the nearest is {nearest_name(text, names)!r}. Choose from {numbered}"
    )


class InputNames:
    def __init__(self, job: Job) -> None:
        self.job, self.fields = job, Fields(job.inputs.opened.values())
        with np.errstate(all="ignore"):
            self.common = job.model.common_names(self.fields) or CommonNames()
        if job.model.random_effects:
            why = "with random effects the s.d. of recruitment is a parameter, which no input fixes; profile it"
            self.common = replace(self.common, quantities={**self.common.quantities, SIGMA_R: why})

    @cached_property
    def by_name(self) -> dict[str, Cells]:
        """Every field. One that has a common name for something else is `FILE:NAME`."""
        taken = self.common.quantities
        return {f"{each.file.name}:{name}" if name in taken else name: each for name, each in self.fields.items()}

    def shape(self, source: Source) -> tuple[int, ...]:
        return source.shape if isinstance(source, Cells) else np.shape(source.value(self.job.start))

    def years(self) -> list[int]:
        with np.errstate(all="ignore"):
            return [int(year) for year in self.job.model.results(self.job.start, self.job.last_phase).years]

    def is_estimated(self, quantity: Quantity) -> bool:
        return any(map(self.job.last_phase.estimates, quantity.parameters))

    @cached_property
    def _sources(self) -> dict[str, Source | Sequence[Source] | str]:
        parts = self.fields.parts().items()
        complete = {stem: [own[k] for k in sorted(own)] for stem, own in parts if max(own) == len(own)}
        lacking = {name: f"this model has no {name}" for name in (M, STEEPNESS, SIGMA_R)}
        in_file = {f"{cells.file.name}:{name}": cells for name, cells in self.fields.items()}
        named = {**lacking, **in_file, **complete, **self.common.aliases, **self.by_name, **self.common.quantities}
        return {_key(name): source for name, source in named.items()}

    def _cvs(self, inside: str | None) -> list[Piece]:
        chosen, rows = [each for each in self.common.indices if each.fitted], list[str]()
        if inside is not None or not chosen:
            whole, _, last = (inside or "").rpartition(",")
            if whole and re.fullmatch(r"[\d:\s]+", last) and inside not in [k.name for k in self.common.indices]:
                inside, rows = whole, [last]
            chosen = [_one_of("index", inside or "", self.common.indices)]
        pieces = []
        for index in chosen:
            if isinstance(index.cv, str):
                raise HamcliError(index.cv)
            pieces.append(Piece(index.cv, _place(f"the CV of {index.name}", rows, self.shape(index.cv))))
        return pieces

    def _weights(self, inside: str | None) -> list[Piece]:
        chosen = self.common.compositions
        if inside is not None or not chosen:
            chosen = [_one_of("composition", inside or "", chosen)]
        if reasons := [each.weight for each in chosen if isinstance(each.weight, str)]:
            raise HamcliError(reasons[0])
        return [Piece(each.weight) for each in chosen if isinstance(each.weight, Quantity)]

    def find(self, name: str) -> list[Piece]:
        match = _INDEXED.fullmatch(name.strip())
        stem, inside = (name, None) if _key(name) in self._sources or not match else match.group("stem", "inside")
        if stem in (INDEX_CV, COMPOSITION_WEIGHT):
            return self._cvs(inside) if stem == INDEX_CV else self._weights(inside)
        if (source := self._sources.get(_key(stem))) is None:
            raise UnknownName(f"there is no input {stem!r}; the nearest is {nearest_name(stem, self.names())}")
        if isinstance(source, str):
            raise HamcliError(source)
        texts = [] if inside is None else re.split(r",|[\])]\s*[\[(]", inside)
        parts: Sequence[Source] = [source] if isinstance(source, Cells | Quantity) else source
        if texts and isinstance(source, Sequence):
            (chosen,), texts = _place(stem, texts[:1], [len(parts)]), texts[1:]
            parts = parts[chosen] if isinstance(chosen, slice) else [parts[chosen]]
        return [Piece(part, _place(stem, texts, self.shape(part), self.years)) for part in parts]

    def names(self) -> list[str]:
        usable = [name for name, source in self._sources.items() if ":" not in name and not isinstance(source, str)]
        return [*usable, INDEX_CV, COMPOSITION_WEIGHT]

    def to_drop(self, name: str) -> Index | Sample:
        """From `index[NAME]`, `composition[NAME]`, or a name alone, which is first sought among the indices."""
        match, common = _INDEXED.fullmatch(name.strip()), self.common
        if match and match["inside"] is not None and match["stem"] in ("index", "composition"):
            if match["stem"] == "index":
                return _one_of("index", match["inside"], common.indices)
            return _one_of("composition", match["inside"], common.compositions)
        both: list[Index | Sample] = [*common.indices, *common.compositions]
        for each in both:
            if _key(each.name).casefold() == _key(name).casefold():
                return each
        labels = [f"{'index' if isinstance(each, Index) else 'composition'}[{each.name}]" for each in both]
        hint = f"; the nearest is {nearest_name(name, labels)}" if labels else ""
        raise HamcliError(f"there is no index or composition {name!r}{hint}")
