"""The corners of DOT, DAGitty, GraphML, GML, BIF and Tetrad text."""

import io
import warnings

import numpy as np
import pytest

import causal_opt as co
from causal_opt.io.files.loading import LoadedFile
from causal_opt.io.graphs import read as reading
from causal_opt.io.graphs.dot import syntax as dot_syntax
from causal_opt.io.graphs.matrix import reader as matrix


def read(content):
    """The links, as `p>q` for an arc and `p-q` for an edge, then any lone names; and the notes."""
    with warnings.catch_warnings(record=True, action="always") as notes:
        graph = reading.from_source(LoadedFile("file", content.encode())).graph
    lone = set(graph.nodes).difference(*graph.arcs, *graph.edges)
    links = [f"{u}>{v}" for u, v in graph.arcs] + ["-".join(sorted(edge)) for edge in graph.edges]
    return ", ".join(sorted(links) + sorted(lone)), "\n".join(str(note.message) for note in notes)


P_AND_Q = '<node id="p"/><node id="q"/>'
EDGE = '<edge source="p" target="q"/>'
HIDDEN = '<key id="h" for="{}" attr.name="Hidden"><default>1</default></key>'


def graphml(body=P_AND_Q + EDGE, keys="", graph='edgedefault="directed"'):
    return f"<graphml>{keys}<graph {graph}>{body}</graph></graphml>"


def gml(edge="", graph="directed 1", start=""):
    nodes = 'node [ id 1 label "p" ] node [ id 2 label "q" ]'
    return f"{start}graph [ {graph} {nodes} edge [ source 2 target 1 {edge} ] ]"


def bif(inside="", between="", family="q | p"):
    return (
        f"network n {{ {inside} }}\nvariable p {{ type discrete [2] {{ a/, property }}; {inside} }}"
        f"\n{between}\nvariable q {{ }}\nprobability ( p ) {{ {inside} table 1, 0; }}\n"
        f"probability ( {family} ) {{ (property) 1, 0; }}\n"
    )


def tetrad(edges):
    return f"Graph Nodes:\np;q;r\n\nGraph Edges:\n{edges}\n"


@pytest.mark.parametrize(
    ("content", "links"),
    [
        ('strict /* { */ digraph // {\n"a \\" {" + "b" # c\n{ p -> /* r */ q }', "p>q"),
        ("graph <x> /**/ { p -- q }", "p-q"),
        ("Ours:\n# dag { q -> p }\ndag { p -> q }\n# dag { q -> r }", "p>q"),
        ('digraph { "p" /* "x" */ + // "y"\n "1" -> "q\\\n2" }', "p1>q2"),
        ('digraph { "p\\\\" -> "//q" }', "p\\\\>//q"),
        ('digraph { p [label="<out> p"]; p:out:s -> q:n }', "p>q"),
        ("digraph { subgraph s { { p } } subgraph s { q } -> r }", "p>r, q>r"),
        ("digraph { subgraph s { p } r -> subgraph s; }", "r>p"),
        ("digraph { subgraph s { p } subgraph t { q -> r -> subgraph s {} } }", "q>r, p"),
        ("digraph { subgraph s { edge [dir=back] } p -> q subgraph s { q -> r } }", "p>q, r>q"),
        ("digraph { subgraph s {} edge [dir=back] subgraph s { p -> q } }", "q>p"),
        ('digraph { edge [dir=back] p -> q [dir=""] }', "p>q"),
        ('digraph { p [latent=""] p -> q }', "p>q"),
        ("digraph { p -> node [dir=back] q }", "node>p, q"),
        ("strict digraph { p -> q; p -> q [dir=back] }", "q>p"),
        ("strict digraph { p -> q [dir=none]; edge [dir=back] p -> q }", "p-q"),
        ("strict graph { p -- q; q -- p [dir=forward] }", "p>q"),
        ("digraph { p -> q [key=1]; p -> q [key=1 dir=none] }", "p-q"),
        ("digraph { p -> q [arrowhead=nonenormal] }", "p>q"),
        ('digraph { 1 [label="x\\N\\ly\\l"] 2 [label=<<b>p</b>&amp;q>] 1 -> 2 }', "x1 y>p&q"),
        (graphml(keys=HIDDEN.format("edge")), "p>q"),
        (graphml(keys='<key id="t" attr.name="type"><default>undirected</default></key>'), "p-q"),
        (graphml(P_AND_Q + '<edge source="p" target="q" directed="True"/>'), "p>q"),
        (graphml(P_AND_Q + EDGE + '<data key="x"><node id="r"/></data>'), "p>q"),
        (
            graphml(f'<node id="g"><graph edgedefault="undirected">{P_AND_Q}{EDGE}</graph></node>'),
            "p-q",
        ),
        (
            graphml(f'<node id="g"><graph edgedefault="undirected">{P_AND_Q}</graph></node>{EDGE}'),
            "p>q",
        ),
        (gml(start="# graph [ old ]\n"), "q>p"),
        (gml("directed 0"), "p-q"),
        (gml('dir "back"'), "p>q"),
        (gml('graphics [ targetArrow "standard" ]', graph=""), "q>p"),
        (gml('graphics [ arrow "first" ]'), "p>q"),
        (gml('graphics [ fill "#000000" ]', start='Creator "yFiles"\n'), "p-q"),
        (gml(graph="directed 1 node [ id 3 isGroup 1 ]"), "q>p"),
        (bif("property see = ftp://host/*.txt ;"), "p>q"),
        (bif('property a = } 5" { ;'), "p>q"),
        (bif('property "a ; } // b" ;'), "p>q"),
        (bif("/* property } */ // }\n", "/* variable r { } */"), "p>q"),
        (bif(family="q /* | r ) */ | p"), "p>q"),
        ("network n { property a }\n" + bif().partition("\n")[2], "p>q"),
    ],
)
def test_read_as_specified_with_no_note(content, links):
    assert read(content) == (links, "")


