"""The name under which the first release pickled a `Metric`."""

from metricpack.api.metric import Metric

__all__ = ["Metric"]
