"""Layers, rasters, polygons and coordinate systems, between QGIS and plain arrays."""
