"""Variants of the two examples' files."""

from pathlib import Path

import numpy as np

from hamcli.run.examples import write_example
from tests.models.iscam.files import job
from tests.models.iscam.gf.simulated import LIFE, YEARS, data_file, herring

MALES = (25.0, 0.5, 0.0, 5e-6, 3.1, 2.3, 0.35)


def write(stock=None, last_year=YEARS[-1], variant="gfiscam", **changes):
    """Put an example in the working folder, with other data, and new values in fields of the other two files.

    `c13=0` sets a miscellaneous control. A field takes all its values, or a dictionary of them by position.
    """
    for path in [*Path().glob("simulated.*"), *Path().glob("iscam.*")]:
        path.unlink()
    write_example("iscam", Path(), variant)
    controls = {int(name[1:]) - 1: changes.pop(name) for name in list(changes) if name[1:].isdigit()}
    for field, values in (changes | ({"cntrl": controls} if controls else {})).items():
        change(field, values)
    if stock:
        Path("simulated.dat").write_text(data_file(stock, last_year))


def change(field, values):
    stock = job().model.stock
    tokens = stock.future.source if field in ("tac", "pf_cntrl") else stock.controls.source
    if isinstance(values, dict):
        known = {"cntrl": 20, "pf_cntrl": 9 if stock.delay_difference else 6}
        table = stock.controls.table.copy() if field == "theta_control" else _last(tokens, known[field])
        for position, value in values.items():
            table[position] = value
        values = table
    Path(tokens.name).write_bytes(tokens.rewritten({field: values}))


def _last(tokens, count):
    """The values before the end marker."""
    return np.array(tokens.file.words[-count - 1 : -1], float)


def two_sexes():
    """The herring, with males that grow differently."""
    return herring() | {"life": [LIFE, MALES], "weights": []}


def without(stock, name, dropped):
    """The stock less the rows of its catch, ages or indices for which `dropped(year, gear)` holds."""
    gear = 2 if name == "indices" else 1

    def kept(rows):
        return [row for row in rows if not dropped(row[0], row[gear])]

    return stock | {name: kept(stock[name]) if name == "catch" else [kept(rows) for rows in stock[name]]}
