"""The common names in the files of every AMAK and of `jjms`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery.common_names import (
    SIGMA_R,
    STEEPNESS,
    CommonNames,
    Index,
    M,
    Quantity,
    Sample,
    fix_phase,
    multiplier,
)
from hamcli.inference.parameters import Values
from hamcli.models.amak.inputs.controls import selectivity_field
from hamcli.models.amak.inputs.data import Fleet, Samples
from hamcli.models.amak.inputs.stock import Stock
from hamcli.reading.fields import Edits, Fields

_FLAT_CV = 1e6  # of a prior that says nothing


def _mortality_follows(stock: Stock, fields: Fields, edits: Edits, group: int, ratio: Floats) -> None:
    at_age, steps = stock.controls.mortality_at_age[group], stock.controls.mortality_steps
    if at_age.values.size:
        edits.set(fields[f"Mage_in{at_age.label}"], at_age.values * ratio)
        edits.notes.append("M is that of the first age, and the values of Mage_in move in proportion.")
        if at_age.phase >= 0:
            edits.doubts.append("M at the ages of Mage_in is still estimated; add phase_Mage=-1 to stop that.")
    if any(each.phase >= 0 and each.years.size for each in steps):
        edits.doubts.append(
            "only the first year's M is fixed, since its steps are still estimated; add phase_rw_M=-1 to stop that."
        )


def _quantities(stock: Stock, fields: Fields) -> dict[str, Quantity | Sequence[Quantity] | str]:
    def prior(field: str, stem: str, group: int, limits: tuple[float, float]) -> Quantity:
        name, logged = stock.template.member(stem, group), stem.startswith("log_")
        start, phase = (fields[each].reshape(-1)[group] for each in (f"{field}_prior", f"phase_{field}"))

        def hold(edits: Edits, value: Floats, p: Values) -> None:
            edits.set(start, value)
            fix_phase(edits, phase)
            edits.starts[name] = np.log(value) if logged else value
            if field == "M":
                _mortality_follows(stock, fields, edits, group, value / start.values)

        return Quantity(
            value=lambda p: np.exp(p[name]) if logged else p[name],
            hold=hold,
            parameters=[name],
            above=limits[0],
            highest=limits[1],
        )

    def groups(field: str, stem: str, limits: tuple[float, float]) -> Quantity | Sequence[Quantity]:
        each = [prior(field, stem, group, limits) for group in range(fields[f"{field}_prior"].positions.size)]
        return each if stock.template.joint else each[0]

    return {
        M: groups("M", "Mest", (0.02, 4.8)),
        STEEPNESS: groups("steepness", "steepness", (0.21, 0.9999)),
        SIGMA_R: groups("sigmar", "log_sigmar", (0.0, np.inf)),
    }


def _drop_samples(fields: Fields, fleet: Fleet, samples: Samples, edits: Edits) -> None:
    if samples.years.size:
        edits.set(fields[f"nyrs_{samples.label.partition('(')[0]}"][fleet.number - 1], 0)
        edits.remove(*(fields[f"{stem}_{samples.label}"] for stem in ("yrs", "n_sample", "obs")))


def _drop_index(stock: Stock, fields: Fields, index: Fleet, edits: Edits) -> None:
    """The original needs an observation of every index. A free q fits that one exactly, so it has no say."""
    k, column = index.number - 1, stock.column(index)
    edits.set(fields["nyrs_ind"][k], min(index.years.size, 1))
    edits.remove(*(fields[f"{stem}_ind({index.number})"][1:] for stem in ("yrs", "obs", "obs_se")))
    for samples in (index.ages, index.lengths):
        _drop_samples(fields, index, samples, edits)
    edits.set(fields["cv_q"][k], _FLAT_CV)
    edits.set(fields["phase_q"][k], 1)
    edits.set(fields["npars_rw_q"][k], 0)
    edits.remove(fields[f"yrs_rw_q({index.number})"], fields[f"sigma_rw_q({index.number})"])
    fix_phase(edits, fields["phase_q_power"][k])
    fix_phase(edits, fields["phase_rw_q"][k])
    if not any(blocks.source == column for other, blocks in enumerate(stock.blocks) if other != column):
        fix_phase(edits, fields[selectivity_field("phase_sel", index)])
    edits.notes.append(
        "An index that is dropped loses its compositions too. It keeps one observation, as the program needs, "
        "which its free q fits exactly."
    )


def _index(stock: Stock, fields: Fields, index: Fleet, name: str) -> Index:
    values, errors = fields[f"obs_ind({index.number})"], fields[f"obs_se_ind({index.number})"]

    def hold(edits: Edits, cvs: Floats, p: Values) -> None:
        edits.set(errors, np.where(cvs == index.cvs, errors.values, cvs * edits.values(values)))

    return Index(
        name=name,
        years=index.years,
        values=values.beside(errors),
        cv=Quantity(value=lambda p: index.cvs, hold=hold),
        drop=partial(_drop_index, stock, fields, index),
        fitted=bool((index.years <= stock.data.years[-1]).any()),
    )


def _samples(stock: Stock, fields: Fields, names: Sequence[str]) -> Iterator[Sample]:
    for fleet, name in zip(stock.whole.fleets, names, strict=True):
        for kind, samples in (("ages", fleet.ages), ("lengths", fleet.lengths)):
            if samples.years.size:
                weight = multiplier(fields[f"n_sample_{samples.label}"])
                yield Sample(
                    name=f"{name} {kind}", weight=weight, drop=partial(_drop_samples, fields, fleet, samples)
                )


def _writer(stocks: Sequence[Stock], fields: Fields) -> Callable[[Edits], None]:
    def observe(edits: Edits) -> None:
        for fleet in (fleet for stock in stocks for fleet in stock.data.fleets):
            if fleet.side == "fsh":
                edits.set(fields["catch_bio"][fleet.number - 1], fleet.values)
            else:
                values = fields[f"obs_ind({fleet.number})"]
                edits.scale(fields[f"obs_se_ind({fleet.number})"], fleet.values / values.values)
                edits.set(values, fleet.values)
            for samples in (fleet.ages, fleet.lengths):
                if samples.years.size:
                    edits.set(fields[f"obs_{samples.label}"], samples.amounts)

    return observe


def common_names(stocks: Sequence[Stock], names: Sequence[str], fields: Fields) -> CommonNames:
    """`names` are those of all the fleets."""
    stock = stocks[0]
    return CommonNames(
        quantities=_quantities(stock, fields),
        aliases={name.removesuffix("_prior"): cells for name, cells in fields.items() if name.endswith("_prior")},
        indices=[_index(stock, fields, each, names[stock.column(each)]) for each in stock.whole.indices],
        compositions=list(_samples(stock, fields, names)),
        catches=[fields["catch_bio"]],
        observe=_writer(stocks, fields),
    )
