"""Kernels for the Laplace approximation. They are compiled and loaded only for a model with random effects."""
