"""numba source of the kernels. Imported only to compile them; see `autodiff.native`."""
