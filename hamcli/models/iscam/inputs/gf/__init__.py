"""gfiscam's files."""
