"""What the quasi-Newton kernel keeps between calls, shared with the Python side."""

from hamcli.autodiff.opcodes import LANES

# Numbers. GAIN is the last iteration's fall in the objective; LEAST is the least pivot so far.
VALUE, GAIN, LEAST, EVALUATIONS, ITERATIONS, ROW_TERMS = range(6)
TERMS = 5  # from ROW_TERMS on: work space for each of the rows that are updated together
NUMBERS = ROW_TERMS + TERMS * LANES

# Rows of one array, each padded with zeros to whole lanes.
X, GRADIENT, DIRECTION, WHITENED, PIVOTS, TRIAL, TRIAL_GRADIENT, FIRST_SUM, SECOND_SUM = range(9)
VECTORS = 9
