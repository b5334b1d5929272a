"""ADMB's conventions: output formats, random numbers and library functions."""
