"""Files that are open in another program, other drives and closed pipes.

On Windows the files are really open. Elsewhere the calls that Windows refuses are made to fail as they do there.
"""

import errno
import ntpath
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from hamcli import storage
from hamcli.run import fitting
from hamcli.run.earlier import OLD
from hamcli.run.outputs import Outputs
from hamcli.run.programs import NAMES
from tests.support import EVALUATE, snapshot


@contextmanager
def _held_on_windows(path, writable):
    import _winapi

    handle = _winapi.CreateFile(
        str(path), _winapi.GENERIC_READ, 3 if writable else 1, 0, _winapi.OPEN_EXISTING, 0, 0
    )
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


@contextmanager
def held(name, writable):
    """As a viewer holds a file, if `writable`; or else as Excel does."""
    path = os.path.abspath(name)
    if sys.platform == "win32":
        with _held_on_windows(path, writable):
            yield
        return

    def refusing(call):
        def refuse(*args, **keywords):
            if any(isinstance(each, str | Path) and os.path.abspath(each) == path for each in args):
                raise PermissionError(errno.EACCES, "Permission denied")
            return call(*args, **keywords)

        return refuse

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(storage, "_WINDOWS", True)
        for call in ("replace", "rename", "unlink", *(() if writable else ("open", "truncate"))):
            patch.setattr(os, call, refusing(getattr(os, call)))
        yield


@pytest.fixture
def earlier(example, run):
    folder = example("her")
    assert run("her").status == 0
    return snapshot(folder)


@pytest.mark.parametrize("name", ["her.rep", "her.log", "admodel.cov"])
def test_a_file_in_excel_stops_the_run_before_any_work(earlier, run, monkeypatch, name):
    monkeypatch.setattr(fitting, "fit_phases", None)
    with held(name, writable=False):
        status, _, message = run("her -retro 1")
    assert (status, snapshot(".")) == (1, earlier)
    assert f"{name} is open in another program" in message
    assert not Path(OLD).exists()


def test_a_file_in_a_viewer_is_written(earlier, run):
    assert run("her -retro 1").status == 0
    expected = Path("her.rep").read_bytes()
    Path("her.rep").write_bytes(earlier["her.rep"])
    with held("her.rep", writable=True):
        assert run("her -retro 1").status == 0
    assert Path("her.rep").read_bytes() == expected != earlier["her.rep"]
    assert snapshot(".").keys() == earlier.keys()
    assert not Path(OLD).exists()


def test_a_file_in_a_viewer_comes_back_after_a_refusal(earlier, run):
    Path("admodel.hes").unlink()
    with held("her.rep", writable=True):
        assert "needs admodel.hes" in run("her -sdonly").err
    assert Path("her.rep").read_bytes() == earlier["her.rep"]


def test_a_file_in_a_viewer_outlives_two_interrupts(earlier, run, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(fitting, "fit_phases", interrupt)
    with held("her.rep", writable=True):
        assert [run("her").status for _ in range(2)] == [130, 130]
    assert (Path("her.rep").read_bytes(), Path(OLD, "her.rep").read_bytes()) == (b"", earlier["her.rep"])


def test_a_std_in_a_viewer_does_not_pass_for_the_new_one(earlier, run):
    with held("her.std", writable=True):
        assert "this run has no her.std" in run(f"her {EVALUATE}").err
    assert not Path("her.std").read_bytes()


@pytest.mark.parametrize("program", NAMES)
def test_every_file_of_a_fit_is_checked_before_it(example, run, monkeypatch, program):
    folder, checks = example(program), []
    inputs = snapshot(folder).keys()
    monkeypatch.setattr(Outputs, "check", lambda _, names: checks.append(set(names)))
    assert run(f"{program} -maxfn 0 -phase 20").status == 0
    assert snapshot(folder).keys() - inputs <= checks[0]


def test_what_an_earlier_release_set_aside_moves_to_the_subfolder(earlier, run):
    Path("her.rep").rename(f"her.rep{OLD}")
    assert run("her -noest").status == 0
    assert snapshot(OLD) == {"her.rep": earlier["her.rep"]}
    assert run(f"her {EVALUATE}").status == 0
    assert not list(Path().glob(f"*{OLD}"))


def test_a_path_on_another_drive(monkeypatch):
    monkeypatch.setattr(os.path, "relpath", ntpath.relpath)
    assert storage.relative_path(Path("D:/data/a.dat"), Path("C:/runs")).endswith("D:/data/a.dat")


def test_a_lock_on_a_share_that_renumbers_its_files(folder, monkeypatch):
    monkeypatch.setattr(storage, "_WINDOWS", True)
    monkeypatch.setattr(os.path, "samestat", lambda *_: False)
    with storage.locked(folder / "lock") as first, storage.locked(folder / "lock") as second:
        assert (first, second) == (True, False)


def test_a_full_disk_names_the_file_and_the_remedy(folder):
    message = r"a\.psv: the disk is full; free some space\. Resume\.$"
    with pytest.raises(OSError, match=message), storage.writing(folder, "Resume."), storage.writing(Path("a.psv")):
        raise OSError(errno.ENOSPC, "No space left on device")


def test_a_reader_that_has_closed_the_pipe(example):
    example("her")
    process = subprocess.Popen([sys.executable, "-m", "hamcli", "her", *EVALUATE.split()], stdout=subprocess.PIPE)
    process.stdout.close()
    assert process.wait() == 0
    assert "Evaluated" in Path("her.log").read_text()
