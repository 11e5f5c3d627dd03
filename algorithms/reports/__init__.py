"""The parts of reports that several algorithms share."""
