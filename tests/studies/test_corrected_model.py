"""A journal that was written before the model was corrected."""

import json

import pytest

import hamcli


def test_a_study_does_not_resume_from_fits_of_another_objective(example, no_workers):
    model = hamcli.load("asa", example("asa"), "-noretry")
    first = hamcli.retro(model, 1)
    journal = first.out / "finished.jsonl"
    entries = [json.loads(line) for line in journal.read_text().splitlines()]
    for entry in entries:
        entry["outcome"]["objective"] += 1.0
    journal.write_text("".join(f"{json.dumps(entry)}\n" for entry in entries))
    assert hamcli.retro(model, 1)["runs"]["objective"] == pytest.approx(first["runs"]["objective"])
