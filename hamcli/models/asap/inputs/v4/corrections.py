"""The changes that ASAP 4 makes to doubtful inputs, with the lines of asap4fix.log in its order and words."""

from __future__ import annotations

from typing import Any

import numpy as np

from hamcli.models.asap.inputs.activity import Activity
from hamcli.models.asap.inputs.blocks import BY_AGE, DOUBLE_LOGISTIC
from hamcli.models.asap.inputs.checks import between
from hamcli.models.asap.inputs.fields import FIX_LOG, Fields
from hamcli.models.asap.inputs.stock import FILLED_CV, TINY
from hamcli.models.asap.inputs.v4.data import BETA, STEEPNESS_BOUNDS


class Corrections:
    """`fields` is the result, and `log` says what changed. `warnings` say where, for all but the filled CVs."""

    def __init__(self, read: Fields, fixes: frozenset[str]) -> None:
        self.log: list[str] = []
        self.warnings: list[str] = []
        self._fishes = Activity(read, fixes).fishing.any(axis=1)
        copies = {name: x if isinstance(x, list | int) else np.array(x) for name, x in read.values.items()}
        self._working = read.replacing(copies)
        self._unused = (read["use_index"] != 1) | ~(read.stacked("index_ini")[:, :, 1] > TINY).any(axis=1)
        self._data()
        self._catchability()
        self._penalties()
        self._blocks()
        self._selectivity()
        self._idle_fleets()
        self.fields = read.replacing({name: x[()] for name, x in copies.items() if isinstance(x, np.ndarray)})

    def _set(self, name: str, at: Any, value: float, message: str) -> None:
        self._working[name][at] = value
        self.log.append(message)
        if not message.endswith(" to 100"):
            self.warnings.append(self._working.remark(name, f"{message.rstrip('.')}; see {FIX_LOG}", at))

    def _fill_cv(self, name: str, at: Any = (), place: str = "") -> None:
        if self._working[name][at] < TINY:
            self._set(name, at, FILLED_CV, f"Changed {name}{place} to 100")

    def _data(self) -> None:
        f = self._working
        if f["estimate_M"] == 0:
            for kind in ("year", "age"):
                f[f"M_{kind}_pars_ini"][:], f[f"phase_M_{kind}_pars"][:] = 0.0, -1
        for fleet, year in np.argwhere(np.minimum(f["catch_tot_CV"], f["discard_tot_CV"]).T < TINY).tolist():
            self._fill_cv("catch_tot_CV", (year, fleet), f"({fleet + 1},{year + 1})")
            self._fill_cv("discard_tot_CV", (year, fleet), f"({year + 1},{fleet + 1})")
        for row in np.flatnonzero(f["index_ini"][:, 2] <= TINY).tolist():
            self._set("index_ini", (row, 2), FILLED_CV, f"Changed index_ini({row + 1},3) (the CV) to 100")

    def _guess(self, name: str, at: Any, lower: float, upper: float, subject: str, upper_text: str = "") -> None:
        start = f"changed initial value for {subject} to"
        if self._working[name][at] < lower:
            self._set(
                name, at, lower + TINY, f"{start} {lower + TINY:g} because it was < the lower bound, {lower:g}"
            )
        elif self._working[name][at] > upper:
            reason = f"because it was > the upper bound, {upper_text or format(upper, 'g')}"
            self._set(name, at, upper - TINY, f"{start} {upper - TINY:g} {reason}")

    def _beta_cv(self, stem: str, at: Any, lower: float, upper: float, too_high: str, too_low: str) -> None:
        """The messages have {} for the new CV."""
        name, guess = f"{stem}_penalty_CV", self._working[f"{stem}_ini"][at]
        limit = np.sqrt((upper - guess) * (guess - lower) / guess**2)
        if self._working[name][at] >= limit:
            self._set(name, at, 0.9999 * limit, too_high.format(f"{0.9999 * limit:g}"))
        if self._working[name][at] < TINY:
            self._set(name, at, 0.0001 * limit, too_low.format(f"{0.0001 * limit:g}"))

    def _switch_off(self, part: str, index: int) -> None:
        counts, name = self._working[f"n_{part}_pars"], f"phase_{part}_pars"
        first = int(counts[:index].sum())
        for k in range(first, first + counts[index]) if self._unused[index] else ():
            if self._working[name][k] > 0:
                reason = f"because it pertains to index {index + 1} which is not used."
                self._set(name, k, -1, f"Changed phase for {part} parameter {k + 1} to -1 {reason}")

    def _part_of_q(self, part: str, i: int) -> None:
        lower = self._working[f"{part}_lower"]
        upper = self._working[f"{part}_upper"]
        subject = f"bound for {part} for index {i + 1}"
        if lower[i] < 0:
            self._set(f"{part}_lower", i, 0.0, f"Changed lower {subject} to 0 because it was less than 0")
        if upper[i] < lower[i]:
            message = f"Changed upper {subject} to 1 + lower bound because it was less than lower bound"
            self._set(f"{part}_upper", i, lower[i] + 1.0, message)
        self._guess(f"{part}_ini", i, lower[i], upper[i], f"{part} parameter {i + 1}")
        if self._working[f"{part}_penalty_type"][i] == BETA:
            start = f"Changed penalty CV for {part} of index {i + 1} to {{}} because it was"
            self._beta_cv(part, i, lower[i], upper[i], f"{start} >= than maximum", f"{start} <= 0")
        else:
            self._fill_cv(f"{part}_penalty_CV", i, f"({i + 1})")

    def _catchability(self) -> None:
        f = self._working
        for i in range(f["n_indices"]):
            self._switch_off("availability", i)
        for i in range(f["n_indices"]):
            self._part_of_q("availability", i)
            process = f"for availability AR1 process of index {i + 1} to"
            if f["availability_AR1_sd"][i] < TINY:
                self._set(
                    "availability_AR1_sd", i, 0.0001, f"Changed penalty sd {process} 0.0001 because it was <= 0"
                )
            if self._unused[i] and f["phase_availability_AR1"][i] > 0:
                self._set(
                    "phase_availability_AR1", i, -1, f"Changed phase {process} -1 because this index is not used."
                )
            self._switch_off("efficiency", i)
            self._part_of_q("efficiency", i)

    def _penalties(self) -> None:
        f = self._working
        for year in range(f["n_years"]):
            self._fill_cv("recruit_CV", year, f"({year + 1})")
        for fleet in range(f["n_fleets"]):
            self._fill_cv("Fmult_year1_CV", fleet, f"({fleet + 1})")
            self._fill_cv("Fmult_devs_CV", fleet, f"({fleet + 1})")
        self._fill_cv("N_year1_CV")
        self._guess("steepness_ini", (), *STEEPNESS_BOUNDS, "steepness", "1.0")
        if f["steepness_penalty_type"] == BETA:
            middle = "penalty CV for steepness to {} because it was"
            self._beta_cv(
                "steepness", (), *STEEPNESS_BOUNDS, f"Change {middle} >= maximum", f"Changed {middle} <= 0"
            )
        else:
            self._fill_cv("steepness_penalty_CV")
        self._fill_cv("SR_scalar_CV")

    def _blocks(self) -> None:
        f, count = self._working, self._working["n_selblocks"]
        for kind in ("fleet", "index"):
            name = f"{kind}_selblock_pointer_ini"
            for source, year in np.argwhere(~between(f[name].T, 1, count)).tolist():
                start = f"Selectivity block for {kind} {source + 1} in year {year + 1} is {f[name][year, source]}"
                f.fail_with_log(name, [*self.log, f"{start}, but it must be between 1 and {count}"], (year, source))
        highest = [int(places.max()) for places in f["selpars_pointer"]]
        if max(highest) > f["n_selpars"]:
            message = (
                f"number of selectivity parameters indicated in locator, {max(highest)} "
                f"is greater than the number of parameters specified,{f['n_selpars']}"
            )
            f.fail_with_log(f"selpars_pointer[{np.argmax(highest) + 1}]", [*self.log, message])

    def _uses(self) -> list[list[tuple[int, int, int]]]:
        """The block, type and position of each use of each selectivity parameter."""
        f = self._working
        uses: list[list[tuple[int, int, int]]] = [[] for _ in range(f["n_selpars"])]
        for block, (kind, places) in enumerate(
            zip(f["selblock_type"].tolist(), f["selpars_pointer"], strict=True), 1
        ):
            for position, number in enumerate(places.tolist(), 1):
                uses[number - 1].append((block, kind, position))
        for k, phase in enumerate(f["phase_selpars"].tolist()):
            if not uses[k] and phase > 0:
                start = f"selectivity par {k + 1} is not used in any selectivity blocks"
                self._set("phase_selpars", k, -1, f"{start} and its phase is {phase}, so setting it to -1")
        for k, own in enumerate(uses):
            for other in own[1:]:
                if other[1] != own[0][1] or (other[2] != own[0][2] and other[1] != BY_AGE):
                    place = "selectivity block {} of type {}" + (" at position {}" if other[1] == own[0][1] else "")
                    places = f"{place.format(*own[0])} and also in {place.format(*other)}"
                    message = f"selectivity parameter {k + 1} is specified in {places}"
                    f.fail_with_log(f"selpars_pointer[{other[0]}]", [*self.log, message], other[2] - 1)
        return uses

    def _selectivity_bounds(self, k: int, kind: int, position: int) -> None:
        lower, upper, ages = self._working["selpars_lower"], self._working["selpars_upper"], self._working["n_ages"]
        subject = f"bound for selectivity parameter {k + 1} to"
        if lower[k] < 0:
            reason = (
                "1 (proportion) and it was less than 0"
                if kind == BY_AGE
                else "2 (logistic) and this parameter was less than 0 (a50 and slope must be greater than 0)"
            )
            self._set("selpars_lower", k, 0.0, f"Changed lower {subject} 0 because type is {reason}")
        if kind == BY_AGE:
            if not lower[k] <= upper[k] <= 1:
                reason = "1 (proportion) and it was greater than 1 or less than lower bound"
                self._set("selpars_upper", k, 1.0, f"Changed upper {subject} 1 because type is {reason}")
        elif position % 2:
            if not lower[k] <= upper[k] <= ages:
                curve = "3 (double logistic)" if kind == DOUBLE_LOGISTIC else "2 (logistic)"
                reason = (
                    f"{curve} and it was greater than n_ages or less than lower bound and this is an a50 parameter"
                )
                self._set("selpars_upper", k, ages, f"Changed upper {subject} n_ages because type is {reason}")
        elif upper[k] < lower[k]:
            reason = "because type is 2 (logistic) and it was less than lower bound and this is slope parameter"
            self._set("selpars_upper", k, lower[k] + 1.0, f"Changed upper {subject} {lower[k] + 1.0:g} {reason}")

    def _selectivity(self) -> None:
        f = self._working
        lower, upper = f["selpars_lower"], f["selpars_upper"]
        for k, own in enumerate(self._uses()):
            if own:
                self._selectivity_bounds(k, *own[0][1:])
            self._guess("selpars_ini", k, lower[k], upper[k], f"selectivity parameter {k + 1}")
            if f["selpars_penalty_type"][k] == BETA:
                start = f"Changed penalty CV for selectivity parameter {k + 1} to {{}} because it was"
                end = "and penalty type is beta"
                self._beta_cv("selpars", k, lower[k], upper[k], f"{start} >= maximum {end}", f"{start} <= 0 {end}")
            else:
                self._fill_cv("selpars_penalty_CV", k, f"({k + 1})")
        f.require("selpars_upper", (f["phase_selpars"] < 0) | (lower < upper), "an upper bound above the lower")

    def _idle_fleets(self) -> None:
        """The original cannot run with a fleet that never fishes, as -retro may leave one."""
        for fleet in np.flatnonzero(~self._fishes & (self._working["phase_Fmult_year1"] >= 0)).tolist():
            message = f"Changed phase for Fmult_year1 of fleet {fleet + 1} to -1 because it has no catch."
            self._set("phase_Fmult_year1", fleet, -1, message)
