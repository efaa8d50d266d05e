"""The name under which the first release pickled an `Oracle`."""

from metricpack.api.oracles import load_oracle

__all__ = ["load_oracle"]
