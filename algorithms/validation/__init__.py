"""The toolbox's Validation group."""
