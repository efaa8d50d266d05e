"""What a file was read as, in a form that a test can spell out."""

import io
import warnings

import numpy as np
import pandas as pd

import metricpack as mp

inf = np.inf


def text(rows):
    """Rows are divided by slashes with spaces around them."""
    return rows.replace(" / ", "\n").encode() + b"\n"


def held(rows, container):
    """The rows as pandas reads them from text, and saves them again."""
    if container == "csv":
        return text(rows)
    frame = pd.read_csv(io.BytesIO(text(rows)))
    if container == "frame":
        return frame
    buffer = io.BytesIO()
    if container == "xlsx":
        frame.rename(columns=lambda title: "" if "Unnamed" in title else title).to_excel(
            buffer, index=False
        )
    else:
        frame.to_parquet(buffer, index=False)
    return buffer.getvalue()


def arcs(graph):
    """Each arc as `a>b 5`, and each pair of equal opposites as `a-b 5`, in order."""
    matrix = graph.to_scipy().tocoo()
    names = [str(label) for label in graph.labels]
    weight = {(names[u], names[v]): w for u, v, w in zip(*matrix.coords, matrix.data, strict=True)}
    return ", ".join(
        f"{u}{'-' if weight.get((v, u)) == w else '>'}{v} {w:g}"
        for (u, v), w in sorted(weight.items())
        if u < v or weight.get((v, u)) != w
    )


def cells(matrix):
    """The values, the rows' labels and the columns'."""
    return matrix.values.tolist(), matrix.labels, matrix.column_labels


def check(read, expected, warning):
    """`expected` is a graph's arcs, a table's cells, or a test of either. It warns only as told."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = read()
    said = [str(own.message) for own in caught]
    if callable(expected):
        assert expected(result)
    else:
        assert (arcs if isinstance(result, mp.Graph) else cells)(result) == expected
    assert len(said) == (warning is not None), said
    assert warning is None or warning in said[0]
