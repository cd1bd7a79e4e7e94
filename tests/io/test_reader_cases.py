"""A reader takes a file only on evidence that it is its own."""

import json
import re

import networkx as nx
import pandas as pd
import pytest

import causal_opt as co
from causal_opt.core.errors import collected_warnings
from causal_opt.io.files.loading import load, unpacked
from causal_opt.io.graphs.edge_list.vocabulary import reading_constraints
from causal_opt.io.graphs.read import from_source
from causal_opt.io.lab.focus import as_focus
from causal_opt.io.lab.outcomes import typed_outcome
from tests.samples import REFERENCE, needs_reference_data


def outcome(source, format=None):
    """The graph, or None if it is refused; and the notes, or the refusal."""
    with collected_warnings() as notes:
        try:
            return from_source(source, format).graph, "\n".join(notes)
        except co.InputError as error:
            return None, str(error)


def of_text(content, name="file", format=None):
    return outcome(unpacked(name, content.encode()), format)


def links(arcs, edges):
    return set(map(tuple, arcs)), set(map(frozenset, edges))


@needs_reference_data
@pytest.mark.parametrize("cases", ["cases", "once_read"])
def test_the_shared_cases_get_what_they_ask(cases):
    folder, failed = REFERENCE / cases, {}
    for name, case in json.loads((folder / "expected.json").read_text()).items():
        graph, said = outcome(load(folder / name), *case.get("args", ())[1:])
        if graph is None or case["must"] == "say":
            is_right = case["must"] != "read" and re.search(case.get("says", ""), said, re.I)
        else:
            expected = "arcs" in case and links(case["arcs"], case["edges"])
            is_right = links(graph.arcs, graph.edges) == expected
        if not is_right or case.get("never", "\0") in said:
            failed[name] = said
    assert not failed


CHAIN = [("a", "b"), ("b", "c")]


