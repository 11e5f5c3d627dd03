"""Sequential simulation."""
