"""The finished fits of a study, so that a later run of it repeats none of them."""

from __future__ import annotations

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from hamcli.run.job import Job
from hamcli.run.record import input_digests
from hamcli.storage import writing
from hamcli.studies.outcome import Outcome

FORMAT_VERSION = 1
# The oldest release whose fits are taken up again. A study discards those whose objective has been corrected since;
# raise this for a correction that leaves the objective as it was.
_OLDEST_VALID = "0.1.0"
JOURNAL = "finished.jsonl"
RESUME = "Then run the same command again: the fits that are finished are kept."


def fingerprint(job: Job, *details: Any) -> str:
    """A digest of all that decides a fit. `details` are what the study adds to the job."""
    start = hashlib.sha256(job.start.flat.tobytes()).hexdigest()
    decided_by = [_OLDEST_VALID, job.program, job.words, input_digests(job), start, bool(job.start_file), details]
    if "all" in (job.flags.get("-fix") or "").split(","):
        decided_by.append(sorted(job.fixes))
    return hashlib.sha256(json.dumps(decided_by).encode()).hexdigest()


class Journal:
    """A line for each fit, added as it ends. A line that cannot be read only means that its fit is done again."""

    def __init__(self, out: Path) -> None:
        self._path, self._outcomes = out / JOURNAL, {}
        content = self._path.read_bytes() if self._path.is_file() else b""
        self._torn = bool(content) and not content.endswith(b"\n")
        for line in content.splitlines():
            with suppress(ValueError, KeyError, TypeError):
                entry = json.loads(line)
                if entry["format_version"] == FORMAT_VERSION:
                    self._outcomes[entry["key"]] = Outcome(**entry["outcome"])

    def find(self, key: str) -> Outcome | None:
        return self._outcomes.get(key)

    def clear(self) -> None:
        with writing(self._path, RESUME):
            self._path.unlink(missing_ok=True)
        self._outcomes, self._torn = {}, False

    def add(self, key: str, outcome: Outcome) -> None:
        line = json.dumps({"format_version": FORMAT_VERSION, "key": key, "outcome": vars(outcome)})
        with writing(self._path, RESUME), open(self._path, "ab") as stream:
            stream.write(b"\n" * self._torn + line.encode() + b"\n")
        self._torn = False
