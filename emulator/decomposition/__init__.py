"""Vertex separators, the dissection tree, and divisions of plane graphs."""
