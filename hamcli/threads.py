"""The environment that gives numpy's linear algebra one thread. It must be set before numpy is imported.

Threads slow these small matrices down, and would make results depend on the number of cores.
"""

ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1")
