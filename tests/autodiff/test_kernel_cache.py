"""Kernels are compiled once, and no state of the cache gives a wrong answer or a failure."""

import os
import subprocess
import sys

import numpy as np
import pytest

from hamcli.autodiff import cpu, linking, native
from tests.support import LINKS_DIRECTLY, ROOT

MODULE = "tests.autodiff.small_kernel.exports"


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """A function that loads the kernel anew, checks it, and tells whether it had to compile."""
    monkeypatch.setenv("HAMCLI_CACHE", str(tmp_path))
    announced = []
    monkeypatch.setattr(native, "listeners", [announced.append])

    def load():
        announced.clear()
        x = np.arange(5.0)
        assert native.load.__wrapped__(MODULE).sum_of_sines(5, x) == pytest.approx(np.sin(x).sum())
        return bool(announced)

    return load


def test_only_the_first_load_compiles(compiles):
    assert [compiles(), compiles()] == [True, False]


@pytest.mark.parametrize(
    "damage", [lambda b: b[:100], lambda b: b"", lambda b: b[:-9] + bytes([b[-9] ^ 1]) + b[-8:]]
)
def test_a_damaged_file_is_replaced(compiles, tmp_path, damage):
    compiles()
    (stored,) = tmp_path.iterdir()
    stored.write_bytes(damage(stored.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_each_cpu_has_its_own_file(compiles, tmp_path, monkeypatch):
    compiles()
    triple, _, _ = cpu.target()
    with monkeypatch.context() as other_machine:
        other_machine.setattr(cpu, "identity", lambda: "an older CPU")
        other_machine.setattr(cpu, "target", lambda: (triple, "generic", ""))
        assert [compiles(), compiles()] == [True, False]
    assert not compiles()
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.skipif(not LINKS_DIRECTLY, reason="LLVM describes this CPU")
def test_a_cpu_is_known_by_its_model_and_by_the_instructions_that_it_offers(monkeypatch):
    seen = [cpu.identity(), cpu.identity()]
    monkeypatch.setattr(cpu, "_described_by_system", lambda: ["another model"])
    seen.append(cpu.identity())
    monkeypatch.setattr(np, "show_config", lambda mode: {"SIMD Extensions": {"found": []}})
    seen.append(cpu.identity())
    assert [seen.index(each) for each in seen] == [0, 0, 2, 3]


def test_llvm_describes_a_cpu_that_the_system_does_not(monkeypatch):
    def missing():
        raise FileNotFoundError

    monkeypatch.setattr(cpu, "_described_by_system", missing)
    assert all(part in cpu.identity() for part in cpu.target())


def test_llvm_links_where_the_system_refuses_our_own_pages(compiles, monkeypatch):
    def refuse(size):
        raise PermissionError

    monkeypatch.setattr(linking, "_Pages", refuse)
    assert [compiles(), compiles()] == [True, False]


def test_with_nowhere_to_write_it_compiles_each_time(compiles, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(native, "_cache_candidates", lambda: iter([tmp_path / "file" / "cache"]))
    assert [compiles(), compiles()] == [True, True]


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX permissions")
def test_a_folder_that_anyone_can_write_to_is_not_trusted(compiles, tmp_path, monkeypatch):
    (tmp_path / "public").mkdir()
    (tmp_path / "public").chmod(0o777)
    monkeypatch.setattr(native, "_cache_candidates", lambda: iter([tmp_path / "public", tmp_path / "own"]))
    compiles()
    assert [path.parent.name for path in tmp_path.glob("*/*")] == ["own"]


def test_numba_runs_the_kernel_where_object_code_cannot_be_linked(compiles, tmp_path, monkeypatch):
    def refuse(signatures, code):
        raise RuntimeError("unsupported")

    monkeypatch.setattr(native, "_link", refuse)
    assert compiles()
    assert not list(tmp_path.iterdir())


def test_first_runs_at_once_share_one_compilation(tmp_path):
    script = (
        "import sys, numpy; from hamcli.autodiff import native; "
        f"print(native.load({MODULE!r}).sum_of_sines(1, numpy.ones(1)), 'numba' in sys.modules)"
    )
    environment = {**os.environ, "HAMCLI_CACHE": str(tmp_path)}
    runs = [
        subprocess.Popen(
            [sys.executable, "-c", script], cwd=ROOT, env=environment, stdout=subprocess.PIPE, text=True
        )
        for _ in range(6)
    ]
    values, compiled = zip(*(run.communicate()[0].split() for run in runs), strict=True)
    assert [float(value) for value in values] == pytest.approx([np.sin(1)] * 6)
    assert compiled.count("True") == 1


def test_arrays_of_the_wrong_kind_are_refused(compiles):
    kernel = native.load.__wrapped__(MODULE).sum_of_sines
    for wrong in (np.arange(4), np.arange(8.0)[::2]):
        with pytest.raises(TypeError):
            kernel(4, wrong)
