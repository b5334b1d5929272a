import os
import re
from pathlib import Path

from tests.support import ROOT


def test_the_walk_through_runs_and_says_what_the_manual_tells_one_to_look_for(cli, no_workers):
    manual, said = (ROOT / "docs" / "walkthrough.md").read_text(encoding="utf-8"), ""
    for command in re.findall(r"^    (\S.*)", manual, re.MULTILINE):
        if command.startswith("cd "):
            os.chdir(command[3:])
            continue
        ran = cli(command.removeprefix("hamcli "))
        assert ran.status == 0, f"{command}: {ran.err}"
        said += ran.out + ran.err
    for text in ("Converged", "Notice", "The base fit is at that minimum", "inside the rule of thumb", "MASE"):
        assert f"`{text}`" in manual and text in said
    assert Path("advice/decision.csv").is_file() and Path("../higher-m/asap3.dat").is_file()
    page = Path("report.html").read_text(encoding="utf-8")
    assert all(
        title in page for title in ("Jitter", "Retrospective", "Hindcast", "Sensitivity", "Profile", "Advice")
    )
