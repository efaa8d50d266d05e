"""Writes an emulator in other people's formats, with its terminals marked."""

import io
import json
import re
from collections.abc import Callable
from typing import IO, Any, NamedTuple
from xml.sax.saxutils import escape

import numpy as np

from metricpack.emulator.graph.emulator_graph import EmulatorGraph
from metricpack.emulator.runtime.threads import spans
from metricpack.emulator.table.values import Distances, Units
from metricpack.formats.text.output import format_values
from metricpack.model.graph import csr_of
from metricpack.model.names import format_label

_LINES_AT_ONCE = 1 << 16
_NOT_XML = re.compile("[^\t\n -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


class Marked(NamedTuple):
    core: EmulatorGraph
    labels: list[Any]  # by vertex; None for a new one
    points: np.ndarray | None


def _write_lines(file: IO[bytes], template: str, *columns: Distances) -> None:
    """The template once for each item, with the columns' values in place of its `{}`."""
    texts = [np.frombuffer(text.encode(), np.uint8) for text in template.split("{}")]
    for start, stop in spans(len(columns[0].values), _LINES_AT_ONCE):
        parts = [np.tile(text, (stop - start, 1)) for text in texts]
        for index, (values, units) in enumerate(columns):
            parts.insert(2 * index + 1, format_values(Distances(values[start:stop], units)))
        lines = np.concatenate(parts, axis=1)
        file.write(lines[lines != 0].tobytes())


def _arc_columns(core: EmulatorGraph, chosen: np.ndarray | slice, first: int) -> list[Distances]:
    arcs = core.graph.arcs
    ends = [Distances(end[chosen] + first, Units()) for end in (arcs.tail, arcs.head)]
    return [*ends, Distances(arcs.weight[chosen], Units(None, core.graph.decimals))]


def _write_dimacs(file: IO[bytes], marked: Marked) -> None:
    """A comment `c terminal ID "NAME"` marks each terminal, in the order of the table."""
    core, labels, _ = marked
    same = np.array_equal(core.sources, core.targets)
    lines = []
    for word, ends in [("terminal", core.sources), ("target", core.targets)][: 2 - same]:
        for v in ends.tolist():
            name = "" if labels[v] is None else " " + json.dumps(format_label(labels[v]))
            lines.append(f"c {word} {v + 1}{name}\n")
    file.write(f"p sp {core.graph.num_vertices} {core.graph.num_arcs}\n{''.join(lines)}".encode())
    _write_lines(file, "a {} {} {}\n", *_arc_columns(core, slice(None), 1))


def _write_graphml(file: IO[bytes], marked: Marked) -> None:
    """Ids count from 0. The node attributes are `terminal` and, if kept, `label`, `x` and `y`."""
    core, labels, points = marked
    axes = "" if points is None else "xyz"[: points.shape[1]]
    graph, terminals = core.graph, {*core.sources.tolist(), *core.targets.tolist()}
    kind = "long" if graph.integral and not graph.decimals else "double"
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
    for v, label in enumerate(labels):
        data = '<data key="terminal">true</data>' * (v in terminals)
        if label is not None:
            text = _NOT_XML.sub(lambda found: ascii(found[0])[1:-1], escape(format_label(label)))
            data += f'<data key="label">{text}</data>'
            for axis, value in zip(axes, [] if points is None else points[v].tolist(), strict=True):
                data += f'<data key="{axis}">{value}</data>'
        lines.append(f'<node id="{v}">{data}</node>')
    file.write("\n".join([*lines, ""]).encode())
    once = slice(None) if graph.directed else graph.arcs.tail < graph.arcs.head
    edge = '<edge source="{}" target="{}"><data key="weight">{}</data></edge>\n'
    _write_lines(file, edge, *_arc_columns(core, once, 0))
    file.write(b"</graph>\n</graphml>\n")


def _write_npz(file: IO[bytes], marked: Marked) -> None:
    """For `scipy.sparse.load_npz`, with the further arrays `terminals` and `targets`."""
    core, buffer = marked.core, io.BytesIO()
    matrix = csr_of(core.graph)
    arrays = {name: getattr(matrix, name) for name in ("data", "indices", "indptr", "shape")}
    arrays |= {
        "format": b"csr",
        "_is_array": True,
        "terminals": core.sources,
        "targets": core.targets,
    }
    np.savez_compressed(buffer, **arrays)
    file.write(buffer.getvalue())


GRAPH_WRITERS: dict[str, Callable[[IO[bytes], Marked], None]] = {
    "gr": _write_dimacs,
    "graphml": _write_graphml,
    "npz": _write_npz,
}
