"""The one list of graph formats, which reading and writing both use."""

from causal_opt.io.files.loading import LoadedFile
from causal_opt.io.graphs import (
    bif,
    bnlearn,
    dagitty,
    edge_list_or_matrix,
    foreign,
    gml,
    graphml,
    json_graph,
    sif,
    tetrad,
)
from causal_opt.io.graphs.dot import reader as dot
from causal_opt.io.graphs.edge_list import reader as edge_list
from causal_opt.io.graphs.format import Claim, Format, Sample
from causal_opt.io.graphs.matrix import reader as matrix

_ANY_CONTENT = (".csv", ".txt", ".tetrad")

# In order of precedence: of two equal claims to a file, the earlier wins.
FORMATS = {
    format.name: format
    for format in (
        json_graph.FORMAT,
        edge_list_or_matrix.FORMAT,
        edge_list.FORMAT,
        *matrix.FORMATS,
        sif.FORMAT,
        bif.FORMAT,
        bnlearn.FORMAT,
        gml.FORMAT,
        graphml.FORMAT,
        dot.FORMAT,
        dagitty.FORMAT,
        tetrad.FORMAT,
    )
}


def detect(source: LoadedFile) -> Format:
    """Return the format with the strongest claim to a file; by default, a table."""
    sample, best, strongest = Sample(source), edge_list_or_matrix.FORMAT, Claim.NONE
    for format in (foreign.FORMAT, *FORMATS.values()):
        by_suffix = sample.suffix in format.suffixes and sample.suffix not in _ANY_CONTENT
        claim = max(format.is_mine(sample), Claim.SUFFIX if by_suffix else Claim.NONE)
        if claim > strongest:
            best, strongest = format, claim
        if strongest is Claim.SIGNATURE:  # nothing beats it, so spare a large file the searches
            break
    return best