@pytest.mark.parametrize(
    ("content", "arcs", "edges"),
    [
        ("a pd b c\nb pd c", [*CHAIN, ("a", "c")], []),
        ("a\t1\tb\nb\t-1\tc", CHAIN, []),
        ("a,activates,b\nb,inhibits,c", CHAIN, []),
        ("7 pd 8\n7 pd 9", [("7", "8"), ("7", "9")], []),
        (
            '"","v","w","e","x","y"\n"1","a","b","--",NA,NA\n"2","b","c","->",NA,NA',
            CHAIN[1:],
            CHAIN[:1],
        ),
        ("  v w  e  x  y\n1 a b -> NA NA\n2 b c -> NA NA", CHAIN, []),
        ("name,x,y,direction,to\na,0,1,->,b\nb,1,1,->,c\nc,2,1,NA,NA", CHAIN, []),
        ("Name,Direction,To,xend\na,->,b,1\nb,->,c,2\nc,,,", CHAIN, []),
        ("a\tb\tis_a\nb\tc\tpart_of", CHAIN, []),
        ("a b is_a\nb c part_of\na c is_a", [*CHAIN, ("a", "c")], []),
        ("1,a,y\n2,b,y\n3,c,y", [("a", "y"), ("b", "y"), ("c", "y")], []),
        ("# source target\na b\nb c", CHAIN, []),
        ("# arcs from genes to traits\na b\nb c", CHAIN, []),
        ("a b 1\nb a 1\nb c 1\nc b 1\na c 0", [], CHAIN),
        ("a,b,?\nb,c,+-", CHAIN, []),
        ("a,b,seen\na,c,seen", [("a", "b"), ("a", "c")], []),
        ("1,2,seen\n2,3,seen", [("1", "2"), ("2", "3")], []),
        ("a,-,b\nb,->,c", CHAIN[1:], CHAIN[:1]),
        ("from,to,type\na,b,-\nb,c,->", CHAIN[1:], CHAIN[:1]),
        ("from,to,type\na,b,-\nb,c,+", CHAIN, []),
        ("from,to,type\na,b,undirected\nb,c,inhibits", CHAIN[1:], CHAIN[:1]),
        ("| from | to |\n|:---|---:|\n| a | b |\n| b | c |", CHAIN, []),
        ("from,to,cost\na,b,3\nb,c,4", CHAIN, []),
        ("from,to,lag\na,b,0\nb,c,0", CHAIN, []),
        ("from,to,strength\na,b,1\nb,c,1\na,c,0", CHAIN, []),
        ("from,to\n1.1,1.2\n1.2,2.1", [("1.1", "1.2"), ("1.2", "2.1")], []),
        ("cost,price\nprice,sales", [("cost", "price"), ("price", "sales")], []),
        ("gene1,gene2\ngene2,gene3", [("gene1", "gene2"), ("gene2", "gene3")], []),
        ("var1,var2,var3\n0,1,0\n0,0,0\n0,1,0", [("var1", "var2"), ("var3", "var2")], []),
        (
            "mass (kg),Crohn's\nCrohn's,[Ca2+]i",
            [("mass (kg)", "Crohn's"), ("Crohn's", "[Ca2+]i")],
            [],
        ),
        ("u,v,weight\n1,2,0.5\n2,3,2", [("1", "2"), ("2", "3")], []),
        (",V1,V2\n1,4,5\n2,5,6\n3,5,7", [("4", "5"), ("5", "6"), ("5", "7")], []),
        ("a b\n#\nb c", CHAIN, []),
        ("graph LR { a -- b }", [], CHAIN[:1]),
        ("a b {'type': 'undirected'}\nb c {'weight': 2}", CHAIN[1:], CHAIN[:1]),
        ("a b {}\nb c {'directed': False}", CHAIN[:1], CHAIN[1:]),
        ("geneA pd geneB\nb pd c", [("geneA", "geneB"), ("b", "c")], []),
        (",0,1\n0,2,3\n1,3,4\n2,4,5", [("2", "3"), ("3", "4"), ("4", "5")], []),
        ("Response,Predictor,Estimate\nb,a,0.3\nc,b,0.5", CHAIN, []),
    ],
)
def test_tables_that_are_read(content, arcs, edges):
    graph, said = of_text(content)
    assert graph == co.Graph(arcs=arcs, edges=edges), said


@pytest.mark.parametrize("header", ["", "from\tto\n", "causes\teffects\n"])
@pytest.mark.parametrize(
    "names",
    [
        ("smoking", "passive smoking", "cancer"),
        ("P1;P2", "P3", "P4;P5"),
        ("a", "b", "a + b"),
        ("250.0", "401.9", "428.0"),
        ("[Ca2+]", "{x}", "<y>"),
        ("X_{t-1}", "X_{t}", "x[t]"),
        ("sp|P1|A", "age > 65", "dose = 2"),
        ("1) diet", "2) weight", "3) risk"),
        ("a~b", "c~d", "e"),
    ],
)
def test_awkward_names_are_names(names, header):
    a, b, c = names
    for arcs in ([(a, b), (b, c)], [(a, c), (b, c)], [(a, b), (a, c)]):
        graph, said = of_text(header + "\n".join(map("\t".join, arcs)), "graph.tsv")
        assert graph == co.Graph(arcs=arcs), said


@pytest.mark.parametrize(
    ("content", "word"),
    [
        ("a,b,cannot cause", "cannot cause"),
        ("a,b,unlikely\nb,c,unlikely", "unlikely"),
        ("a activates b\nb pp c", "pp"),
        ("from,to,type\na,b,kann nicht", "kann nicht"),
        ("from,to,label\na,b,rejected", "rejected"),
        ("remark,from,to\ndoubtful,a,b", "doubtful"),
        ("from,to,allowed\na,b,0", "0"),
        ("from,to,forbidden\na,b,1", "forbidden"),
        ("Forbidden arcs\nfrom,to\na,b", "Forbidden arcs"),
        ("# blacklist\na,b", "# blacklist"),
    ],
)
def test_no_constraint_is_built_from_words_that_are_not_understood(run, file, content, word):
    answer = run("learn", "unread.csv", "--known", file("known.csv", content))
    assert (answer.exit_code, repr(word) in answer.stderr) == (2, True), answer.stderr


