"""The common names in an ASAP file. ASAP 3's own `M` is one of them already."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from hamcli.autodiff import Array, Floats
from hamcli.fishery.common_names import (
    SIGMA_R,
    STEEPNESS,
    CommonNames,
    Index,
    M,
    Quantity,
    Sample,
    as_written,
    cv_of,
    fix_phase,
    multiplier,
    setting,
)
from hamcli.fishery.lognormal import log_sd
from hamcli.inference.parameters import Values
from hamcli.models.asap.inputs.fields import Fields
from hamcli.models.asap.inputs.stock import FILLED_CV, source_names
from hamcli.reading import fields as reading
from hamcli.reading.fields import Cells, Edits

_LARGEST_LOGIT = 30.0  # stands for a steepness of 1
_OBSERVED = ("CAA_ini", "DAA_ini", "index_ini", "uncalibrated_index_at_len_obs_ini", "age_length_keys_ini")

Find = Callable[[str], Cells]


def _mortality(f: Fields, cells: Find) -> Quantity:
    """ASAP 4's."""
    counts = {axis: f[f"n_M_{axis}_cov"] if f["estimate_M"] == 1 else 0 for axis in ("year", "age")}

    def value(p: Values) -> Array:
        if f["estimate_M"] != 1:
            return f["M_ini"]
        by_year, by_age = (np.exp(f[f"M_X_{axis}"] @ p.joined(f"M_{axis}_pars")) for axis in counts)
        return by_year[:, None] * by_age

    def hold(edits: Edits, values: Floats, p: Values) -> None:
        edits.set(cells("M_ini"), values)
        edits.set(cells("estimate_M"), 0)

    parameters = [f"M_{axis}_pars[{k + 1}]" for axis, count in counts.items() for k in range(count)]
    return Quantity(value=value, hold=hold, parameters=parameters)


def _steepness3(cells: Find) -> Quantity:
    def hold(edits: Edits, value: Floats, p: Values) -> None:
        edits.set(cells("steepness_ini"), value)
        fix_phase(edits, cells("phase_steepness"))
        edits.starts["SR_steepness"] = value

    name = "SR_steepness"
    return Quantity(value=lambda p: p[name], hold=hold, parameters=[name], above=0.20001, highest=1.0)


def _steepness4(f: Fields, cells: Find) -> Quantity | str:
    design, name = f["steepness_X"], "steepness_pars"
    if f["SR_model_type"] != 1:
        return "this file's recruitment varies about a mean (SR_model_type), so it has no steepness"

    def hold(edits: Edits, values: Floats, p: Values) -> None:
        logits = np.minimum(np.log((values - 0.2) / (1.0 - values)), _LARGEST_LOGIT)
        constant = np.ptp(logits) == 0
        if not (constant and (design[:, 0] == 1).all()):
            edits.set(cells("steepness_X")[:, 0], 1.0 if constant else logits)
        edits.starts[name] = start = np.append(logits[0] if constant else 1.0, np.zeros(design.shape[1] - 1))
        edits.set(cells("steepness_pars_ini"), start)
        fix_phase(edits, cells("phase_steepness"))

    return Quantity(
        value=lambda p: 0.2 + 0.8 / (1.0 + np.exp(-(design @ p[name]))),
        hold=hold,
        parameters=[name],
        above=0.2,
        highest=1.0,
    )


def _sigma_r(f: Fields, cells: Find) -> Quantity | str:
    """The penalty's weight divides the variance."""
    if not (weight := f["lambda_recruit_devs"]) > 0:
        return "lambda_recruit_devs is 0, so recruitment has no penalty and no s.d.; set that to 1 and recruit_CV"
    root = np.sqrt(weight)
    return as_written(cells("recruit_CV"), lambda cv: log_sd(_filled(cv)) / root, lambda sd: cv_of(sd * root))


def _filled(cv: Floats) -> Floats:
    return np.where(cv > 0, cv, FILLED_CV)


def _indices(f: Fields, cells: Find) -> Iterator[Index]:
    tables, years = cells("index_ini").reshape(*f.stacked("index_ini").shape), f["year1"] + np.arange(f["n_years"])
    # The original of version 4 fails on an index that is off while its ages are on.
    switches = (
        cells("use_index") if f.format.version == 3 else cells("use_index").beside(cells("use_index_age_comp"))
    )
    for k, (name, table) in enumerate(zip(source_names(f)[1], f.stacked("index_ini"), strict=True)):
        seen = table[:, 1] > 0
        yield Index(
            name=name,
            years=(np.floor(table[:, 0]) if f.format.version == 3 else years)[seen],
            values=tables[k][seen, 1:2],
            cv=as_written(tables[k][seen, 2], _filled),
            drop=setting(switches[k], 0),
            fitted=bool(f["use_index"][k] == 1 and f["lambda_index"][k] > 0 and seen.any()),
        )


def _compositions(f: Fields, cells: Find) -> Iterator[Sample]:
    fleets, indices = source_names(f)
    for kind, table, label in (
        ("catch", "CAA_ini", "input_Neff_catch_ini"),
        ("discards", "DAA_ini", "input_Neff_size_discard_ini"),
    ):
        for k, name in enumerate(fleets):
            if ((f[label][:, k] > 0) & (f.stacked(table)[k] > 0)[:, :-1].any(axis=1)).any():
                sizes = cells(label)[:, k]
                yield Sample(name=f"{name} {kind}", weight=multiplier(sizes), drop=setting(sizes, 0))
    switch = "index_estimate_proportions_ini" if f.format.version == 3 else "use_index_age_comp"
    for k, name in enumerate(indices):
        sizes = cells("index_ini")[:, -1].reshape(len(indices), f["n_years"])[k]
        if f["use_index"][k] == 1 and f[switch][k] == 1 and (sizes.values > 0).any():
            yield Sample(name=name, weight=multiplier(sizes), drop=setting(cells(switch)[k], 0))


def common_names(f: Fields, fitted: Fields, fields: reading.Fields) -> CommonNames:
    """`f` is the whole file, and `fitted` what the model has."""

    def cells(name: str) -> Cells:
        return fields[f.label(name)]

    def observe(edits: Edits) -> None:
        for name in _OBSERVED:
            if f.label(name) in fields:
                edits.set(cells(name), fitted[name])

    own = (
        {STEEPNESS: _steepness3(cells)}
        if f.format.version == 3
        else {M: _mortality(f, cells), STEEPNESS: _steepness4(f, cells)}
    )
    return CommonNames(
        quantities={**own, SIGMA_R: _sigma_r(f, cells)},
        indices=list(_indices(f, cells)),
        compositions=list(_compositions(f, cells)),
        catches=[cells(name)[:, -1] for name in _OBSERVED[:2]],
        observe=observe,
    )
