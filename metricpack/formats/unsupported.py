"""Files that are not read, told apart so that the error can say what to do with them."""

import re

from metricpack.formats.source import Input

_BY_MOMEPY = (
    "join its lines into a graph with momepy.gdf_to_nx, or fetch the streets with OSMnx, "
    "and pass that graph or save it as GraphML"
)
_BY_NETWORKX = "read it with networkx.{}, and pass that graph or save it as GraphML"
_AS_SHEET = "save it as .xlsx or CSV"
_AS_MESH = "export it as OBJ, PLY, OFF or STL"

# A pattern at a file's start tells what it is, and what to do about it.
_BINARY = {
    rb"\0\0\x27\x0a": ("a shapefile", _BY_MOMEPY),
    rb"SQLite format 3\0": ("a GeoPackage or another SQLite database", "export its links as CSV"),
    rb"\xd0\xcf\x11\xe0": ("an old or encrypted Excel workbook", _AS_SHEET),
    rb"(?s)PK\x03\x04.{26}mimetypeapplication/vnd.oasis": ("an OpenDocument file", _AS_SHEET),
    rb"(?s)PK\x03\x04.{26}[\w-]+\.npy": (
        "numpy's archive of arrays",
        "encode --all takes it whole",
    ),
    rb"PK\x03\x04": ("a zip archive", "unpack it"),
    rb"II\*\0|MM\0\*": ("a TIFF", "convert it to an ESRI .asc or a PNG, as gdal_translate does"),
    rb"\xff\xd8\xff": ("a JPEG", "save it as PNG"),
    rb"glTF|Kaydara FBX": ("a scene", _AS_MESH),
    rb"ARROW1": ("an Arrow or Feather file", "save it as Parquet or CSV"),
    rb"\x80[\x02-\x05]": ("a pickle, which could run any code", "load it yourself and pass that"),
    rb"MATLAB \d": ("a MATLAB file", "read it with scipy.io.loadmat and pass the matrix"),
}
# These patterns are for its first lines, joined by spaces and in lower case.
_TEXT = {
    r"<.*<osm[ >]|<osm[ >]": (
        "OpenStreetMap's XML",
        "make PBF of it, by `osmium cat FILE -o city.osm.pbf`, or GraphML with OSMnx",
    ),
    r'\{.*"type" ?: ?"(feature(collection)?|topology)"': ("GeoJSON, with no graph", _BY_MOMEPY),
    r'\{.*"multigraph" ?:': ("node-link JSON", _BY_NETWORKX.format("node_link_graph")),
    r"(<.*)?<gexf[ >]": ("GEXF", _BY_NETWORKX.format("read_gexf")),
    r"(<.*)?<(kml|gpx)[ >]": ("KML or GPX, with no graph", _BY_MOMEPY),
    r"(<.*)?<(net|network)[ >]": ("a network of SUMO or MATSim", "export its links as CSV"),
    r"(%.* |\*network .*)?\*vertices \d": ("a Pajek network", _BY_NETWORKX.format("read_pajek")),
    r"(strict )?(di)?graph [^,;\t]{0,80}\{|(di)?graph\{": (
        "Graphviz's DOT",
        _BY_NETWORKX.format("nx_pydot.read_dot"),
    ),
    r"<!doctype html|<html": ("a web page", "the download may have failed"),
    r"version https://git-lfs": ("a pointer of Git LFS", "fetch the file with `git lfs pull`"),
    r">>digraph6<<|&[?-~]+( |$)": ("digraph6", "list its arcs with nauty's `showg -e`"),
}
_LETTERS_TO_JUDGE = 2000  # The patterns backtrack, so they see only the start.


def refuse_unsupported(source: Input) -> None:
    """Raise if the file is of a known format that is not read."""
    for sign, (what, advice) in _BINARY.items():
        if source.has_start(sign):
            raise source.error(f"this is {what}; {advice}")
    start = " ".join(line[:_LETTERS_TO_JUDGE] for line in source.head[:40])[:_LETTERS_TO_JUDGE]
    for pattern, (what, advice) in _TEXT.items():
        if re.match(pattern, start):
            raise source.error(f"this is {what}; {advice}")
