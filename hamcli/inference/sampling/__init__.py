"""Markov chain samplers and their diagnostics. A plain fit never imports this package."""
