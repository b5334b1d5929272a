"""Advice warns of the faults that reach it. The test of that is to fit again with each fix."""

import numpy as np
import pytest
from pytest import approx

from hamcli.advice.faults import fault_lines
from hamcli.advice.options import checked_options
from tests.advice.stocks import advised, fitted


def biomass(program, flags):
    decided = advised(program, flags, uncertainty="none")
    return np.concatenate(
        [[decision.status.measures["spawning_biomass"].ratio_at_fit] for decision, _ in decided]
        + [outcome.spawning_biomass[0] for _, outcomes in decided for outcome in outcomes]
    )


@pytest.mark.parametrize(
    ("program", "harmless", "harmful"),
    [("her", "projection-ageing", "composition-weight"), ("jjms", "next-year-biomass", "regime-b0")],
)
def test_a_fault_is_a_warning_only_if_its_fix_changes_the_advice(program, harmless, harmful):
    job, fit, _ = fitted(program, "")
    aside, *warnings = fault_lines(job, fit.values, checked_options())
    assert harmless in aside and harmful not in aside and not aside.startswith("Warning")
    assert [line for line in warnings if line.startswith("Warning") and line.endswith(f"-fix {harmful}.")]
    assert not [line for line in warnings if harmless in line]
    plain = biomass(program, "")
    assert biomass(program, f"-fix {harmless}") == approx(plain, rel=1e-9)
    assert biomass(program, f"-fix {harmful}") != approx(plain, rel=1e-3)


def test_advice_says_which_template_it_rests_on(example, cli):
    example("amak")
    assert "Template 2020, by default" in cli("advise amak --uncertainty none -- -noretry").out
