"""Positions in the arrays that the NUTS kernel shares with Python. Importing this compiles nothing."""

# The statistics of one transition, in the order of adaptation.csv. VALUE is minus the log density.
ACCEPTANCE, STEP, DEPTH, LEAPS, DIVERGENT, ENERGY, VALUE = range(7)
STATISTICS = 7

# The step size's tuner. CENTRE and AVERAGE are logarithms.
NEXT_STEP, TARGET, CENTRE, COUNT, SHORTFALL, AVERAGE = range(6)

# Where a matrix is not zero.
DIAGONAL, LOWER, UPPER = range(3)
