"""The common names in the files of every iSCAM."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hamcli.autodiff import Array, Floats
from hamcli.errors import HamcliError
from hamcli.fishery.common_names import (
    SIGMA_R,
    STEEPNESS,
    CommonNames,
    Index,
    M,
    Quantity,
    Sample,
    cv_of,
    hold_leading,
)
from hamcli.fishery.lognormal import log_sd
from hamcli.fishery.sample_sizes import damped, undamped
from hamcli.inference.parameters import FIXED, Values
from hamcli.models.iscam.inputs.controls import MULTINOMIAL_AGES, RICKER
from hamcli.models.iscam.inputs.data import GEAR, SPAWNING_BIOMASS, VALUE, WEIGHT, YEAR, AgeBlock
from hamcli.models.iscam.inputs.stock import CommonStock, Stock
from hamcli.reading.fields import Cells, Edits, Fields

NO_WEIGHT = "the multivariate logistic likelihood estimates each composition's variance, so it has no weight to set"


@dataclass(frozen=True, kw_only=True, eq=False)
class Layout:
    """Where a version differs."""

    weight_column: int  # of an index
    weight_scale: Callable[[Floats], float]  # from the weights of all indices, what each is divided by
    power: int  # of the s.d.s that rho shares out
    fished: set[int]  # gears, from 0, with a catch or with mean weights
    block_gears: Sequence[set[int]]  # those that each age block is predicted from
    borrowers: Callable[[int], bool] = lambda gear: False  # whether another gear copies its selectivity
    fixed_phase: Callable[[int], int] = lambda gear: FIXED  # at which a gear keeps a selectivity of its own


class Editor:
    def __init__(self, stock: CommonStock, fields: Fields, layout: Layout) -> None:
        self.stock, self.fields, self.layout = stock, fields, layout
        self.rows, self.tables = len(stock.controls.leading), list(fields.parts().get("survey_data", {}).values())

    def _hold(self, edits: Edits, row: int, value: Array) -> None:
        hold_leading(edits, self.fields["theta_control"][row - 1], f"theta[{row}]", value)

    def _sds(self, share: Array, precision: Array) -> tuple[Array, Array]:
        """Of an index with a weight of 1, and of recruitment."""
        return (share / precision) ** (1 / self.layout.power), ((1.0 - share) / precision) ** (
            1 / self.layout.power
        )

    @property
    def _error_names(self) -> list[str]:
        return [f"theta[{self.rows - 1}]", f"theta[{self.rows}]"]

    def sds(self, p: Values, edits: Edits | None = None) -> tuple[Array, Array]:
        held = edits.starts if edits else {}
        return self._sds(*(np.sum(held[name] if name in held else p[name]) for name in self._error_names))

    def _hold_sds(self, edits: Edits, index: float, recruitment: float) -> None:
        total = index**self.layout.power + recruitment**self.layout.power
        self._hold(edits, self.rows - 1, index**self.layout.power / total)
        self._hold(edits, self.rows, 1.0 / total)

    @property
    def _estimates_errors(self) -> bool:
        return any(row.phase >= 0 for row in self.stock.controls.leading[-2:])

    def quantities(self) -> dict[str, Quantity]:
        misc = self.stock.controls.misc

        def hold_mortality(edits: Edits, value: Floats, p: Values) -> None:
            self._hold(edits, 3, np.log(value))
            if np.size(p["theta[3]"]) > 1:
                edits.notes.append("Both sexes have that M, since the control file has one value for them.")
            if misc.mortality_phase >= 0:
                edits.doubts.append(
                    "only the first year's M is fixed, since its changes over the years are still estimated; "
                    "add cntrl[10]=-1 to stop that."
                )

        def hold_sigma(edits: Edits, value: Floats, p: Values) -> None:
            self._hold_sds(edits, index := float(self.sds(p, edits)[0]), float(value))
            if self._estimates_errors:
                edits.notes.append(
                    f"The s.d. of the indices shares its parameters, and is fixed too, at {index:.4g}."
                )

        return {
            M: Quantity(value=lambda p: np.exp(p["theta[3]"]).mean(), hold=hold_mortality, parameters=["theta[3]"]),
            STEEPNESS: Quantity(
                value=lambda p: np.sum(p["theta[2]"]),
                hold=lambda edits, value, p: self._hold(edits, 2, value),
                parameters=["theta[2]"],
                above=0.2,
                highest=np.inf if misc.recruitment == RICKER else 0.9999,
            ),
            SIGMA_R: Quantity(
                value=lambda p: self.sds(p)[1], hold=hold_sigma, parameters=self._error_names, with_estimates=True
            ),
        }

    def _weights(self, read: Callable[[Cells], Floats]) -> Floats:
        weights = np.concatenate([read(table[:, self.layout.weight_column]) for table in self.tables])
        return weights[np.isfinite(weights)]

    def _cv(self, weights: Cells) -> Quantity:
        scale = self.layout.weight_scale(self._weights(lambda cells: cells.values))

        def hold(edits: Edits, cvs: Floats, p: Values) -> None:
            index, recruitment = map(float, self.sds(p, edits))
            unit = index * self.layout.weight_scale(self._weights(edits.values))  # the s.d. at a weight of 1
            edits.set(weights, unit / log_sd(cvs))
            index = unit / self.layout.weight_scale(self._weights(edits.values))
            self._hold_sds(edits, index, recruitment)
            if self._estimates_errors:
                edits.notes.append(
                    f"The s.d. of every index, and that of recruitment ({recruitment:.4g}), are fixed with it, "
                    "since they share two parameters."
                )

        return Quantity(
            value=lambda p: cv_of(self.sds(p)[0] * scale / weights.values),
            hold=hold,
            parameters=self._error_names,
            with_estimates=True,
        )

    def drop_block(self, edits: Edits, block: int) -> None:
        if "comp_likelihood" in self.fields:  # gfiscam fails on a block with no rows.
            edits.set(self.fields["comp_likelihood"][block], 0)
        else:
            edits.set(self.fields["na_nobs"][block], 0)
            edits.remove(self.fields[f"A {block + 1}"])

    def _gears_of(self, index: int) -> set[int]:
        spawn = "survey_type" in self.fields and self.fields["survey_type"].values[index] == SPAWNING_BIOMASS
        return set() if spawn else set((self.tables[index].values[:, GEAR].astype(int) - 1).tolist())

    def _drop_gears(self, edits: Edits, index: int, kept: Sequence[int]) -> None:
        """Those that only this index used lose their ages, and their selectivity is no longer estimated."""
        layout, gears = self.layout, self.stock.controls.gears
        own = self._gears_of(index).difference(layout.fished, *map(self._gears_of, kept))
        for block, used in enumerate(layout.block_gears):
            if used and used <= own:
                self.drop_block(edits, block)
                edits.notes.append(f"Age block {block + 1} goes with Index {index + 1}, whose gear it samples.")
        sampled = set().union(*(used for used in layout.block_gears if not used <= own))
        for gear in own - sampled:
            if gears[gear].estimated and not layout.borrowers(gear):
                edits.set(self.fields["sel_phz"][gear], layout.fixed_phase(gear))

    def _drop_index(self, edits: Edits, index: int) -> None:
        """A weight of 0 would leave its rows in the estimates of q and of the s.d., so it is taken out whole."""
        fields = self.fields
        kept = [k for k in np.flatnonzero(np.isfinite(edits.values(fields["nit_nobs"]))).tolist() if k != index]
        if not kept:
            raise HamcliError("iSCAM cannot run without an index")
        edits.set(fields["nit"], len(kept))
        edits.remove(self.tables[index])
        for name in fields.keys() & {"nit_nobs", "survey_type", "q_prior", "q_mu", "q_sd"}:
            edits.remove(fields[name][index : index + 1])
        if "nits" in fields:
            edits.set(fields["nits"], np.isfinite(edits.values(fields["q_prior"])).sum())
        edits.terms = {f"survey_{new}": f"survey_{old + 1}" for new, old in enumerate(kept, 1)}
        self._drop_gears(edits, index, kept)

    def indices(self) -> Iterator[Index]:
        for k, table in enumerate(self.tables):
            rows = table[table.values[:, self.layout.weight_column] > 0]
            yield Index(
                name=f"Index {k + 1}",
                years=np.trunc(rows.values[:, YEAR]),
                values=rows[:, VALUE : VALUE + 1],
                cv=self._cv(rows[:, self.layout.weight_column]),
                drop=partial(self._drop_index, index=k),
                fitted=bool(np.isin(np.trunc(rows.values[:, YEAR]), self.stock.years).any()),
            )

    def sample(self, block: int, weight: Quantity | str) -> Sample:
        return Sample(name=f"Age block {block + 1}", weight=weight, drop=partial(self.drop_block, block=block))


def damped_weight(cells: Cells, totals: Floats) -> Quantity:
    """`cells` are in proportion to `totals`, from which ADMB takes sample sizes that level off."""

    def hold(edits: Edits, factor: Floats, p: Values) -> None:
        wanted = factor * damped(totals)
        if factor != 1:
            edits.set(cells, cells.values * undamped(wanted) / np.where(totals > 0, totals, 1.0))
        if not np.allclose(damped(undamped(wanted)), wanted):
            edits.notes.append("iSCAM has no sample size above 111, so some fall short of the weight asked for.")

    return Quantity(value=lambda p: 1.0, hold=hold)


def writer(fields: Fields, tables: Mapping[str, Floats]) -> Callable[[Edits], None]:
    def observe(edits: Edits) -> None:
        for name, table in tables.items():
            edits.set(fields[name], table[:, : fields[name].shape[1]])

    return observe


def common_names(stock: Stock, fields: Fields) -> CommonNames:
    """Of the versions of 2011."""
    data, multinomial = stock.data, stock.controls.misc.age_likelihood == MULTINOMIAL_AGES
    layout = Layout(
        weight_column=WEIGHT,
        weight_scale=lambda weights: 1.0,
        power=1,
        fished=set(np.flatnonzero(data.catch.any(axis=1)).tolist()),
        block_gears=[set(each.gears.tolist()) for each in stock.age_samples],
    )
    editor, catches = Editor(stock, fields, layout), fields["catch_data"]

    def weight(block: AgeBlock) -> Quantity | str:
        amounts = fields[block.field][:, 2:]
        return damped_weight(amounts, amounts.values.sum(axis=1, keepdims=True)) if multinomial else NO_WEIGHT

    tables = {each.field: each.table for part in (data.indices, data.age_blocks) for each in part}
    tables["catch_data"] = np.column_stack([catches.values[: data.years.size, YEAR], data.catch.T])
    return CommonNames(
        quantities=editor.quantities(),
        indices=list(editor.indices()),
        compositions=[editor.sample(k, weight(each)) for k, each in enumerate(data.age_blocks) if len(each.table)],
        catches=[catches],
        observe=writer(fields, tables),
    )
