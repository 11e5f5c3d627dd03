"""Getting numba, and trying it in another process before QGIS loads it."""
