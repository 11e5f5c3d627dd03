"""Variogram models, their text form, and the d values that they give."""
