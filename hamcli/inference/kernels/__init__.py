"""numba kernels of the search. Only `autodiff.native` imports those that need numba."""
