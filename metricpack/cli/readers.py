"""The options that say how to read a graph, a matrix or terminals, and the reading itself."""

import dataclasses
import sys
from typing import TYPE_CHECKING, Any

import click

from metricpack.cli.options import Options, choice, count, distance, flag, number, option
from metricpack.model.options import PROFILES, SNAPS

if TYPE_CHECKING:
    from metricpack.formats.base import ReadOptions
    from metricpack.inputs.request import Request
    from metricpack.model.graph import Graph
    from metricpack.model.matrix import Matrix


def source(path: str | None) -> Any:
    """Give the path, or standard input for `-`."""
    return sys.stdin.buffer if path == "-" else path


class Reading(Options):
    """Each but `hops` and `no_u_turns` is the argument of `read_graph` that has its name."""

    format: str | None = option("--format NAME", "The input's format.  [default: recognised]")
    weight: str | None = option("--weight NAME", "The column or attribute with the lengths.")
    hops: bool = flag("--hops", "Count edges, whatever their lengths.")
    ends: str | None = option("--ends FROM,TO", "The columns with the two ends.")
    reverse_weight: str | None = option(
        "--reverse-weight NAME", "The column with the lengths backwards."
    )
    oneway: str | None = option("--oneway NAME", "The column that marks one-way edges.")
    directed: bool | None = option(
        "--directed/--undirected", "Override the format's rule for directions."
    )
    diagonal: bool = flag("--diagonal", "Eight-connect a map, without cutting corners.")
    weld: bool | None = option("--weld/--no-weld", "Join a mesh's vertices that coincide.")
    delimiter: str | None = option("--delimiter MARK", "What divides the fields, such as ; or tab.")
    header: bool | None = option("--header/--no-header", "Whether the first row is names.")
    comment: str | None = option("--comment MARKS", "What begins a comment; '' for nothing.")
    encoding: str | None = option("--encoding NAME", "The text encoding, such as cp1251.")
    index: int | None = count("--index N", "Which graph or sheet, from 0.", 0)
    coordinates: str | None = option(
        "--coordinates FILE", "A file of vertices with their coordinates."
    )
    zones: str | None = option(
        "--zones FILE|IDS", "The vertices that no path passes through: a file, or ids such as 1-25."
    )
    turns: str | None = option("--turns FILE", "Rows of from, via, to and a penalty; inf bans one.")
    no_u_turns: bool = flag("--no-u-turns", "Ban going straight back to the last vertex.")
    modes: str | None = option(
        "--modes MODES", "Keep the links that allow one of these, such as c."
    )
    profile: str | None = choice("--profile", "Who travels on OpenStreetMap's streets.", PROFILES)

    def keywords(self) -> dict[str, Any]:
        from metricpack.formats.registry import FORMATS

        if self.hops and self.weight is not None:
            raise click.UsageError("--hops and --weight exclude each other")
        if self.format not in (None, *FORMATS):
            raise click.UsageError(f"--format must be one of {', '.join(FORMATS)}")
        keywords = vars(self) | {"diagonal": self.diagonal or None}
        keywords |= {"u_turns": not keywords.pop("no_u_turns"), "turns": source(self.turns)}
        keywords["zones"] = source(self.zones)
        return keywords | {"weight": False} if keywords.pop("hops") else keywords

    def graph(self, path: str) -> "Graph":
        from metricpack.inputs.files import read_graph

        return read_graph(source(path), **self.keywords())


class Terminals(Options):
    sources: str | None = option(
        "-t --terminals TERMINALS", "A file, random:K, farthest:K, boundary, zones or all."
    )
    targets: str | None = option("--targets TERMINALS", "Other columns, such as all.")
    seed: int = count("--seed N", "For random:K and farthest:K.", 0, default=0)
    cells: str | None = choice(
        "--cells",
        "What two columns without a header are: cells, or coordinates to snap.",
        ["xy", "rc", "lonlat", "latlon", "world"],
    )
    column: str | None = option("--column NAME", "The column that names the terminals.")
    snap: str | None = choice(
        "--snap", "Where points go.  [default: edge for OpenStreetMap, else vertex]", SNAPS
    )
    max_snap: float | None = distance(
        "--max-snap DISTANCE", "Refuse a point farther from the graph; in metres for degrees."
    )
    largest_component: bool = flag(
        "--largest-component", "Snap only to the largest strongly connected component."
    )

    @property
    def are_given(self) -> bool:
        return self.sources is not None or self.targets is not None

    def request(
        self, graph: "Graph", reading: Reading, labels: "Labels | None" = None
    ) -> "Request":
        """Find the sources and the targets. The public functions take the result as terminals."""
        from metricpack.inputs.request import Request
        from metricpack.inputs.snap import SnapOptions
        from metricpack.inputs.stops import TerminalOptions

        if self.sources is None and graph.own_terminals is None:
            raise click.UsageError("a graph needs terminals: give -t FILE, -t random:K or -t all")
        options = TerminalOptions(
            seed=self.seed,
            cells=self.cells,
            column=self.column,
            encoding=reading.encoding,
            snap=SnapOptions(
                self.max_snap, self.largest_component, to=self.snap, offers_edges=True
            ),
            offers_labels=labels is not None,
        )
        named = {} if labels is None else vars(labels)
        return Request.of(graph, source(self.sources), source(self.targets), options, **named)


class Labels(Options):
    labels: str | None = option("--labels COLUMN", "Label the table by this column of the stops.")
    column_labels: str | None = option(
        "--column-labels COLUMN", "The same for --targets, if it differs."
    )


class GraphOrMatrix(Options):
    kind: str | None = choice("--as", "What the input is.", ["graph", "table"])
    missing: float | None = option(
        "--missing VALUE", "The value that means no path in a matrix.", callback=number
    )
    first_id: int | None = count("--first-id N", "Number a matrix without labels from N.", 0)

    def read_options(self, reading: Reading) -> "ReadOptions":
        from metricpack.formats.base import ReadOptions

        keywords = reading.keywords()
        del keywords["coordinates"]
        return ReadOptions(kind=self.kind, first_id=self.first_id, **keywords)

    def read(self, path: str, reading: Reading, terminals: Terminals) -> "Graph | Matrix":
        from metricpack.formats.readers import read_any
        from metricpack.model.matrix import Matrix

        likely = "graph" if terminals.are_given else "table"
        found = read_any(source(path), self.read_options(reading), likely, reading.coordinates)
        if not isinstance(found, Matrix):
            if self.missing is not None:
                raise click.UsageError("--missing is for a matrix, and the input is a graph")
            return found
        if terminals.are_given:
            raise click.UsageError("the input is a matrix, which takes no terminals")
        return found if self.missing is None else dataclasses.replace(found, missing=self.missing)
