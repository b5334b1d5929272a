"""Helpers, and calls for workers, which must be able to import them."""

import csv
import os
import time
from pathlib import Path

from hamcli.studies.outcome import Outcome


def read_csv(path):
    with open(path, newline="") as stream:
        return list(csv.DictReader(stream))


def journal_length(out):
    path = Path(out, "finished.jsonl")
    return path.read_bytes().count(b"\n") if path.exists() else 0


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def behave(how):
    print("noise on the standard output", flush=True)
    if how == "die":
        os._exit(9)
    if how == "raise":
        raise ZeroDivisionError("no good")
    return Outcome(str(os.getpid()), finished=True)
