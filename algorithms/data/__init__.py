"""The toolbox's Data group."""
