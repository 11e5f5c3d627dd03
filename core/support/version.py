"""The version, which `metadata.txt` repeats."""

__version__ = "0.1.0"
