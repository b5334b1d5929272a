import os
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the console scripts do

import pytest

from hamcli.cli.dropin import run_program
from hamcli.run.examples import write_example
from tests.support import snapshot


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
