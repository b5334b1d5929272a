"""Workers, resuming, and the record of a study."""

import json
import shutil
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

import hamcli
from hamcli.run.examples import write_example
from hamcli.studies.record import find_studies
from hamcli.studies.session import Setup, Task, open_session
from hamcli.studies.worker import execute, pack
from tests.studies.tools import behave, journal_length, read_csv, wait_until
from tests.support import edit


def run_behaviours(out, behaviours):
    with open_session("test", Setup(out, jobs=1)) as session:
        return session.run({name: partial(Task, name, pack(behave, name)) for name in behaviours})


def test_a_dead_worker_costs_one_fit_and_that_fit_is_tried_again(folder):
    a, raised, b, died, c = run_behaviours(folder, ["a", "raise", "b", "die", "c"]).values()
    assert "ZeroDivisionError: no good" in raised.message and "worker died (status 9)" in died.message
    assert a.message == b.message != c.message and c.finished
    assert journal_length(folder) == 3


def test_a_torn_journal_loses_one_fit(folder):
    first = run_behaviours(folder, "ab")
    Path("finished.jsonl").write_bytes(Path("finished.jsonl").read_bytes()[:-20])
    second, third = run_behaviours(folder, "ab"), run_behaviours(folder, "ab")
    assert first["a"].message == second["a"].message != second["b"].message == third["b"].message


def test_a_worker_of_another_release_is_refused():
    assert "install 0.0.1 there" in execute(pack(behave, "raise"), "0.0.1").message


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_an_interrupted_study_resumes(how, example, cli):
    example("her")
    command = "jitter her --runs 12 --jobs 1"
    with subprocess.Popen(
        [sys.executable, "-m", "hamcli", *command.split()],
        stderr=subprocess.PIPE,
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_until(lambda: journal_length("jitter") >= 2)
        process.send_signal(getattr(signal, how))
        assert b"Traceback" not in process.communicate()[1]  # This also waits for the worker to go.
    done = journal_length("jitter")
    assert done < 13 and not Path("jitter/study.json").exists()
    assert f"{done} of 13 fits were already done" in cli(command).out
    assert journal_length("jitter") == len(read_csv("jitter/runs.csv")) == 13


def test_a_folder_serves_one_study_at_a_time_and_one_kind(example, cli):
    folder = example("her")
    with open_session("retro", Setup(folder / "retro")):
        assert "another study is writing" in cli("retro her").err
    cli("retro her --peels 1")
    assert "holds a retro study" in cli("jitter her --out retro").err


def test_studies_are_found_unless_they_are_of_something_else(example, cli):
    folder = example("her")
    cli("retro her --peels 1 --out checks/past")
    write_example("her", folder / "inner")
    shutil.copytree("checks", "inner/checks")

    def found(flags=""):
        studies, left_out = find_studies(hamcli.load("her", flags=flags)._job)
        return [study.out.relative_to(folder).as_posix() for study in studies], " ".join(left_out)

    assert found() == found("-nox -maxfn 9000") == (["checks/past"], "")
    assert "other flags" in found("-retro 1")[1]
    hamcli.fit(hamcli.load("her"), write=True)
    assert found("-ainp her.par") == found()
    edit("her.par", r"(# theta\[6\]:\n).*", r"\g<1>5")
    assert "fixed parameters" in found("-ainp her.par")[1]
    edit("herring.dat", "^1985 10616", "1985 11616")
    assert found() == ([], "The retro study in checks/past is left out: it was run with other input files.")
    Path("checks/past/study.json").write_text(json.dumps({"format_version": 2}))
    assert "newer hamcli" in found()[1]
    Path("checks/past/study.json").write_text("[")
    assert "damaged" in found()[1]
