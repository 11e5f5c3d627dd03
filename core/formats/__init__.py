"""Text tables, and the data and parameter files of GSLIB."""
