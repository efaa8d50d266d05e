"""The formats, by the name that `--format` and `--to` take. Importing this imports none of them.

A file is of the first format whose sign it has; or else of the format with its suffix; or else of
the first format without a sign that recognises it.
"""

import os
from typing import TYPE_CHECKING

from metricpack.emulator.runtime.errors import one_of, warn
from metricpack.emulator.runtime.memory import memory_budget
from metricpack.formats.catalogue import Catalogue, Writers
from metricpack.formats.files import is_path, name_of, suffix_of

if TYPE_CHECKING:
    from metricpack.formats.source import Input

_PICTURE = rb"(?s)\x89PNG|P[1-6][ \t]*\r?\n|P[1-6] \d+ \d+|GIF8[79]a|BM....\0\0\0\0"
_PLY = rb"(?i)[\xef\xbb\xbf\xfe\xff\0\s]*p\0*l\0*y"  # The word may be in any encoding of Unicode.
_EDGE_PROBLEM = r"p\s+(tw|td|tdp|edges?|col|ds|cep|tww)\s+\d+\s+\d+"
_STREAMED_BYTES = 1 << 27  # This leaves most of a gigabyte to the library that writes.
_ZIP = rb"PK\x03\x04"
_OTHER_SUFFIXES = ("txt", "geojson", "gexf", "dot", "net", "xml", "pkl", "h5", "shp", "gpkg")

FORMATS = Catalogue()
FORMATS.add("npy", ".tables.npy:NPY", ".npy", sign=rb"\x93NUMPY")
FORMATS.add("npz", ".graphs.npz:NPZ", ".npz", sign=_ZIP)
FORMATS.add("image", ".maps.images:IMAGE", ".png .pgm .pbm .ppm .gif .bmp", sign=_PICTURE)
FORMATS.add("ply", ".graphs.ply:PLY", ".ply", sign=_PLY)
FORMATS.add("xlsx", ".csv.workbook:XLSX", ".xlsx", sign=_ZIP)
FORMATS.add("omx", ".tables.omx:OMX", ".omx", sign=rb"\x89HDF\r\n")
FORMATS.add("parquet", ".tables.parquet:PARQUET", ".parquet .pq", sign=rb"PAR1[\x10-\x1f]")
FORMATS.add("parquet-long", ".tables.parquet:LONG_PARQUET")
FORMATS.add("osm", ".graphs.osm:OSM", ".pbf", sign=rb"(?s)\0\0\0.\n\tOSMHeader")
FORMATS.add("stl-binary", ".graphs.stl:BINARY_STL", sign=rb"(?s).{83}[\0-\x08]")
FORMATS.add("map", ".maps.movingai:MAP", ".map", sign=r"height\s+\S+$")
FORMATS.add("tsplib", ".tables.tsplib:TSPLIB", ".tsp .atsp .vrp .sop", sign=r"dimension\s*:?\s*\d")
FORMATS.add("stp", ".graphs.steiner:STP", ".stp", sign=r"33d32945|section\s+graph$")
FORMATS.add("dimacs", ".graphs.dimacs:DIMACS", ".gr .dimacs", sign=r"[pa]\s")
FORMATS.add("dimacs-edges", ".graphs.dimacs_edges:DIMACS_EDGES", ".col .clq", sign=_EDGE_PROBLEM)
FORMATS.add("tntp", ".graphs.tntp:TNTP", ".tntp", sign="<number of nodes>")
FORMATS.add("visum", ".tables.visum:VISUM", sign=r"\$[voes]")
FORMATS.add("mtx", ".graphs.market:MARKET", ".mtx", sign="%%? ?matrixmarket")
FORMATS.add("graphml", ".graphs.graphml:GRAPHML", ".graphml", sign="<")
FORMATS.add("gml", ".graphs.gml:GML", ".gml", sign=r"(.* )?graph\s*(\[|$)")
FORMATS.add("osrm", ".tables.osrm:OSRM", ".json", sign=r"[{\[]")
FORMATS.add("vroom", ".tables.osrm:VROOM")
FORMATS.add("ros", ".maps.ros:ROS", ".yaml .yml", sign=r"image\s*:")
FORMATS.add("off", ".graphs.off:OFF", ".off", sign=r"(st)?c?n?4?n?off(\s*\d+(\s+\d+){0,3})?$")
FORMATS.add("obj", ".graphs.obj:OBJ", ".obj", sign=r"v(\s+[-+.,\de]+){3,}$")
FORMATS.add("stl", ".graphs.stl:STL", ".stl", sign=r"facet\s+normal\s")
FORMATS.add("asc", ".maps.esri:ESRI", sign=r"ncols\s+\S+$")
FORMATS.add("smat", ".graphs.smat:SMAT", ".smat")
FORMATS.add("graph6", ".graphs.graph6:GRAPH6", ".g6 .s6")
FORMATS.add("cedge", ".graphs.cedge:CEDGE", ".cedge")
FORMATS.add("phylip", ".tables.phylip:PHYLIP", ".phy .phylip .dist")
FORMATS.add("metis", ".graphs.metis:METIS", ".graph .metis")
FORMATS.add("csv", ".csv.delimited:CSV", ".csv")
FORMATS.add("tsv", ".csv.delimited:TSV", ".tsv")
FORMATS.add("edgelist", ".csv.delimited:EDGELIST", ".edges .edgelist")
FORMATS.add("edges", ".csv.edge_list:EDGES")
FORMATS.add("long", ".csv.long_table:LONG")
FORMATS.add("matrix", ".csv.matrix:MATRIX")

JSON_FORMATS = ("osrm", "vroom")
WRITERS = Writers(FORMATS, "write_table")
GRAPH_WRITERS = Writers(FORMATS, "write_graph", by_suffix=True)


def format_for(name: str, chosen: str | None) -> str:
    """The format in which to write a table to the file `name`: `chosen`, or else its suffix's."""
    suffix = os.path.splitext(name)[1].lower()
    if not chosen and suffix in ("", ".", ".txt"):
        return "csv"
    if chosen == "long" and FORMATS.by_suffix(suffix) == "parquet":
        return "parquet-long"
    return one_of("the output's format", chosen or FORMATS.by_suffix(suffix) or suffix[1:], WRITERS)


def warn_of_suffix(out: object, written: str) -> None:
    """Warn if an output's name promises another format than that of the suffix `written`."""
    suffix = suffix_of(name_of(out)) if is_path(out) else written
    if suffix != written and (FORMATS.by_suffix(f".{suffix}") or suffix in _OTHER_SUFFIXES):
        warn(f"{name_of(out)}: is written as a .{written} file, whatever its suffix")


def export_budget(name: str, max_bytes: float | None) -> int:
    """The memory for the strips of a table that is written in this format."""
    budget = memory_budget(max_bytes)
    is_streamed = max_bytes is None and name in ("omx", "parquet", "parquet-long")
    return min(budget, _STREAMED_BYTES) if is_streamed else budget


def graph_format(chosen: str) -> str:
    """`chosen`, checked as the format in which to write an emulator: a suffix, or "metric"."""
    if isinstance(chosen, str) and (chosen == "metric" or chosen in GRAPH_WRITERS):
        return chosen
    return one_of("format", chosen, ["metric", *GRAPH_WRITERS])


def is_scenario(source: "Input") -> bool:
    """Whether this is a scenario file of Moving AI, which holds terminals and so is no format."""
    return source.suffix == ".scen" or source.has_line(r"version\s+1([.,]0)?$")
