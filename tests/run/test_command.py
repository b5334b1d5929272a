"""P.flags, and the names of renamed executables."""

import json
from pathlib import Path

import pytest

from hamcli.errors import HamcliError
from hamcli.run.job import load_job
from hamcli.run.names import resolve
from hamcli.run.record import restore
from tests.support import EVALUATE


def test_the_command_line_wins_and_the_run_says_what_it_took(example, run):
    example("her")
    Path("her.flags").write_text("# for every run\n-fix retro-blocks  # agreed\n-retro 1\n")
    ran = run(f"her -retro 2 {EVALUATE}")
    assert "From her.flags: -fix retro-blocks\nThe command line overrules -retro 1 in her.flags." in ran.out
    job = restore(Path(), "her")[0]
    assert (job.fixes, job.flags["-retro"]) == ({"retro-blocks"}, 2)
    assert load_job("her", Path(), ["-fix", "none"]).fixes == set()


def test_a_file_that_powershell_wrote(example):
    folder = example("her")
    Path("her.dat").rename("my run.dat")
    Path("HER.FLAGS").write_text('-ind\r\n"my run.dat"\r\n-sim\r\n-7\r\n', encoding="utf-16")
    assert load_job("her", folder).flags == {"-ind": "my run.dat", "-sim": -7}


def test_starting_values_on_the_command_line_outrank_those_of_the_other_kind(example):
    folder = example("her")
    Path("start.bar").write_bytes(load_job("her", folder).start.flat.tobytes())
    Path("her.flags").write_text("-ainp absent.pin")
    assert load_job("her", folder, ["-binp", "start.bar"]).start_file.name == "start.bar"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("-fixx all", "there is no flag '-fixx'; the nearest is -fix"),
        ("\u2013fix all", "there is no flag"),
        ("-fix all retro-blocks", "'retro-blocks' belongs to no flag"),
        ("-retro two", "-retro needs a whole number"),
        ("-wd elsewhere", "-wd belongs on the command line"),
        ("-fix all -fix none", "-fix is given twice"),
    ],
)
def test_a_slip_is_an_error_with_its_line(example, refused, cli, text, message):
    example("her")
    Path("her.flags").write_text(f"# flags\n{text}\n", encoding="utf-8")
    assert f"her.flags, line 2: {message}" in refused("her")
    assert f"her.flags, line 2: {message}" in cli("check her").out


def test_the_file_is_an_input_of_the_record(example, run):
    folder = example("her")
    assert run(f"her {EVALUATE}").status == 0
    Path("her.flags").write_text("-fix retro-blocks")
    with pytest.raises(HamcliError, match=r"her\.flags was added after the fit"):
        restore(folder, "her")
    assert run(f"her {EVALUATE}").status == 0
    assert "her.flags" in json.loads(Path("her.run.json").read_text())["inputs"]
    Path("her.flags").write_text("")
    with pytest.raises(HamcliError, match=r"her\.flags changed after the fit"):
        restore(folder, "her")


def test_a_renamed_executable_is_known_by_its_script_or_its_record(example, cli):
    folder = example("her")
    Path("her.dat").rename("sitka.dat")
    assert "PROGRAM:sitka" in cli("check sitka").err
    assert cli("check her:sitka").status == 0
    Path("sitka.run.json").write_text('{"program": "ham"}')
    assert resolve("sitka", folder) == ("ham", "sitka")
    Path("sitka.exe").write_bytes(b"MZ\0\0PK\3\4import sys\r\nfrom hamcli.cli.entry import her\r\n")
    assert resolve("sitka.exe", folder) == resolve("./sitka", folder) == ("her", "sitka")
    assert resolve("ASAP3.exe", folder) == ("asap3", "asap3")
