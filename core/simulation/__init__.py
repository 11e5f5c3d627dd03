"""Sequential simulation, and the study of uncertainty against data spacing."""
