"""The toolbox's Estimation group."""
