"""A real Dask scheduler and two workers, as processes on the loopback interface."""

import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import pytest

import hamcli
from hamcli.studies.executors import Cluster as Executor
from tests.studies.tools import journal_length, wait_until
from tests.support import snapshot

distributed = pytest.importorskip("distributed")


class Cluster(NamedTuple):
    address: str
    scheduler: subprocess.Popen
    workers: list[subprocess.Popen]


@pytest.fixture
def cluster(tmp_path_factory):
    home = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:

        def start(role, options):
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *options.split()]
            command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            process = stack.enter_context(subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port 0 --scheduler-file scheduler.json")
        file = home / "scheduler.json"
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        workers = [start("worker", f"{address} --nthreads 1 --no-nanny --local-directory .") for _ in range(2)]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield Cluster(address, scheduler, workers)


def test_a_study_survives_a_killed_worker_and_resumes_after_a_killed_scheduler(
    cluster, herring_folders, folder, monkeypatch
):
    away = herring_folders(10, folder / "away")
    shutil.copytree("away", "here")
    with ThreadPoolExecutor(1) as background:
        study = background.submit(hamcli.batch, "her", away, scheduler=cluster.address)
        wait_until(lambda: journal_length("batch") >= 2 or study.done())
        cluster.workers[0].kill()
        assert journal_length("batch") < 10
        remote = study.result(timeout=120)
        local = hamcli.batch("her", [Path("here", each.name) for each in away], out="local")
        assert remote["runs"]["converged"].all()
        assert remote["aic"]["aic"].tolist() == local["aic"]["aic"].tolist()
        assert [snapshot(each) for each in away] == [snapshot(Path("here", each.name)) for each in away]

        model, release = hamcli.load("her", away[0]), distributed.__version__
        with monkeypatch.context() as patch:
            patch.setattr(distributed, "__version__", "2020.1.0")
            older = Executor(cluster.address, 1, (warnings := []).append)
            older.close()
        assert f"Dask {release} and this machine has 2020.1.0" in warnings[0]
        with pytest.raises(hamcli.HamcliError, match=f"Dask {release} and this machine has 2020"):
            older.start(0, b"")
        study = background.submit(hamcli.selftest, model, 12, out="selftest", scheduler=cluster.address)
        wait_until(lambda: journal_length("selftest") >= 3 or study.done())
        cluster.scheduler.kill()
        with pytest.raises(hamcli.HamcliError, match="run the same command again"):
            study.result(timeout=120)
    resumed, fresh = hamcli.selftest(model, 12, out="selftest"), hamcli.selftest(model, 12, out="fresh")
    assert journal_length("selftest") == 13
    assert resumed["estimates"]["estimate"].tolist() == fresh["estimates"]["estimate"].tolist()


def test_without_dask_the_package_is_named(example, cli, monkeypatch):
    example("her")
    monkeypatch.setitem(sys.modules, "distributed", None)
    ran = cli("retro her --scheduler unused")
    assert ran.status == 1 and "dask[distributed]" in ran.err
