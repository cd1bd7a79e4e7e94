"""GML, as networkx, igraph and yEd write it."""

import re

from causal_opt.errors import InputError
from causal_opt.files.loading import require_shallow
from causal_opt.formats.format import Claim, Format, Sample
from causal_opt.formats.networkx_graph import from_file
from causal_opt.graphs.graph import Graph

SUFFIXES = (".gml",)

_GML_START = re.compile(r"\bgraph\s*\[(?![^\[]*multigraph)")  # as a multigraph, an edge may repeat


def is_mine(sample: Sample) -> Claim:
    if sample.starts_with(r"(?:(?:Creator|Version)\b[^\n]*+\s*+)*+graph\s*+\[\s*+\w++\s*+[^=\s]"):
        return Claim.SIGNATURE
    return sample.claim_by_suffix(SUFFIXES)


def read(content: str) -> Graph:
    import networkx

    require_shallow(content)
    try:
        network = networkx.parse_gml(_GML_START.sub(r"\g<0> multigraph 1 ", content, 1), label=None)
    except Exception as error:  # damaged input raises whatever the parser trips on
        raise InputError(f"this is not readable GML ({error!s:.200})") from None
    nodes, links = dict(network.nodes(data=True)), network.edges(data=True)
    return from_file(nodes, links, network.is_directed(), any_ids=True)


FORMAT = Format("gml", lambda source: read(source.text), is_mine, SUFFIXES)
