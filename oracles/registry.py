"""The oracles, by the name that `--method` takes and that a file stores."""

from typing import TYPE_CHECKING

from metricpack.emulator.runtime.registry import Registry

if TYPE_CHECKING:
    from metricpack.oracles.base.method import Method

METHODS: "Registry[Method]" = Registry(
    {
        "labels": "metricpack.oracles.labels.method:LABELS",
        "cabello": "metricpack.oracles.cabello.method:CABELLO",
        "fr": "metricpack.oracles.fr.method:FR",
        "nussbaum-linear": "metricpack.oracles.fr.method:NUSSBAUM_LINEAR",
        "nussbaum-fast-build": "metricpack.oracles.nussbaum.method:FAST_BUILD",
        "nussbaum-fast-query": "metricpack.oracles.nussbaum.method:FAST_QUERY",
        "voronoi": "metricpack.oracles.voronoi.method:VORONOI",
        "voronoi-tradeoff": "metricpack.oracles.voronoi.method:TRADEOFF",
    }
)
