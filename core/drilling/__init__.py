"""Drillholes: their paths, their intervals and composites, and what is wrong with their tables."""
