"""What the quasi-Newton kernel keeps between calls, shared with the Python side."""

# Numbers. GAIN is the last iteration's fall in the objective; LEAST is the least pivot so far.
VALUE, GAIN, LEAST, EVALUATIONS, ITERATIONS = range(5)
NUMBERS = 5

# Rows of one array, each padded with zeros to whole lanes.
X, GRADIENT, DIRECTION, WHITENED, PIVOTS, TRIAL, TRIAL_GRADIENT, FIRST_SUM, SECOND_SUM = range(9)
VECTORS = 9
