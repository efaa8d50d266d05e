"""GML."""

import re

from metricpack.formats.base import Format, ReadOptions
from metricpack.formats.graphs.attributed import converted
from metricpack.formats.source import Input
from metricpack.model.graph import Graph


def _read_gml(source: Input, options: ReadOptions) -> Graph:
    """Vertices have their labels as names if those are distinct, or else their ids."""
    import networkx as nx

    # Published files repeat edges without saying so, and have letters that are not ASCII.
    text = source.text.decode().encode("ascii", "xmlcharrefreplace").decode()
    text = re.sub(r"(?m)^\s*multigraph\s+\d", "", text)
    with source.library_errors("GML"):
        graph = nx.parse_gml(
            re.sub(r"\bgraph\s*\[", "graph [ multigraph 1", text, count=1), label="id"
        )
    labels = [label for _, label in graph.nodes(data="label")]
    named = all(isinstance(label, str | int) for label in labels) and len(set(labels)) == len(
        labels
    )
    return converted(graph, labels if named else list(graph), source, options)


def _is_gml(source: Input) -> bool:
    return bool(re.search(r"(^| )graph\s*\[", " ".join(source.head[:20])))


GML = Format(read_graph=_read_gml, recognises=_is_gml)
