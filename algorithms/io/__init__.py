"""Reading a job's layers into arrays, and writing its results with their styles."""
