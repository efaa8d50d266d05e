"""Brings the fields of a `Graph` that release 0.1.0 or 0.2.0 pickled up to date."""

from dataclasses import replace
from typing import Any

import numpy as np

from metricpack.model.links import Links
from metricpack.model.origins import Origin
from metricpack.model.wiring import Junctions, Turns


def current_fields(state: dict[str, Any]) -> dict[str, Any]:
    """Those releases call `csr` `core`, keep no links, and only count their zones."""
    fields = {"origin": Origin(), **state}
    if "core" in fields:
        fields["csr"] = fields.pop("core")
    if count := fields.pop("zones", 0):
        # The zones are the first vertices, and their ends follow all the named ones.
        links = Links.of_arcs(fields["csr"])
        head = links.head % len(fields["names"])
        links = replace(links, head=head, is_closed=np.tile(links.tail == head, 2))
        fields["link_list"] = links
        fields["junctions"] = Junctions.of(links, np.arange(count), Turns(), u_turns=True)
        fields["weights"] = fields["weights"].removesuffix(f", {count:,} zones")
    return fields
