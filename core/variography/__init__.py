"""Inferring a variogram from samples, and judging one against them."""
