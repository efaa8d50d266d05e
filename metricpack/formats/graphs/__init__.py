"""Graphs and meshes."""
