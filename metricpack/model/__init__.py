"""Graphs, matrices and names, and the rules that files and objects share."""
