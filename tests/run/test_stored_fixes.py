"""Results that were stored when `-fix all` meant less, or before a model was corrected."""

import json
from pathlib import Path

import pytest

from hamcli.run.programs import find_program
from hamcli.run.record import restore
from hamcli.run.stored_fixes import first_meaning


@pytest.mark.parametrize("program", ["ham", "her", "asa", "iscam", "asap3", "asap4", "amak"])
def test_every_fix_of_the_first_release_is_still_known(program):
    assert set() < set(first_meaning(program)) <= set(find_program(program).fixes)


def test_a_fit_and_chain_of_the_first_release_keep_their_fixes(example, run):
    folder, fixes = example("her"), first_meaning("her")
    assert run(f"her -noretry -fix {','.join(fixes)} -mcmc 20 -mcsave 2").status == 0
    record = json.loads(Path("her.run.json").read_text())
    record = {key: value for key, value in record.items() if key not in ("fixes", "std", "reports")}
    record["arguments"][2] = "all"
    Path("her.run.json").write_text(json.dumps(record))
    assert sorted(restore(folder, "her")[0].fixes) == fixes
    more = "her -fix all -mcmc 20 -mcsave 2 -mcr -noest"
    for ran in map(run, (more, "her -fix all -mceval")):
        assert ran.status == 0 and "composition-weight" in ran.err and "not the model" not in ran.err
    assert "Evaluated 20 draws" in ran.out

    record["verdict"]["objective"] += 1.0
    Path("her.run.json").write_text(json.dumps(record))
    ran = run(more)
    assert ran.status == 1 and "has since been corrected" in ran.err
