"""Read a graph file of any format."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from causal_opt import text
from causal_opt.allocation import without_cycle_collection
from causal_opt.errors import InputError, located, require_choice, warn
from causal_opt.files.json_text import parse_json
from causal_opt.files.loading import LoadedFile, PathLike, load, name_of
from causal_opt.files.table import read_table
from causal_opt.formats import (
    bif,
    bnlearn,
    dagitty,
    dot,
    edge_list,
    graphml,
    instance_json,
    matrix,
    matrix_layout,
    networks,
    tetrad,
)
from causal_opt.formats.adjacency import Reading
from causal_opt.formats.detection import TABLE, detect
from causal_opt.formats.edge_columns import header_row
from causal_opt.graphs.extension import require_a_fitting_dag
from causal_opt.graphs.graph import Graph, indexed
from causal_opt.graphs.indexed import Indexed, Label
from causal_opt.instance import Instance


def read(path: PathLike, *, format: str | None = None) -> Instance:
    """The graph in a file, with its settings if it has any. `-` is standard input.

    The format is found from the content, unless `format` names it: json, edge-list, matrix, pcalg,
    causal-learn, csv (an edge list or a matrix), tetrad, dagitty, dot, bif, bnlearn, gml or
    graphml. A graph that no DAG fits is refused.
    """
    if format is not None:
        require_choice("format", format, FORMATS)
    with located(name_of(path)):
        return from_source(load(path), format)


@without_cycle_collection()
def from_source(source: LoadedFile, format: str | None = None) -> Instance:
    content = FORMATS[format or detect(source)](source)
    instance = content if isinstance(content, Instance) else Instance(content)
    require_a_fitting_dag(indexed(instance.graph))
    _warn_if_doubtful(indexed(instance.graph))
    return instance if instance.name else replace(instance, name=source.stem)


def _warn_if_doubtful(graph: Indexed) -> None:
    if not len(graph.arcs) + len(graph.edges):
        warn("the graph has no arc and no edge")
    names = graph.labels
    folded = list(map(text.folded, names))
    if len(set(folded)) < len(names):
        first: dict[str, Label] = {}
        twins = [
            f"{twin!a} and {name!a}"
            for key, name in zip(folded, names, strict=True)
            if (twin := first.setdefault(key, name)) != name
        ]
        warn(f"these names are nearly alike, and were kept apart: {text.listing(twins, 4)}")


def _json(source: LoadedFile) -> Instance | Graph:
    document = parse_json(source.text)
    if networks.is_node_link(document):
        return networks.from_node_link(document)
    if isinstance(document, dict) and "records" in document:
        raise InputError("this is a study; `study status --export FILE` saves its graph")
    return instance_json.from_document(document)


def _matrix(reading: Reading, source: LoadedFile) -> Graph:
    if source.is_array:
        return matrix.read_array(source.data, reading)
    table = read_table(source)
    if (layout := matrix_layout.find_layout(table)) is None:
        raise matrix_layout.not_square(table)
    return matrix.read(table, layout, reading)


def _edge_list_or_matrix(source: LoadedFile) -> Graph:
    if source.is_array:
        return matrix.read_array(source.data, None)
    table = read_table(source)
    layout, has_header = matrix_layout.find_layout(table), header_row(table) is not None
    if layout and matrix_layout.is_meant(table, layout, has_header):
        return matrix.read(table, layout, None)
    if not has_header:
        matrix_layout.refuse_if_lopsided(table)
    return edge_list.read(table)


def _text(reader: Callable[[str], Graph]) -> Callable[[LoadedFile], Graph]:
    return lambda source: reader(source.text)


FORMATS: dict[str, Callable[[LoadedFile], Instance | Graph]] = {
    "json": _json,
    TABLE: _edge_list_or_matrix,
    "edge-list": lambda source: edge_list.read(read_table(source)),
    "matrix": partial(_matrix, "matrix"),
    "pcalg": partial(_matrix, "pcalg"),
    "causal-learn": partial(_matrix, "causal-learn"),
    "tetrad": _text(tetrad.read),
    "dagitty": _text(dagitty.read),
    "dot": _text(dot.read),
    "bif": _text(bif.read),
    "bnlearn": _text(bnlearn.read),
    "gml": _text(networks.read_gml),
    "graphml": _text(graphml.read),
}
