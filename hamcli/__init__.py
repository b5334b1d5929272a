"""Fisheries stock assessment: drop-in replacements for AD Model Builder programs.

Only the names in `__all__` are public. Every subpackage is private and may change.
"""

__version__ = "0.1.0"
__all__ = ["__version__"]