def test_constraints_may_have_effects_weights_and_references():
    with reading_constraints():
        graph, said = of_text(",from,to,effect,score,PMID\n0,a,b,inhibits,2,P1\n1,b,c,+,3,P2")
    assert graph == co.Graph(arcs=CHAIN), said


def test_a_frame_of_constraints_is_read_as_strictly_as_a_file():
    known = pd.DataFrame({"from": ["a"], "to": ["b"], "remark": ["unlikely"]})
    data = {"a": [i % 7 / 3 for i in range(40)], "b": [i % 11 / 3 for i in range(40)]}
    with pytest.raises(co.InputError, match="not understood: 'unlikely'"):
        co.learn(data, known=known, kind="continuous")


def test_sif_keeps_spaces_in_a_file_with_tabs_and_takes_any_relation():
    graph, said = of_text("a 1\tpp\tb, 2\tc\nlone one\n", "net.sif")
    assert graph == co.Graph(["a 1", "b, 2", "c", "lone one"], [("a 1", "b, 2"), ("a 1", "c")])
    assert "rows labelled pp were read as arcs" in said
    assert of_text("1 1 2\n2 -1 3", "net.sif")[0].arcs == (("1", "2"), ("2", "3"))
    assert "line 2: a line of SIF" in of_text("a pd b\nb c", "net.sif")[1]
    assert of_text("node1 typeA node2", "net.sif")[0].arcs == (("node1", "node2"),)
    assert of_text("node1 interaction node2\na pd b", "net.sif")[0].arcs == (("a", "b"),)
    assert "no weights" in of_text("a pd b 0.5", "net.sif")[1]
    assert "line 2: other lines have tabs" in of_text("a\tpd\tb\nb pd c", "net.sif")[1]


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph, nx.MultiDiGraph])
def test_networkx_adjacency_json(kind):
    network = kind([("a", "b"), ("b", 3)])
    network.add_node("lone")
    pairs = {"arcs" if network.is_directed() else "edges": list(network.edges())}
    assert of_text(json.dumps(nx.adjacency_data(network)))[0] == co.Graph(list(network), **pairs)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("variable,cost\na,10\nb,20", "is a table of costs"),
        ("node,price\n1,2\n2,3\n3,4", "is a table of costs"),
        ("a,kit one,€30\nb,kit two,€45", "is a table of costs"),
        ("a,10\nb,2.5\nc,forbidden", "table of costs"),
        ("a,10\nb,20", "table of costs"),
        ('{"a": 10, "b": "inf"}', "is a table of costs"),
        ("a,b\n1.5,2.5\n0.5,3.5", "measurements.*learn"),
        ("a,b\n12,40\n15,33\n11,38", "measurements.*learn"),
        ("a,b,c\n1,2,0\n3,4,1\n5,6,1\n7,8,2", "measurements.*learn"),
        (",a,b\n0,12,40\n1,15,33\n2,11,38", "measurements.*learn"),
        ("a,b,target\n1.5,2.5,\n0.5,3.5,a\n0.1,0.2,b\n0.3,0.1,", "measurements.*learn"),
        ("a,b,target\n1,2,none\n2,3,a\n3,4,a\n4,5,b", "measurements.*learn"),
        ("a,b,target\nlo,up,\nhi,up,a\nlo,dn,b\nhi,dn,", "measurements.*learn"),
        ("source,a,b,target\nlab,1,2,\nlab,3,4,a\nlab,5,6,b", "measurements.*learn"),
        ("sample,a,b\ns1,1.5,2.5\ns2,0.5,3.5\ns3,0.2,0.1", "measurements.*learn"),
        ("a,b,c,d,e" + "\n1.5,2,3,4,5" * 11, "not a graph.*measurements.*learn"),
        ("sex,smokes\nm,yes\nf,no\nf,yes", "measurements.*learn"),
        ("start,end\n0.5,1.5\n2.5,3.5", "measurements.*learn"),
        ("source,target,weight", "no rows"),
        ("from,to,type\na,b,directed\nb,c,maybe", "line 3: unknown direction 'maybe'"),
        ("from,to,type\na,b,unoriented", "'unoriented'"),
        ("a,b,caused_by\nb,c,caused_by", "'caused_by'"),
        ("a,->,b\nb,maybe,c", "line 2: unknown direction 'maybe'"),
        ("the cat sat\non the mat", "no header says"),
        (",Type,a,b\na,k,0,1\nb,k,0,0", "have Type"),
        ("v,w,e\na,b,@->", "circle"),
        ("name,direction,to,status\nu,->,a,latent", "'u' is marked latent"),
        ("from,to,lag\na,b,1", "time lags"),
        ("from,to,strength\na,b,0\nb,c,0.02", "p-value"),
        ("a b 0\nb c 1e-30", "p-value"),
        ("child,parents\nc,a b\nb,a", "line 2.*several names"),
        ("parent,children\na,b;c\nb,c", "several names"),
        ("a\tb\t1\nb\tc\t1\nc\tb\t1\na\tc\t0", "direct them.*feedback"),
        ("a,b,cannot cause\nb,c,causes", "'cannot cause'"),
        ("child,parents\nb,['a']", "several names"),
        ("node,parents\nb,a\nc,b", "parents.*looks like a header"),
        ("0 1 2\n1 2 3\n2 3\n3", "adjacency list"),
        ("a: b\nb: c", "other marks"),
        ("(a,b)\n(b,c)", "brackets"),
        ("n,edge\n1,a -> b\n2,b -> c", "arrow"),
        ("11 xx 12\n12 xx 13", "sif"),
        ("a xx b\nb xx c", "sif"),
        ("a b 1\nb c 1\nc b 1\nd c 1\na c 0", "gold standard they are feedback"),
        (",a,b,Total\na,0,1,1\nb,0,0,0", "have Total"),
        (",a,b,c\na,0,1,1\nb,0,0,0\nc,0,0,0\nSum,0,1,1", "have Sum"),
        (",a,b\na,1,0.4\nb,0.4,1", "correlations.*threshold"),
        (",a,b\na,0,0.9\nb,1e-5,0", "threshold"),
        (",a,b\na,0,nan\nb,nan,0", "LiNGAM's NaN"),
        ('{"version": "1", "arcs": []}', r"without quotes, not '1'$"),
        ('{"version": 9, "arcs": []}', "upgrade"),
        ("%% a remark\nflowchart LR\n a --> b{c}", "Mermaid"),
        ("% a remark\nnet { }\nnode a { }", "Hugin"),
        ('*Vertices 2\n1 "a"\n2 "b"\n*Arcs\n1 2', "Pajek"),
        ("a first\nb second\n#\na b", "TGF"),
        ("model <- '\n y ~ a + b\n f =~ y\n'", "lavaan"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 1", "Matrix Market"),
        ("c a remark\np edge 2 1\ne 1 2", "DIMACS"),
        ('<?xml version="1.0"?>\n<gexf></gexf>', "GEXF"),
        ('{"data": [], "elements": {"nodes": []}}', "Cytoscape's JSON"),
        ("IGRAPH 1a2b DN-- 2 1 --\n+ edges:\n[1] a->b", "igraph's printed"),
        ("array([[0., 1.],\n       [0., 0.]])", "printed matrix"),
        ("     [,1] [,2]\n[1,]    0    1\n[2,]    0    0", "printed matrix"),
        ("[('a', 'b'), ('b', 'c')]", "printed list"),
    ],
)
def test_what_is_no_graph_is_refused_as_what_it_is(content, cause):
    graph, said = of_text(content)
    assert graph is None
    assert re.search(cause, said), said


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("Gene A,Gene B\na,b", "gives no direction"),
        ("protein1 protein2 combined_score\na b 900", "gives no direction"),
        ("from,to,interaction\na,b,binding", "labelled binding"),
        ('from,to\n"income, net",b', "one name, not a list"),
        ("from,to,weight\na,b,0.9\nb,a,0.001", "threshold"),
        ("0,0.9,1e-7\n0,0,0.5\n0,0,0", "threshold"),
        (",a,b,c\na,0,1,\nb,0,0,0\nc,,0,0", "NaN as a blank"),
        ("from,to,weight,significant\na,b,1,TRUE\nb,c,1,FALSE", "'significant' was ignored"),
        ("from,to,p.value\na,b,0.9", "'p.value' was ignored"),
        ("from,to,effect\na,b,positive\nb,c,no effect", "'effect' was ignored"),
        ("from,to,endpoint1,endpoint2\na,b,ARROW,TAIL", "'endpoint1' was ignored"),
        ("0,1\n0,0", "pcalg.*LiNGAM.*format='lingam'"),
    ],
)
def test_a_doubtful_table_is_read_with_a_note(content, note):
    graph, said = of_text(content)
    assert graph is not None, said
    assert re.search(note, said), said


