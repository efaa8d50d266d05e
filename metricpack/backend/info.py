"""What networkx is told of the backend when it is imported. This must cost nothing."""

from typing import Any

FUNCTIONS = (
    "all_pairs_bellman_ford_path_length",
    "all_pairs_dijkstra_path_length",
    "all_pairs_shortest_path_length",
    "average_shortest_path_length",
    "diameter",
    "eccentricity",
    "floyd_warshall_numpy",
    "wiener_index",
)


def get_info() -> dict[str, Any]:
    return {
        "backend_name": "metricpack",
        "project": "metricpack",
        "package": "metricpack",
        "short_summary": "All-pairs distances by nested dissection, for nearly planar graphs.",
        "functions": {name: {} for name in FUNCTIONS},
    }
