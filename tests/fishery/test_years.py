from hamcli.fishery.years import named_years


def test_runs_of_years_are_shortened():
    assert named_years([2004]) == "2004"
    assert named_years([2004.0, 1996, 1995, 2001, 1997, 1995]) == "1995-1997, 2001 and 2004"
