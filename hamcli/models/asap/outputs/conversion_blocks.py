"""ASAP 3's selectivities of fleets and indices as ASAP 4's one list of blocks."""

from __future__ import annotations

from typing import Any

import numpy as np

from hamcli.autodiff import Floats
from hamcli.models.asap.equations.selectivity import block_curves
from hamcli.models.asap.inputs.activity import age_ranges
from hamcli.models.asap.inputs.blocks import BY_AGE, Blocks
from hamcli.models.asap.inputs.fields import Fields
from hamcli.models.asap.inputs.stock import Mask, source_names
from hamcli.models.asap.inputs.v3.data import CV, GUESS, LAMBDA, PHASE, block_rows
from hamcli.models.asap.inputs.v4.data import LOGNORMAL

_FIXED_AT_ZERO = (0.0, -1.0, 0.0, 1.0)  # as a row of a selectivity table


class BlockConversion:
    """`converted()` gives the new fields, and adds to `remarks`."""

    def __init__(self, old: Fields, remarks: list[str]) -> None:
        self.remarks = remarks
        self._old = f = old
        self._fleet_names, self._index_names = source_names(f)
        self._used: Mask = f["use_index"] == 1
        self._fleet_ages = age_ranges(f["sel_start_age"], f["sel_end_age"], f["nages"])
        self._index_ages = age_ranges(f["index_start_age_ini"], f["index_end_age_ini"], f["nages"])

    def _block(self, kind: int, table: Floats, ages: Mask | None) -> tuple[int, Floats]:
        """Cut to its range of ages where that can be done. `ages` is None for a block that nothing uses."""
        table = table.copy()
        if ages is None:
            table[:, PHASE] = -1
            return kind, table
        if kind != BY_AGE and not ages.all() and (table[:, PHASE] <= -1).all() and not self._old["ignore_guesses"]:
            curve = block_curves(
                Blocks(np.array([kind]), [np.arange(len(table))]), table[:, GUESS], 1 + np.arange(ages.size)
            )
            kind, table = BY_AGE, np.tile(_FIXED_AT_ZERO, (ages.size, 1))
            table[:, GUESS] = curve[0]
        if kind == BY_AGE:
            table[~ages] = _FIXED_AT_ZERO
        return kind, table

    @staticmethod
    def _selects(block: tuple[int, Floats], ages: Mask) -> bool:
        """Whether a block may select any of these ages."""
        kind, table = block
        return bool(ages.any() if kind != BY_AGE else ((table[ages, GUESS] != 0) | (table[ages, PHASE] > -1)).any())

    def _fleet_blocks(self, pointers: Any) -> list[tuple[int, Floats]]:
        f, blocks = self._old, []
        for block, kind in enumerate(f["sel_option"].tolist()):
            table, users = f["sel_ini"][block_rows(block, kind, f["nages"])], (pointers == block + 1).any(axis=1)
            blocks.append(self._block(kind, table, self._fleet_ages[users].any(axis=0) if users.any() else None))
            for fleet in np.flatnonzero(users).tolist():
                if self._selects((kind, table), ~self._fleet_ages[fleet]):
                    kept = self._selects(blocks[-1], ~self._fleet_ages[fleet])
                    outcome = "they count as catch" if kept else "it selects none of them"
                    self.remarks.append(
                        f"In block {block + 1}, {self._fleet_names[fleet]} kills fish outside its age range "
                        f"without counting them. In ASAP 4 {outcome}."
                    )
        return blocks

    def converted(self) -> dict[str, Any]:
        f, ages, fleet_pointers = self._old, self._old["nages"], self._old["sel_blocks"].astype(np.int64)
        blocks, index_pointers = self._fleet_blocks(fleet_pointers), np.ones((f["navailindices"], f["nyears"]), int)
        for index, (kind, fleet) in enumerate(
            zip(f["index_sel_option_ini"].tolist(), f["index_sel_choice_ini"].tolist(), strict=True)
        ):
            own_ages = self._index_ages[index]
            if 1 <= fleet <= f["nfleets"]:
                index_pointers[index] = fleet_pointers[fleet - 1]
            elif 1 <= kind <= 3:
                table = f["index_sel_ini"][block_rows(index, kind, ages)]
                blocks.append(self._block(kind, table, own_ages if self._used[index] else None))
                index_pointers[index] = len(blocks)
            if self._used[index] and any(
                self._selects(blocks[b - 1], ~own_ages) for b in set(index_pointers[index].tolist())
            ):
                self.remarks.append(
                    f"{self._index_names[index]} has an age range that its selectivity cannot be cut to: "
                    "in ASAP 4 it selects all ages. Give it a block of selectivity by age."
                )
        table, sizes = np.vstack([rows for _, rows in blocks]), [len(rows) for _, rows in blocks]
        kinds = np.array([kind for kind, _ in blocks])
        by_age, fixed = np.repeat(kinds == BY_AGE, sizes), table[:, PHASE] <= -1
        slope = ~by_age & (np.concatenate([np.arange(size) for size in sizes]) % 2 == 1)
        upper = np.where(by_age, 1.0, np.where(slope & fixed, np.maximum(table[:, GUESS], ages), ages))
        in_use = np.repeat(
            np.isin(1 + np.arange(len(blocks)), [*fleet_pointers.flat, *index_pointers[self._used].flat]), sizes
        )
        for k in np.flatnonzero(in_use & fixed & ((table[:, GUESS] < 0) | (table[:, GUESS] > upper))).tolist():
            self.remarks.append(
                f"Selectivity parameter {k + 1} is fixed outside its bounds; ASAP 4 moves it inside."
            )
        return {
            "n_selblocks": len(blocks),
            "fleet_selblock_pointer_ini": fleet_pointers.T,
            "index_selblock_pointer_ini": index_pointers.T,
            "selblock_type": kinds,
            "n_selpars": len(table),
            "selpars_ini": table[:, GUESS],
            "phase_selpars": table[:, PHASE].astype(np.int64),
            "selpars_upper": upper,
            "selpars_lower": np.zeros(len(table)),
            "lambda_selpars": table[:, LAMBDA],
            "selpars_penalty_CV": table[:, CV],
            "selpars_penalty_type": np.full(len(table), LOGNORMAL),
            "selpars_pointer": np.split(1 + np.arange(len(table)), np.cumsum(sizes)[:-1]),
        }
