"""The Processing toolbox: one file per algorithm, and the parts that they share."""
