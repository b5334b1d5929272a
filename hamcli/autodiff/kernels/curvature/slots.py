"""The memory that `autodiff.curvature` shares with its kernels.

The chosen inputs are the tape's last ones. A node is kept if they move it and it is, or leads to, a node that
is not linear in them. Kept nodes are numbered from 1, the chosen inputs first; number 0 stands for any other.
"""

# One array of 64-bit words: these counts, then these addresses.
CHOSEN, KEPT, WIDTH = range(3)
CODE, PLACE, PARTIALS, SCALARS = range(3, 7)  # by node of the tape
NODE, LEFT, RIGHT, LOCAL, PRODUCTS, VECTORS = range(7, 13)  # by kept node
SOURCE, WEIGHT = range(13, 15)  # by edge of a kept sum
SIZE = 15

# PARTIALS: a node's adjoint, and its derivatives with respect to its operands a and b.
G, A, B, AA, AB, BB, AAA, ABB, BBB = range(9)
PER_NODE = 9
PER_KEPT = 5  # in LOCAL: A and B, then G times AA, AB and BB. PRODUCTS has as many.
