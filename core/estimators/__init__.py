"""The estimators: each turns samples into a solver that the driver runs."""
