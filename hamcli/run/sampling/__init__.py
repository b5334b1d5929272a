"""Sampling as part of a run: -mcmc and its files. A plain fit never imports this package."""
