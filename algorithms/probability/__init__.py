"""The toolbox's Probability group."""
