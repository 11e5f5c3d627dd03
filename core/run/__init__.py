"""Running a solver over all targets, on threads or on a cluster."""
