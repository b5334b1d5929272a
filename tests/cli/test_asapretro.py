"""`asapretro`, against the same program's `-retro` and the layout of the original's .rts."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from hamcli.cli.asapretro import run_asapretro
from tests.models.asap.editing import changed, report_rows, write_stock
from tests.models.asap.simulated import AGES, YEARS
from tests.support import EVALUATE, par_header, snapshot

pytestmark = pytest.mark.usefixtures("folder")


def test_each_run_is_kept_under_its_number_and_in_the_rts(run, folder, capsys):
    write_stock(3)
    Path("asap3.dat").rename("COD.DAT")
    Path("asap3.dat").write_text("another stock")
    assert run_asapretro(["cod.dat", "2023", "-noretry"]) == 0
    said = capsys.readouterr().out
    kept = {f"cod_00{k}.{suffix}" for k in (0, 1) for suffix in ("dat", "rep", "rdat", "par", "bar", "std", "cor")}
    assert snapshot(folder).keys() == {"COD.DAT", "asap3.dat", "cod.rts", *kept}
    assert Path("asap3.dat").read_text() == "another stock"
    run("asap3 -ind COD.DAT -retro 1 -noretry -nohess")
    assert par_header("cod_001.par")[:2] == approx(par_header("asap3.par")[:2])

    head, first, _, _, whole, second, rates, numbers, biomass, end = Path("cod.rts").read_text().split("\n\n")
    assert head == "2 - Number of Retrospective Iterations\n2023 - Last Year in Retrospective"
    assert (first, second) == ("2024 - Last Year in Model", "2023 - Last Year in Model")
    assert end.strip() == "Number of Survey Indices Dropped in Last Year of Retrospective = 0"
    whole, rates, numbers, biomass = (np.loadtxt(text.splitlines()) for text in (whole, rates, numbers, biomass))
    assert numbers.shape == (YEARS, AGES) and not (numbers[-1].any() or rates[:, -1].any())
    assert (rates.T[:-1] == report_rows("cod_001.rep", "year    unweighted", YEARS - 1)[:, 1:]).all()
    assert (biomass.T[:-1] == report_rows("cod_001.rep", "Year, TotJan1B", YEARS - 1)[:, [2, 1, 3]]).all()
    assert float(said.partition("Mohn's rho: ")[2].split()[0]) == approx(
        biomass[0, -2] / whole[0, -2] - 1, abs=1e-4
    )


@pytest.mark.parametrize(("walk", "without"), [(-1, [3]), (3, [1, 2, 3])])
def test_an_index_with_too_few_values_is_left_out(capsys, walk, without):
    write_stock(3, **changed(3, "index_ini", (slice(YEARS, -3), 1), 0), phase_q_devs=walk)
    Path("asap3_001.std").write_text("of an earlier run")
    assert run_asapretro(["asap3.dat", "2021", *EVALUATE.split()]) == 0
    warned = capsys.readouterr().err
    assert [k for k in range(4) if f"asap3_00{k} leaves out Autumn recruits" in warned] == without
    assert [k for k in range(4) if " index 2 q" not in Path(f"asap3_00{k}.rep").read_text()] == without
    assert not Path("asap3_001.std").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("asap3.dat", "FILE LASTYEAR"),
        ("asap3.dat 5", "from 1996 to 2024"),
        ("absent.dat 2020", "no such file"),
        ("asap3.dat 2020 -retro 1", "-retro cannot be used"),
    ],
)
def test_a_mistake_changes_nothing(folder, capsys, words, message):
    write_stock(3)
    before = snapshot(folder)
    assert run_asapretro(words.split()) == 1
    assert message in capsys.readouterr().err and snapshot(folder) == before