@pytest.mark.parametrize(
    ("content", "links", "note"),
    [
        ("digraph { p -> q [arrowtail=normal, arrowhead=none] }", "q>p", "only if dir is set"),
        ("digraph { p -> q [arrowtail=vee, arrowhead=none] }", "p-q", "only if dir is set"),
        ("graph { p -- q [arrowhead=normal] }", "p-q", "only if dir is set"),
        ("digraph { p -> q [arrowsize=0] }", "p-q", "arrowsize"),
        ("digraph { p -> q [lhead=cluster_q] }", "p>q", "cluster"),
        ("digraph { p -> q# r\n }", "p>q", "starts a comment"),
        ("digraph { p -> GO:12 }", "p>GO", "GO:12"),
        ("digraph { q [shape=point] p -> q }", "p>q", "points"),
        ("p -> q\nr = p+q", "p>q", "r = p+q"),
        (graphml(graph=""), "p>q", "no edgedefault"),
        (graphml(P_AND_Q + EDGE + "</graph><graph>"), "p>q", "several graphs"),
        (bif(between="The next variable is q {sic}."), "p>q", "line 3"),
        (tetrad("1. p --> q\nNote: more\n2. q --> r"), "p>q, r", "line 7"),
        (tetrad("1. p --> q") + tetrad("1. q --> r"), "p>q, r", "several graphs"),
    ],
)
def test_a_doubt_is_stated(content, links, note):
    found, notes = read(content)
    assert found == links
    assert note in notes


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("digraph { p -> q -> p }", "cycle.*undirected edge.*dir=none"),
        ("pdag { p -> q -> p }", "cycle.*undirected edge"),
        ("digraph { p -> subgraph s q }", "expected {"),
        ("digraph { p -> q = r s }", "not '='"),
        ("digraph { node shape=box; p -> q }", "keyword node"),
        ('digraph { "p" + q -> r }', "no name"),
        ("digraph { 'p' -> 'q' }", "double quotes"),
        ("digraph { p -> q /* r }", "comment is opened"),
        ("digraph { p -> q }\nq -> r", "more follows"),
        ("Arcs:\np -> q", "no name"),
        ("dag { p -> q [dir=none] }", "digraph"),
        (graphml(keys=HIDDEN.format("node")), "'p' is marked latent"),
        (graphml(graph='edgedefault="mixed"'), "'mixed' is not known"),
        (graphml(P_AND_Q + '<edge source="p" target="q" directed="maybe"/>'), "not known"),
        (graphml(P_AND_Q + '<node id="p"><data key="label">r</data></node>'), "two nodes"),
        (graphml('<node id="p"/><node id="q"><graph/></node>' + EDGE), "nested graph"),
        (graphml('<node id="g"><graph><hyperedge/></graph></node>'), "hyperedge"),
        (graphml('<node id="g"><locator/></node>'), "another file"),
        (gml()[:-1], "cut short"),
        (gml("target 2"), "given twice"),
        (gml(graph="node [ id 1 ]"), "id of its own"),
        (gml(graph='directed "perhaps"'), "0 or 1"),
        (bif(family="q, p | p"), "variable of its own"),
        (bif(between="probability ( r ) { }"), "unknown variable 'r'"),
        (bif() + bif(), "second network"),
        (bif()[:-3], "cut short"),
        (tetrad("1. p --> q 2. q --> r"), "one edge on each line"),
    ],
)
def test_a_refusal_names_the_cause(content, cause):
    with pytest.raises(co.InputError, match=cause):
        read(content)


def test_too_many_arcs_are_refused_before_any_is_built(monkeypatch):
    monkeypatch.delattr(dot_syntax, "Link")
    groups = ("{" + " ".join(f"{group}{i}" for i in range(2000)) + "}" for group in "pqr")
    with pytest.raises(co.InputError, match="limit of 5,000,000 arcs"):
        read("digraph { " + " -> ".join(groups) + " }")


def test_a_graph_file_and_an_array_are_limited(monkeypatch):
    stored = io.BytesIO()
    np.save(stored, np.zeros((3, 3), bool))
    source = LoadedFile("file", stored.getvalue())
    monkeypatch.setattr(matrix, "_MOST_ARRAY_CELLS", 8)
    with pytest.raises(co.InputError, match="limit of 8 cells"):
        reading.from_source(source)
    monkeypatch.setattr(reading, "_MOST_GRAPH_BYTES", 8)
    with pytest.raises(co.InputError, match="a graph's limit"):
        reading.from_source(source)


def test_running_out_of_memory_is_a_refusal(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(dot_syntax, "Link", exhausted)
    with pytest.raises(co.InputError, match="not enough memory"):
        read("digraph { p -> q }")


def test_an_edge_type_that_may_hide_a_mark_is_never_an_arc(file):
    def read(word):
        nodes = 'node [ id 0 label "a" ] node [ id 1 label "b" ]'
        gml = f'graph [ directed 1 {nodes} edge [ source 0 target 1 type "{word}" ] ]'
        return co.read(file("g.gml", gml)).graph

    assert read("activates").arcs == (("a", "b"),)
    with pytest.raises(co.InputError, match="unknown direction 'confounded'"):
        read("confounded")
