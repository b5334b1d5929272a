"""The common names in gfiscam's files."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hamcli.fishery.common_names import CommonNames, Index, Quantity, as_written, cv_of
from hamcli.fishery.lognormal import log_sd
from hamcli.models.iscam.inputs.controls import MULTINOMIAL_AGES
from hamcli.models.iscam.inputs.data import VALUE, YEAR
from hamcli.models.iscam.inputs.edits import NO_WEIGHT, Editor, Layout, damped_weight, writer
from hamcli.models.iscam.inputs.gf.data import INDEX_WEIGHT
from hamcli.models.iscam.inputs.gf.stock import Stock
from hamcli.reading.fields import Edits, Fields


def _mean_weights(stock: Stock, fields: Fields) -> Iterator[Index]:
    """They are fitted as indices are."""
    series, fitted = stock.data.mean_weights, stock.controls.mean_weight_sds is not None

    def drop(edits: Edits) -> None:
        edits.set(fields["fitMeanWt"], 0)

    for k, (field, table) in enumerate(series):
        seen = table[:, VALUE] > 0
        yield Index(
            name=f"Mean weight {k + 1}",
            years=np.trunc(table[seen, YEAR]),
            values=fields[field][seen, VALUE : VALUE + 1],
            cv=as_written(fields["weight_sig"][k : k + 1], cv_of, log_sd),
            drop=drop if len(series) == 1 else "one switch, fitMeanWt, serves every series of mean weights",
            fitted=fitted and bool(stock.mean_weights[k].years.size),
        )


def common_names(stock: Stock, fields: Fields) -> CommonNames:
    layout = Layout(
        weight_column=INDEX_WEIGHT,
        weight_scale=lambda weights: float(weights.mean()) if weights.size else 1.0,
        power=2,
        fished={gear for rows in (stock.catch, *stock.mean_weights) for gear in rows.gears.tolist()},
        block_gears=[set(each.rows.gears.tolist()) for each in stock.age_samples],
        borrowers=lambda gear: any(stock.source_of(k) == gear for k in range(stock.gears) if k != gear),
        fixed_phase=lambda gear: -(gear + 1),
    )
    editor = Editor(stock, fields, layout)

    def weight(block: int) -> Quantity | str:
        size = fields["sample_size"][block]
        return damped_weight(size, size.values) if stock.age_samples[block].kind == MULTINOMIAL_AGES else NO_WEIGHT

    return CommonNames(
        quantities=editor.quantities(),
        indices=[*editor.indices(), *_mean_weights(stock, fields)],
        compositions=[
            editor.sample(k, weight(k)) for k, each in enumerate(stock.age_samples) if each.pooled and each.kind
        ],
        catches=[fields["catch_data"]],
        observe=writer(fields, {field: table for field, table in stock.data.observations if len(table)}),
    )
