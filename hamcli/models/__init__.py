"""One package for each family of programs. None imports another."""
