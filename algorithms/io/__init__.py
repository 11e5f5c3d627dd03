"""Reading layers, and writing rasters, tables and styles."""
