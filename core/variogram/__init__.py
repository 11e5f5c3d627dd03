"""Variogram models, their text form, and how they are inferred from samples."""
