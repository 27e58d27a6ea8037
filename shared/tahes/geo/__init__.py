"""Geometry on the globe: distances, polygons and searches for near points. It knows nothing of markets."""
