"""The format "csv": a table, which its shape shows to be an edge list or a matrix."""

from causal_opt.graphs.graph import Graph
from causal_opt.io.files.loading import LoadedFile
from causal_opt.io.files.table import Table, read_table
from causal_opt.io.graphs import networkx_graph, sif
from causal_opt.io.graphs.arrows import TWO_LINKED_NAMES
from causal_opt.io.graphs.edge_list import reader as edge_list
from causal_opt.io.graphs.edge_list.header import KIND, dagitty_ends, header_row, is_neutral, titled
from causal_opt.io.graphs.format import Claim, Format, Sample, graph_writer
from causal_opt.io.graphs.matrix import reader as matrix
from causal_opt.io.graphs.matrix import shape as matrix_shape


def is_mine(sample: Sample) -> Claim:
    if sample.is_binary:
        return Claim.SIGNATURE
    if sample.first_lines and _is_header(sample.first_lines[0], sample.suffix):
        return Claim.COLUMN_TITLES
    return Claim.NONE


def _is_header(line: str, suffix: str) -> bool:
    """Whether a line is the header of an edge list."""
    separator = next((mark for mark in ",;\t|" if mark in line), " ")
    titles = line.split(separator)
    is_prose = separator == " " and len(titles) > 3 and not dagitty_ends(titles)
    if is_prose or any(len(title.split()) > 2 for title in titles) or TWO_LINKED_NAMES.search(line):
        return False
    if suffix == ".sif" and is_neutral(titles) and titled(titles, KIND) is None:
        return False  # geneA and geneB are names there
    return "{" not in line and header_row(Table([titles], [1], separator)) is not None


def read(source: LoadedFile) -> Graph:
    if source.is_array:
        return matrix.read_array(source.data, None)
    if not source.is_workbook and networkx_graph.has_marked_lines(source.text):
        return networkx_graph.from_lines(source.text)
    table = read_table(source)
    shape, has_header = matrix_shape.find_shape(table), header_row(table) is not None
    if not has_header:
        matrix_shape.refuse_stray_names(table)
    if shape and matrix_shape.is_matrix(table, shape, has_header):
        return matrix.read(table, shape, None)
    if not has_header:
        if sif.has_relations(table):
            return sif.read(table)
        matrix_shape.refuse_if_not_square(table)
    return edge_list.read(table, is_declared=False)


FORMAT = Format(
    "csv", read, is_mine, (".csv",), graph_writer("csv", edge_list.write, edge_list.UNWRITABLE)
)
