"""The drawing behind `metricpack.plot` and the command `plot`."""
