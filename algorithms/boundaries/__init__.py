"""The toolbox's Boundaries group."""
