"""The tape's operations and memory layout, shared by the Python side and the kernels."""

# Recorded only; simplification turns them into AFFINE, PAIR and LINEAR.
ADD, SUBTRACT = 0, 1

# A compiled node has operands a and b and constants c and d; v holds the values.
INPUT = 2
CONSTANT = 3  # d
LINEAR = 4  # d + the sum of weight[k] * v[source[k]] for k from a up to b
PAIR = 5  # c * v[a] + d * v[b]
MULTIPLY = 6  # v[a] * v[b]
DIVIDE = 7  # v[a] / v[b]
MAXIMUM = 8  # the larger of v[a] and v[b]
KEEP = 9  # v[b] where v[a] is not 0, else 0

# From here on, functions of u = c * v[a] + d.
AFFINE = 10
SQUARE = 11
RECIPROCAL = 12
EXP = 13
EXP_SOFT_ABOVE = 14  # levels off above SOFT_LIMIT
EXP_SOFT = 15  # levels off beyond SOFT_LIMIT on both sides
LOG = 16
SQRT = 17
SIN = 18
LOG_GAMMA = 19
ABSOLUTE = 20
POSITIVE = 21  # 1 where u > 0, else 0
FROZEN = 22  # u, with no derivative

SOFT_LIMIT = 60.0
LANES = 8  # directions in one sweep of a Hessian or Jacobian
BLOCK = 16  # nodes that such a sweep can skip at once

# A tape reaches the kernels as one array of 64-bit words: these counts, then these addresses.
INPUTS, OUTPUTS, NODES, RUNS = range(4)
RUN_OP, RUN_END, A, B, C, D, SOURCE, WEIGHT, OUTPUT, VALUE, ADJOINT, PARTIALS = range(4, 16)
HEADER_SIZE = 16
PARTIALS_PER_NODE = 5  # d/da, d/db, then the adjoint times d2/da2, d2/dadb, d2/db2
