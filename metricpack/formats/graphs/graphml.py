"""GraphML."""

import re
from html import escape
from typing import IO

from metricpack.formats.base import Format, LabelledEmulator, ReadOptions
from metricpack.formats.graphs.arc_lines import write_arcs
from metricpack.formats.graphs.attributed import chosen_graph, converted
from metricpack.formats.graphs.graphml_tree import parse_document, read_graph_element, read_keys
from metricpack.formats.source import Input
from metricpack.model.graph import Graph
from metricpack.model.names import format_label

_NOT_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def _read(source: Input, options: ReadOptions) -> Graph:
    root = parse_document(source, options.encoding)
    graph = chosen_graph(source, root.findall("graph"), options)
    return converted(read_graph_element(source, graph, read_keys(root)), source, options)


def _is_graphml(source: Input) -> bool:
    if source.head[0][0] != "<":
        return False
    return any("<graphml" in line for line in source.head)


def _write(file: IO[bytes], emulator: LabelledEmulator) -> None:
    """Ids count from 0. The node attributes are `terminal` and, if kept, `label`, `x` and `y`."""
    core, labels, points = emulator
    graph = core.graph
    axes = "" if points is None else "xyz"[: points.shape[1]]
    kind = "long" if graph.integral and graph.resolution.whole else "double"
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        '<key id="terminal" for="node" attr.name="terminal" attr.type="boolean">'
        "<default>false</default></key>",
        '<key id="label" for="node" attr.name="label" attr.type="string"/>',
        *(f'<key id="{a}" for="node" attr.name="{a}" attr.type="double"/>' for a in axes),
        f'<key id="weight" for="edge" attr.name="weight" attr.type="{kind}"/>',
        f'<graph edgedefault="{"directed" if graph.directed else "undirected"}">',
    ]
    terminals = {*core.sources.tolist(), *core.targets.tolist()}
    for vertex, label in enumerate(labels):
        data = '<data key="terminal">true</data>' if vertex in terminals else ""
        if label is not None:
            data += f'<data key="label">{_xml_text(format_label(label))}</data>'
        if label is not None and points is not None:
            for axis, value in zip(axes, points[vertex].tolist(), strict=True):
                data += f'<data key="{axis}">{value}</data>'
        lines.append(f'<node id="{vertex}">{data}</node>')
    file.write("\n".join([*lines, ""]).encode())
    once = slice(None) if graph.directed else graph.arcs.tail < graph.arcs.head
    edge = '<edge source="{}" target="{}"><data key="weight">{}</data></edge>\n'
    write_arcs(file, edge, core, once, first_id=0)
    file.write(b"</graph>\n</graphml>\n")


def _xml_text(text: str) -> str:
    """Escape markup, and write as Python does the characters that XML cannot hold."""
    escaped = escape(text, quote=False).replace("\r", "&#13;")
    return _NOT_XML.sub(lambda found: ascii(found[0])[1:-1], escaped)


GRAPHML = Format(read_graph=_read, write_graph=_write, recognises=_is_graphml, takes=("index",))
