import errno
from pathlib import Path

import pytest

from hamcli import storage
from hamcli.errors import HamcliError
from hamcli.studies import journal
from hamcli.studies.outcome import Outcome
from hamcli.studies.record import table
from hamcli.studies.session import Setup, open_session
from tests.support import snapshot


def study(value, during=lambda session: None):
    with open_session("batch", Setup()) as session:
        during(session)
        session.finish(("her", ()), {}, {"aic": table("aic", [(value,)])})


def test_a_table_that_is_open_elsewhere_stops_the_study_and_costs_nothing(folder, monkeypatch):
    study(1)
    before, held = snapshot("batch"), {"aic.csv"}
    monkeypatch.setattr(storage, "_is_held", lambda path, to_move: path.name in held)
    monkeypatch.setattr(storage, "_WINDOWS", True)
    with pytest.raises(HamcliError, match=r"aic\.csv is open in another program"):
        study(2, lambda session: pytest.fail("work was begun"))
    held.clear()
    with pytest.raises(HamcliError, match=r"runs\.csv is open.*finished are kept"):
        study(2, lambda session: held.add("runs.csv"))
    assert snapshot("batch") == before


def test_a_full_disk_names_the_file_and_leaves_the_earlier_study_whole(folder, monkeypatch):
    def full(path, mode):
        if "runs.csv" in Path(path).name or mode == "ab":
            raise OSError(errno.ENOSPC, "No space left on device")
        return open(path, mode)

    study(1)
    before = snapshot("batch")
    for module in (storage, journal):
        monkeypatch.setattr(module, "open", full, raising=False)
    with pytest.raises(HamcliError, match=r"runs\.csv: the disk is full.*same command again"):
        study(2)
    assert snapshot("batch") == before
    with pytest.raises(HamcliError, match=r"finished\.jsonl: the disk is full.*same command again"):
        journal.Journal(folder / "batch").add("key", Outcome(""))
