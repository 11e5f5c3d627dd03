"""The docked panel: a live map beside the variogram, and a viewer of block models."""
