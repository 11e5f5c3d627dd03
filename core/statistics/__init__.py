"""Distributions, indicators and scores: arithmetic on values, with no kriging in it."""