@pytest.mark.parametrize(
    "content",
    ["a,10\na,20", "a,c:\nb,c:", "'a','b'", "-1,-2,0.5\n-3,-4,1", "parent,children\na,b\nb,a + b"],
)
def test_the_option_that_a_refusal_names_reads_the_file(content):
    graph, said = of_text(content)
    assert (graph, "format='edge-list'" in said) == (None, True), said
    rows = [
        tuple(line.split(",")[:2]) for line in content.removeprefix("parent,children\n").split("\n")
    ]
    assert of_text(content, format="edge-list")[0] == co.Graph(arcs=rows)


@pytest.mark.parametrize("arrow", ["->", "-->", "→", "<-", "<--", "←", "--", "---"])
def test_an_arrow_means_the_same_everywhere(arrow):
    typed = typed_outcome(f"a{arrow}b", {"a": "a", "b": "b"}).graph()
    assert typed == of_text(f"a {arrow} b")[0] == of_text(f"from,to,type\na,b,{arrow}")[0]
    assert as_focus(f"a{arrow}b", typed) == [("a", "b")]


def test_a_named_format_settles_the_doubt():
    assert of_text("a,10\nb;c,2.5", format="edge-list")[0].arcs == (("a", "10"), ("b;c", "2.5"))
    assert of_text("0,0\n-1.5,0", format="lingam") == (co.Graph(arcs=[("X1", "X2")]), "")
    assert "amat.pag" in of_text("0,2\n3,0", format="pcalg")[1]


