"""Formats that are known and not read. Each is refused by name, with a way to convert it."""

import re
from typing import NoReturn

from causal_opt.core.errors import InputError
from causal_opt.io.files.loading import LoadedFile
from causal_opt.io.graphs.format import Claim, Format, Sample

_BY_HAND = "write each arc as a line such as `a -> b`"
_BY_IGRAPH = "open it with igraph's read_graph, and save it as GraphML"
_BY_CYTOSCAPE = "open it in Cytoscape, and export the network as SIF or GraphML"
_BY_BNLEARN = "load it with bnlearn's read.{}, and save it with write.bif"
_BY_PGMPY = "load it with pgmpy's {}Reader, and save it with BIFWriter"
_BY_NETWORKX = "load it with networkx's {}, and save it with write_graphml"
_AS_CSV = "save it with numpy's savetxt, pandas' to_csv or R's write.csv"

_REMARKS = r"(?:(?:%|---\n(?:[^\n]*+\n){0,9}?---)[^\n]*+\s*+)*+"
_XML = r"(?:<[?!][^>]*+>\s*+)*+<"

# How the file starts, what it is, and the way out.
_OPENINGS = (
    (r"%%MatrixMarket", "a Matrix Market file", "load it with scipy's mmread, and save it as npy"),
    (
        rf"```mermaid|flowchart\s*\n"
        rf"|{_REMARKS}(?:flowchart|graph) +(?:T[DB]|BT|LR|RL)\b(?!\s*+[{{\[])",
        "a Mermaid diagram",
        _BY_HAND,
    ),
    (r"@startuml", "a PlantUML diagram", _BY_HAND),
    (r"\\(?:documentclass|begin\{|tikz)", "LaTeX, such as a TikZ drawing", _BY_HAND),
    (
        rf"{_REMARKS}(?:net|class +\w+|(?:discrete +|continuous +)?node +\w+)\s*+\{{(?![^}}]*->)",
        "a Hugin .net file",
        _BY_BNLEARN.format("net"),
    ),
    (r'belief network +"', "a DSC file", _BY_BNLEARN.format("dsc")),
    (r"bnet +\w+\s*+\{", "a Netica file", _BY_HAND),
    (r"(?:BAYES|MARKOV)\s*\n\d+\s*\n", "a UAI file", _BY_PGMPY.format("UAI")),
    (rf"{_REMARKS}\*(?:vertices +\d|network\b)", "a Pajek file", _BY_IGRAPH),
    (r"dl[\s,]+n *= *\d", "a UCINET DL file", _BY_IGRAPH),
    (r"(?:c\b[^\n]*+\n)*+p +(?:edge|sp|max|col) +\d+ +\d", "a DIMACS file", _BY_IGRAPH),
    (r"LEDA\.GRAPH", "a LEDA file", _BY_NETWORKX.format("read_leda")),
    (r"nodedef>", "a GDF file", "open it in Gephi, and export it as GraphML"),
    (rf"{_XML}gexf\b", "GEXF, not GraphML", _BY_NETWORKX.format("read_gexf")),
    (rf"{_XML}BIF\b", "XMLBIF, not GraphML", _BY_PGMPY.format("XMLBIF")),
    (rf"{_XML}smile\b", "GeNIe's XDSL, not GraphML", _BY_PGMPY.format("XDSL")),
    (rf"{_XML}graph\b[^>]*xgmml", "XGMML, not GraphML", _BY_CYTOSCAPE),
    (r'\{(?:[^\0]*?[,{])??\s*+"elements"\s*+:\s*+[\[{]', "Cytoscape's JSON", _BY_CYTOSCAPE),
    (r"IGRAPH \w* ?[DU][N-][W-]", "igraph's printed summary", "save the graph with write_graph"),
    (
        r"(?:Bayesian network (?:learned|parameters)|Random/Generated Bayesian)",
        "bnlearn's printed summary",
        "save the result of its modelstring or arcs",
    ),
    (r"/knowledge\s", "Tetrad's background knowledge", "give it as --tiers, beside the graph"),
    (
        r"(?:(?:np\.)?(?:array|matrix|tensor)\()?\[\s*+\[\s*+(?:[-.\d]|nan\b|true\b|false\b)"
        r"|\[,1\]|[^\n]*+\n\s*+\[1,\]",
        "a printed matrix or array",
        _AS_CSV,
    ),
    (
        r"(?:\w*View\()?[\[{]?\s*+\((?:'[^'\n]*+'|\"[^\"\n]*+\"|\d++), |[\[{]++'",
        "a printed list or dictionary, in Python's brackets and quotes",
        "save it as CSV with the header from,to",
    ),
)
_FORMULA = re.compile(
    r"""(?:\w+ *(?:<-|=) *(?:dagify\(|['"]+) *|dagify\()?[\w.]+ *(?:=~|~~?) *\w(?![\w.]*[,;\t]\S)"""
)
_NODES_END = re.compile(r"\n#[ \t]*\n")
_MOST_LINES_TRIED = 50


def _identified(sample: Sample) -> tuple[Claim, str, str]:
    for opening, name, remedy in _OPENINGS:
        if sample.starts_with(opening):
            return Claim.SIGNATURE, name, remedy
    lines = [line for line in sample.first_lines if not line.startswith("#")]
    if 2 * sum(bool(_FORMULA.match(line)) for line in lines) > max(len(lines) - 2, 0):
        remedy = "write `y ~ a + b` as `a -> y` and `b -> y`, or use dagitty's lavaanToGraph"
        return Claim.SUFFIX, "a list of formulas, as lavaan and dagify take", remedy
    if sample.suffix == ".tgf" or _has_node_section(sample.text):
        return Claim.SUFFIX, "Trivial Graph Format (TGF)", "open it in yEd, and save it as GraphML"
    if sample.suffix == ".adjlist":
        return Claim.SUFFIX, "an adjacency list", _BY_NETWORKX.format("read_adjlist")
    return Claim.NONE, "", ""


def _has_node_section(text: str) -> bool:
    """Lines that each declare an id, a lone #, and then lines that join those ids."""
    if (end := _NODES_END.search(text)) is None:
        return False
    ids = re.findall(r"^[ \t]*+([^\s#]++)", text[: end.start()], re.MULTILINE)
    lines = text[end.end() :].split("\n", _MOST_LINES_TRIED)[:_MOST_LINES_TRIED]
    joined = {name for line in lines for name in line.split()[:2]}
    return len(set(ids)) == len(ids) and bool(joined) and joined <= set(ids)


def _refuse(source: LoadedFile) -> NoReturn:
    _, name, remedy = _identified(Sample(source))
    raise InputError(f"this is {name}, which is not read; {remedy}")


FORMAT = Format("foreign", _refuse, lambda sample: _identified(sample)[0])
