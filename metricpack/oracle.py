"""The name under which release 0.1.0 pickled an `Oracle`."""

from metricpack.api.oracles import load_oracle

__all__ = ["load_oracle"]