def test_lingam_applies_to_the_advice_too(run, file):
    truth = file("b.csv", "a,b,c\n0,0,0\n1.5,0,0\n0,-2,0")
    answer = run("search", truth, "--format", "lingam", "--advice", truth)
    assert (answer.exit_code, "row → column" in answer.stderr) == (0, False)


def test_a_name_with_a_comma_and_an_empty_graph_stay_readable(file, tmp_path):
    with pytest.warns(co.InputWarning, match="one name"):
        assert co.read(file("g.csv", 'from,to\n"Na,K-ATPase",x\n')).graph.nodes[0] == "Na,K-ATPase"
    co.write(co.Graph(), tmp_path / "empty.csv")
    with pytest.warns(co.InputWarning, match="no arc") as notes:
        assert co.read(tmp_path / "empty.csv").graph == co.Graph()
    assert notes[0].filename == __file__


def test_a_price_list_whose_titles_fit_an_edge_list_gets_a_note(file):
    with pytest.warns(co.InputWarning, match="table of costs"):
        co.read(file("prices.csv", "target,source,cost\nRaf,shop,100\nMek,own,200\n"))


def test_a_bidirected_line_of_networkx_is_refused():
    graph, said = of_text("a b {'type': 'bidirected'}")
    assert (graph, "confound" in said) == (None, True), said
