"""The name under which release 0.1.0 pickled a `Metric`."""

from metricpack.api.metric import Metric

__all__ = ["Metric"]
