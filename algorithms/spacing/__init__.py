"""The toolbox's Spacing and classification group."""
