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
    ends: str | None = option(
        "--ends FROM,TO", "The columns with the two ends. For nested JSON from pandas, give 2,1."
    )
    reverse_weight: str | None = option(
        "--reverse-weight NAME", "The column with the lengths from TO back to FROM."
    )
    oneway: str | None = option("--oneway NAME", "The column that marks one-way edges.")
    directed: bool | None = option(
        "--directed/--undirected", "Whether each edge holds one way.  [default: as the file says]"
    )
    diagonal: bool = flag("--diagonal", "Allow diagonal steps on a map, without cutting corners.")
    weld: bool | None = option("--weld/--no-weld", "Join a mesh's vertices that coincide.")
    delimiter: str | None = option("--delimiter MARK", "What divides the fields, such as ; or tab.")
    header: bool | None = option("--header/--no-header", "Whether the first row names the columns.")
    comment: str | None = option("--comment MARKS", "The marks that begin a comment; '' for none.")
    encoding: str | None = option("--encoding NAME", "The text encoding, such as cp1251.")
    index: int | None = count("--index N", "Which of a file's graphs or sheets to read, from 0.", 0)
    coordinates: str | None = option(
        "--coordinates FILE", "A file of vertices with their coordinates."
    )
    zones: str | None = option(
        "--zones FILE|IDS", "The vertices that no path passes through: a file, or ids such as 1-25."
    )
    turns: str | None = option("--turns FILE", "Rows of from, via, to and a penalty; inf bans one.")
    no_u_turns: bool = flag("--no-u-turns", "Ban going straight back to the last vertex.")
    modes: str | None = option(
        "--modes MODES", "Keep the links that allow one of these modes, such as c for car."
    )
    profile: str | None = choice(
        "--profile", "The mode of travel on OpenStreetMap.  [default: car]", PROFILES
    )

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
        "-t --terminals TERMINALS",
        "The places between which distances are wanted: a file, random:K, farthest:K, boundary, "
        "zones or all.",
    )
    targets: str | None = option(
        "--targets TERMINALS", "The table's columns, if they differ from its rows; given as for -t."
    )
    seed: int = count("--seed N", "The seed of random:K and farthest:K.", 0, default=0)
    cells: str | None = choice(
        "--cells",
        "How to read two columns of numbers: as a map's cells (xy, or rc for row and column), "
        "as degrees (lonlat, latlon), or as x and y in the graph's units (world).",
        ["xy", "rc", "lonlat", "latlon", "world"],
    )
    column: str | None = option(
        "--column NAME", "The column of the terminals' file that names their vertices."
    )
    snap: str | None = choice(
        "--snap",
        "Move coordinates to the nearest vertex, or to the nearest point on a link.  "
        "[default: edge for OpenStreetMap, else vertex]",
        SNAPS,
    )
    max_snap: float | None = distance(
        "--max-snap DISTANCE",
        "Refuse a point that is farther than this from the graph; in metres if it is in degrees.",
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
    kind: str | None = choice(
        "--as",
        "Whether the input is a graph or a table, if it could be either.",
        ["graph", "table"],
    )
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
