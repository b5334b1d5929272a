"""Both data layouts, refusals, and mistakes in the files."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from hamcli.errors import HamcliError
from tests.models.amak import simulated as sim
from tests.models.amak.stocks import evaluate, job_of, with_lengths, write
from tests.support import CASES, edit, needs_cases, snapshot


def test_the_layout_of_2009_is_the_current_one_without_lengths(run):
    write()
    evaluate(run)
    current = snapshot(Path())
    older = {label: value for label, value in sim.data_fields().items() if not label.startswith("Length")}
    Path("mackerel.dat").write_text(sim.file_text(older))
    evaluate(run)
    assert all(Path(name).read_bytes() == current[name] for name in ("amak.par", "amak.rep", "For_R.rep"))


@needs_cases
def test_a_real_file_gives_the_same_fit_in_both_layouts(run):
    shutil.copytree(
        CASES / "amak" / "seed-layout" / "input", ".", dirs_exist_ok=True, copy_function=shutil.copyfile
    )
    Path().chmod(0o755)
    fits = []
    for flags in ("", "-ind seed-layout.ctl"):
        assert run(f"amak {flags}").status == 0
        fits.append((Path("amak.par").read_text(), Path("amak.std").read_text()))
    assert fits[0] == fits[1]


@pytest.mark.parametrize(
    ("controls", "flags", "named"),
    [
        ({"North": "4"}, "", "spline selectivity"),
        ({"Eggs": "5"}, "", "selectivity type 1, 2 or 3"),
        ({"Sr_type": "5"}, "", "stock-recruit type 1, 2, 3 or 4"),
        ({"n_proj": "0"}, "", "no projection"),
        ({"Retro": "0\n1 0.2 5"}, "-template atka", "it would fit -template 2021 or 2024"),
        ({}, "-template 2024", "it would fit -template 2020 or atka"),
        ({}, "-template 2019", "choose from 2020, atka, 2021, 2024"),
        ({"Data_file": "elsewhere.dat\nTwo\n2\nNorth%South"}, "", "multi-stock"),
        ({}, "-uFmort", "-uFmort is not supported"),
        ({}, "-om 1", "only with -mceval"),
        ({}, "-mceval -om 1", "one fishery and one index"),
        ({}, "-mceval -sim 1", "cannot go with -mceval"),
        ({}, "-sim 1", "nsims.dat"),
        ({}, "-retro 32", "at most 31"),
        ({}, "-retro 29", "endyr_rec_est"),
    ],
)
def test_what_is_out_of_scope_is_refused_by_name(refused, controls, flags, named):
    write(controls=controls)
    assert named in refused(f"amak {flags}")


@pytest.mark.parametrize(
    ("controls", "field"),
    [
        ({"End": "12345"}, "end of control file"),
        ({"sel_map": "1 1 1 2 1 2\n1 2 3 1 4 3"}, "sel_map (row 2, column 5)"),
        ({"Retro": "-1"}, "Retro"),
        ({"Years_in": "1900 2005"}, "styr_rec_est"),
        ({"Years_in": "1977 2008"}, "endyr_rec_est"),
        ({"Natural": "0.23 0 4"}, "cv_M"),
        ({"Catchability": "1 0 0.5 1 5 1 3 1 3"}, "q_prior (value 2)"),
        ({"q_steps": "4 -1 -1 1 0 0 1997 0.2"}, "yrs_rw_q(1) (value 1)"),
        ({"q_steps": "-1 -1 4 0 0 1 2006 0.2"}, "yrs_rw_q(3) (value 1)"),
        ({"q_agemin": "5 5 5 12 12 13"}, "q_agemax (value 3)"),
        ({"North": sim.coefficients([1975])}, "yrs_sel_ch_fsh(1) (value 1)"),
        ({"North": sim.coefficients(free_ages=12)}, "nselages_fsh(1)"),
        ({"Acoustic": "2 4 0 -1 5"}, "sel_in_ind(1) (value 1)"),
    ],
)
def test_mistakes_in_the_controls_are_placed(refused, controls, field):
    write(controls=controls)
    message = refused("amak")
    assert "amak.dat, line " in message and f"{field}:" in message


@pytest.mark.parametrize(
    ("comment", "value", "field"),
    [
        ("Catch \\(", "-1", "catch_bio (row 1, column 1)"),
        ("Catch CVs", "0", "catch_bio_sd (row 1, column 1)"),
        ("Fishery ages: years", "1974", "yrs_fsh_age(1) (value 1)"),
        ("Fishery ages: comp", "-5", "obs_fsh_age(1) (row 1, column 1)"),
        ("Fishery weights", "NA", "wt_fsh (block 1, row 1, column 1)"),
        ("Index values: years", "2008", "yrs_ind(1) (value 1)"),
        ("Index values$", "0", "obs_ind(1) (value 1)"),
        ("Index standard", "0", "obs_se_ind(1) (value 1)"),
        ("Lengths from fisheries", "1", "nyrs_fsh_length (value 1)"),
        ("Ageing error", "", "age_err"),
    ],
)
def test_mistakes_in_the_data_are_placed(refused, comment, value, field):
    write()
    edit("mackerel.dat", rf"(# {comment}.*\n)\S+", rf"\g<1>{value}")
    message = refused("amak")
    assert "mackerel.dat, line " in message and f"{field}:" in message


def test_junk_is_accepted_where_it_is_switched_off(run):
    write()
    plain = evaluate(run)[0]["Like_Comp"]
    junk = {"M_steps": "0 -4", "q_agemin": "0 0 5 99 99 12", "q_steps": "-1 -1 -1 1 0 0 1066 0"}
    write(controls=junk | {"Growth": "74.4 0 -4 0.09 0 -4 23 0 -4 0.09 0 -4"})
    assert (evaluate(run)[0]["Like_Comp"] == plain).all()


def test_entries_that_are_never_reached_are_reported(folder):
    write(controls={"M_steps": "4 2 1990 1985 0.1 0.1", "North": sim.coefficients([1980, 1980, 1990])})
    first, second = job_of().warnings
    assert "line 31, yrs_rw_M (value 2): 1985 is out of order" in first
    assert "yrs_sel_ch_fsh(1) (value 2): 1980 is out of order" in second and second.endswith("on North")


def test_a_damaged_file_gives_an_error_or_a_model_but_never_a_crash(folder):
    write(with_lengths())
    files, rng, refused = snapshot(folder), np.random.default_rng(8), 0
    for trial in range(150):
        name = ("amak.dat", "mackerel.dat")[trial % 2]
        lines = [line.split() for line in files[name].decode().splitlines() if not line.startswith("#")]
        short = [line for line in lines if len(line) < 8]
        words = short[rng.integers(len(short))]
        words[rng.integers(len(words))] = rng.choice(["", "0", "-1", "2", "99", "1e9", "x", "1 1"])
        Path(name).write_text("\n".join(map(" ".join, lines)))
        try:
            job = job_of()
            assert job.fit_at(job.start).terms
        except HamcliError:
            refused += 1
        Path(name).write_bytes(files[name])
    assert 50 < refused < 150
