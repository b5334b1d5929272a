"""ADMB's conventions: input tokens, file formats, random numbers and library functions."""
