"""What a job is about: samples, targets, ellipsoids and the settings of a search."""
