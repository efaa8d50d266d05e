"""A graph's size and rules in words, as `repr` and the commands print them."""

from typing import TYPE_CHECKING

from metricpack.emulator.graph.arrays import CsrGraph

if TYPE_CHECKING:
    from metricpack.model.graph import Graph


def summary_of(graph: "Graph") -> str:
    """Count what the user gave, and not the vertices and arcs that zones and turns have added."""
    count, rules = format_arc_count(graph.csr), ""
    if graph.junctions is not None and len(graph.junctions.ended):
        zones, turns, u_turns, approaches, _ = graph.junctions
        arcs = len(graph.links.open_darts()) if len(approaches) else graph.num_arcs - len(zones)
        count = f"{arcs:,} arcs"
        rules += f", {len(zones):,} zones" * bool(len(zones))
        rules += f", {len(turns.via):,} turns" * bool(len(turns.via))
        rules += ", no U-turns" * (not u_turns)
    direction = "directed" if graph.directed else "undirected"
    return f"{graph.num_vertices:,} vertices, {count}, {direction}, {graph.weights}{rules}"


def format_arc_count(csr: CsrGraph) -> str:
    """Count a directed graph's arcs, or an undirected one's edges, in words."""
    return f"{csr.num_arcs:,} arcs" if csr.directed else f"{csr.num_arcs // 2:,} edges"
