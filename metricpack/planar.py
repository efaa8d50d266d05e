"""The planar machinery behind the emulators and the oracles, in the graph's own names.

Each function takes any graph that `as_graph` takes, and refuses one that is not planar. A map or a
mesh keeps its own faces, and any other graph is embedded. Directions do not count for a drawing.
"""

from metricpack.api.planar_distances import FaceDistances, voronoi
from metricpack.api.planar_divisions import r_division, separator, slices

__all__ = ["FaceDistances", "r_division", "separator", "slices", "voronoi"]
