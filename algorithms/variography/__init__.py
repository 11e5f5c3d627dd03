"""The toolbox's Variography group."""
