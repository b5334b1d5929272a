"""What a user is told of a change that may not be what was meant."""

import hamcli
from hamcli.inference.parameters import Values
from hamcli.studies.aic import data_digest


def test_one_m_for_a_table_that_varies_and_a_maturity_above_1_are_named(example):
    model = hamcli.load("asap3", example("asap3")).edit({"M[:,1]": 0.6})
    assert not model.warnings
    assert "M runs from 0.25 to 0.6" in model.edit({"M": 0.2}).warnings[0]
    assert "maturity is above 1 in 1997" in model.edit({"mature[3,2]": 50}).warnings[0]


def test_a_calibrated_index_is_the_same_data_at_any_estimates(example):
    model = hamcli.load("asap4", example("asap4"))
    job, other = model._job, model.edit(scale={"index_cv[1]": 2})._job
    digest = data_digest(job, job.start)
    assert data_digest(job, Values(job.start.layout, 0.99 * job.start.flat)) == digest
    assert data_digest(other, other.start) != digest
