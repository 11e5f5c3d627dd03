"""Automatic kriging: every choice is made by cross-validation, from the samples alone."""
