"""The original's faults, each with its -fix. `outputs.notices` says which of them a run meets."""

from hamcli.fishery.faults import Fault, offered


class Fix(Fault):
    MISSING_COMPOSITIONS = "missing-compositions", "leave out composition rows of zeros, as a closed year may have"
    CLOSURE_THRESHOLD = "closure-threshold", "set the harvest level to 0 when the forecast is below the threshold"
    REPORT_YEARS = (
        "report-years",
        "Report.csv: give the observed compositions of the model years, not of data row 10 on",
    )
    REPORT_AGES = "report-ages", "Report.csv and FIGDATA.dat: give every age, not only the first six"


FIXES = offered(Fix)
