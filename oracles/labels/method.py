"""The method `labels`."""

from metricpack.emulator.graph.arrays import CsrGraph
from metricpack.oracles.base.limits import require_small_sums
from metricpack.oracles.base.method import BuildOptions, Method
from metricpack.oracles.labels.build import full_labels
from metricpack.oracles.labels.check import check_labels
from metricpack.oracles.labels.query import labels_query
from metricpack.oracles.labels.structure import LABELS_LAYOUT, LabelArrays


def _build(graph: CsrGraph, options: BuildOptions) -> LabelArrays:
    require_small_sums(graph)
    return full_labels(graph, options.threads, options.max_bytes, minimum_cuts=True)


LABELS = Method(_build, labels_query, check_labels, LABELS_LAYOUT, batch=1 << 15)
