import os
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the console scripts do

import pytest

from hamcli.cli.dropin import run_program
from hamcli.cli.main import main
from hamcli.run.examples import write_example
from tests.support import edit, snapshot


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def example(folder):
    """example("her") puts that program's example stock in the working folder."""

    def write(program):
        write_example(program, folder)
        return folder

    return write


@pytest.fixture
def run(folder, capsys):
    """run("her -retro 2") runs a drop-in program in the working folder, in this process."""

    def call(command):
        program, *words = command.split()
        capsys.readouterr()
        status = run_program(program, words, program)
        return Ran(status, *capsys.readouterr())

    return call


@pytest.fixture
def refused(run, folder):
    """refused("her") gives the message of a run that must stop and leave the working folder as it was."""

    def call(command):
        before, ran = snapshot(folder), run(command)
        assert ran.status == 1, ran.err
        assert snapshot(folder) == before
        return ran.err

    return call


@pytest.fixture
def cli(folder, capsys):
    """cli("retro her --peels 2") runs `hamcli` in the working folder."""

    def call(command):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main(command.split(), prog_name="hamcli")
        return Ran(ended.value.code, *capsys.readouterr())

    return call


@pytest.fixture
def herring_folders(folder):
    """herring_folders(3) makes m0, m1 and m2: the same data, each with another recruitment precision."""

    def make(count, root=folder):
        for number in range(count):
            write_example("her", root / f"m{number}")
            edit(root / f"m{number}" / "herring.ctl", r"^ 4\.0 ", f" {4 + number} ")
        return [root / f"m{number}" for number in range(count)]

    return make
