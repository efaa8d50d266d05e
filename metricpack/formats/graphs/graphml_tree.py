"""Reads the keys and graphs of a GraphML document, with nested graphs as parts of the whole."""

import contextlib
import math
import re
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, fromstring

from metricpack.formats.graphs.attributed import AttributedGraph, Attributes, Edge
from metricpack.formats.source import Input

_TRUE = ("true", "1")
_DECLARATION = re.compile(rb"\s*<\?xml[^>]*?(?:encoding=[\"']([\w.-]+)[\"'][^>]*)?\?>")
_DECLARATION_BYTES = 200  # An XML declaration ends well within these.


class Key(NamedTuple):
    name: str
    kind: str  # This is the type of its values.
    domain: str  # It applies to node, edge, graph or all.
    default: str | None


def parse_document(source: Input, encoding: str | None) -> Element:
    """Parse the XML in the encoding that it declares, and drop the tags' namespaces."""
    declared = _DECLARATION.match(bytes(source.raw[:_DECLARATION_BYTES]))
    if declared and declared[1] and not encoding and not declared[1].lower().startswith(b"utf"):
        source = Input(source.raw, declared[1].decode(), source.name)
    text = source.text
    if declared := _DECLARATION.match(text):
        text = b"\n" * declared[0].count(b"\n") + text[declared.end() :]
    if b"<!ENTITY" in text:
        raise source.error("XML entities are not expanded", source.text.index(b"<!ENTITY"))
    with source.library_errors("GraphML"):
        root = fromstring(text)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def read_keys(root: Element) -> dict[str, Key]:
    """Read the keys by their ids. One without a name has its id for that."""
    keys = {}
    for key in root.findall("key"):
        own = key.get("id", "")
        name = key.get("attr.name") or key.get("yfiles.type") or own
        kind = key.get("attr.type", "string")
        keys[own] = Key(name, kind, key.get("for", "all"), key.findtext("default") or None)
    return keys


def read_graph_element(source: Input, graph: Element, keys: dict[str, Key]) -> AttributedGraph:
    """Gather the vertices and edges of a graph, and of all the graphs within it."""
    for unread, advice in (("hyperedge", "only edges"), ("locator", "only this file")):
        if graph.find(f".//{unread}") is not None:
            raise source.error(f"it has a {unread}, and {advice} can be read")
    found = AttributedGraph(_attributes(source, graph, keys, _defaults(keys, "graph")), {}, [])
    defaults = _defaults(keys, "node")
    defaults.pop("terminal", None)
    for node in graph.iter("node"):
        attributes = found.vertices.setdefault(_required(source, node, "id"), dict(defaults))
        attributes |= _attributes(source, node, keys, {})
    defaults = _defaults(keys, "edge")
    outer = graph.get("edgedefault")
    for part in graph.iter("graph"):
        by_default = str(part.get("edgedefault", outer) == "directed")
        for edge in part.findall("edge"):
            ends = _required(source, edge, "source"), _required(source, edge, "target")
            directed = edge.get("directed", by_default).strip().lower() in _TRUE
            found.edges.append(Edge(*ends, directed, _attributes(source, edge, keys, defaults)))
    return found


def _required(source: Input, element: Element, name: str) -> str:
    value = element.get(name)
    if value is None:
        raise source.error(f"no valid GraphML: a {element.tag} has no {name}")
    return value


def _defaults(keys: dict[str, Key], domain: str) -> Attributes:
    return {
        key.name: _typed(key.default, key.kind)
        for key in keys.values()
        if key.default is not None and key.domain in (domain, "all")
    }


def _attributes(
    source: Input, element: Element, keys: dict[str, Key], defaults: Attributes
) -> Attributes:
    attributes = dict(defaults)
    for data in element.findall("data"):
        key = keys.get(data.get("key", ""))
        if key is None:
            raise source.error(f"no valid GraphML: the key {data.get('key')!r} is not declared")
        if len(data):
            attributes |= _drawing(data)
        elif data.text is not None:
            attributes[key.name] = _typed(data.text, key.kind)
    return attributes


def _drawing(data: Element) -> Attributes:
    """Take the place and the label from what yEd says of how to draw something."""
    attributes: Attributes = {}
    if (geometry := data.find(".//Geometry")) is not None:
        attributes |= {axis: geometry.get(axis) for axis in "xy"}
    if label := data.findtext(".//NodeLabel") or data.findtext(".//EdgeLabel"):
        attributes["label"] = label.strip()
    return attributes


def _typed(text: str, kind: str) -> Any:
    """Give the value in its key's type; or else the text, which is refused if it is needed."""
    if kind == "boolean":
        return text.strip().lower() in _TRUE
    if kind not in ("int", "integer", "long", "float", "double") or not text.isascii():
        return text
    with contextlib.suppress(ValueError, OverflowError):
        if kind not in ("float", "double"):
            return int(text)
        value = float.fromhex(text) if "0x" in text else float(text)  # graph-tool writes hex.
        if math.isfinite(value) or not any(map(str.isdigit, text)):
            return value
    return text
