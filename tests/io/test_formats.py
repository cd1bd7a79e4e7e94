import gzip
import io
import json
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import causal_opt as co
from causal_opt.core import progress
from causal_opt.core.option_names import speaking
from causal_opt.io.files import loading
from causal_opt.io.graphs.read import from_source
from causal_opt.io.graphs.registry import FORMATS
from causal_opt.io.graphs.write import WRITABLE, as_text
from tests import brute_force
from tests.samples import REFERENCE, SACHS, needs_reference_data
from tests.saved_forms import DAG, ESSENTIAL, EVERY_FORM, OF_THE_DAG

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")


def read(content, format=None):
    """With no extension to give a hint."""
    data = content.encode() if isinstance(content, str) else content
    return from_source(loading.unpacked("file", data), format).graph


@pytest.mark.parametrize("form", EVERY_FORM)
def test_each_format_is_found_however_it_is_encoded(form):
    content = EVERY_FORM[form]
    encoded = [content.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "cp1252")]
    for data in [*encoded, content.replace("\n", "\r\n"), gzip.compress(content.encode())]:
        assert read(data) == (DAG if form in OF_THE_DAG else ESSENTIAL)


@pytest.mark.parametrize("form", EVERY_FORM)
def test_each_format_comes_through_standard_input(run, form):
    described = json.loads(run("info", "-", "--json", stdin=EVERY_FORM[form].encode()).stdout)
    assert described["kind"] == ("dag" if form in OF_THE_DAG else "essential")


@pytest.mark.parametrize(
    ("content", "arcs", "edges"),
    [
        ("IL-6 -> TNF-a", [("IL-6", "TNF-a")], []),
        ("IL-6->TNF-a", [("IL-6", "TNF-a")], []),
        ("dag { a -- b }", [], [("a", "b")]),
        ("dag{{a b}->{c d}}", [("a", "c"), ("a", "d"), ("b", "c"), ("b", "d")], []),
        ("dag { a -> {b -> c} }", [("a", "b"), ("a", "c"), ("b", "c")], []),
        ("dag { node -> edge; node [exposure] }", [("node", "edge")], []),
        ("graph { a -- b -- c }", [], [("a", "b"), ("b", "c")]),
        (
            "digraph { edge [dir=none] a -> b; edge [dir=forward] b -> c }",
            [("b", "c")],
            [("a", "b")],
        ),
        ("digraph { a -> b [arrowhead=tee]; b -> a [style=invis] }", [("a", "b")], []),
        ('digraph { a [label="A"]; a -> b }', [("a", "b")], []),
        (
            'graph[directed 1 node[id "a"] node[id "b"] edge[source "a" target "b"]]',
            [("a", "b")],
            [],
        ),
        ("The graph below {see fig} is ours.\ndag {\n a -> b\n}", [("a", "b")], []),
        ("digraph\nG\n{ edge [arrowhead=vee, arrowtail=inv] a->b }", [("a", "b")], []),
        ("source,target,key\na,b,0", [("a", "b")], []),
        ("source,effect,target\na,inhibits,b", [("a", "b")], []),
        ("Source,From,To\nA paper,a,b", [("a", "b")], []),
        ("from,to,undirected\na,b,TRUE\nb,c,FALSE", [("b", "c")], [("a", "b")]),
        ("from,to,direction\na,b,forward\nb,c,backward", [("a", "b"), ("c", "b")], []),
        ("a b\nb c\nc", [("a", "b"), ("b", "c")], []),
        ("a b {}\nb c {'weight': 2, 'x': 1}", [("a", "b"), ("b", "c")], []),
        (",0,1\n0,a,b\n1,b,c", [("a", "b"), ("b", "c")], []),
        ("# a b\n0 1\n0 0", [("a", "b")], []),
        ("to\\from,a,b\na,0,1\nb,0,0", [("b", "a")], []),
        (
            "By:,us\n,a,b,c\na,0,1,1\nb,0,0,0\nc,0,0,0\nRows are causes",
            [("a", "b"), ("a", "c")],
            [],
        ),
        (
            "Graph Nodes:\na;b\nGraph Edges:\n1. a --> b\n\nAmbiguous triples (\n):",
            [("a", "b")],
            [],
        ),
        (
            """<graphml><graph edgedefault="directed"><node id="n0"><NodeLabel>a</NodeLabel></node>
            <node id="n1"><graph><node id="n1::n0"><NodeLabel>b</NodeLabel></node></graph></node>
            <node id="n2"><NodeLabel>c</NodeLabel></node>
            <edge source="n0" target="n1::n0"><Arrows source="standard" target="none"/></edge>
            <edge source="n2" target="n1::n0" directed="false"/></graph></graphml>""",
            [("b", "a")],
            [("b", "c")],
        ),
        ("a,->,b\nc,<-,b", [("a", "b"), ("b", "c")], []),
        ("blood pressure\t->\tstroke", [("blood pressure", "stroke")], []),
        ("cause,x", [("cause", "x")], []),
        ("1,0", [("1", "0")], []),
        ("1 2\n2 3", [("1", "2"), ("2", "3")], []),
        ("0,1\n1,2\n2,3", [("0", "1"), ("1", "2"), ("2", "3")], []),
        ("1,2,1\n2,3,1\n1,3,1", [("1", "2"), ("2", "3"), ("1", "3")], []),
        ("from,to\n0,1\n2,0", [("0", "1"), ("2", "0")], []),
        ("from,to,weight\n1,2,1\n2,3,1", [("1", "2"), ("2", "3")], []),
        ("0 1\n0 0", [("X1", "X2")], []),
        ("0,1,0\n1,0,1\n0,1,0", [], [("X1", "X2"), ("X2", "X3")]),
        ("0 .5 0\n0 0 -2\n0 0 0", [("X1", "X2"), ("X2", "X3")], []),
        ("a,b\n0,1\n0,0", [("a", "b")], []),
        (",a,b\n0,0,1\n1,0,0", [("a", "b")], []),
        (",0,1\n0,0,1\n1,0,0", [("0", "1")], []),
        (",source,target\nsource,0,1\ntarget,0,0", [("source", "target")], []),
        (",V1,V2\na,0,1\nb,0,0", [("a", "b")], []),
        (",V1,V2\n1,0,1\n2,0,0", [("V1", "V2")], []),
    ],
)
def test_small_files_that_are_easy_to_misread(content, arcs, edges):
    assert read(content) == co.Graph(arcs=arcs, edges=edges)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a -> b -> a", "cycle: a → b → a"),
        ("digraph { a -> a }", "self-loop"),
        ("a -- b -- c -- d -- a\nd -> e", "among a, b, c, d makes.*GES"),
        ("dag { a <-> b }", "a <-> b is bidirected.*no hidden confounders"),
        ("pag { a @-> b }", "circle mark"),
        ("a o-> b", "circle mark"),
        ("mag { a -> b }", "hidden"),
        ("dag { u [latent] u -> a }", "'u' is marked latent"),
        ("digraph { a -> b [dir=both] }", "bidirected"),
        ("digraph { a -> b [dir=both, arrowtail=odot] }", "circle"),
        ('digraph { U [observed="no"]; U -> b }', "'U' is marked latent"),
        ("Graph Nodes:\na;(L)\nGraph Edges:\n", "'L' is marked latent"),
        ("Graph Nodes:\na;b\nGraph Edges:\n1. a o-o b", "line 4.*circle"),
        ("Graph Nodes:\na;b\nGraph Edges:\n1. a --> c", "unknown variable 'c'"),
        ("Graph Nodes:\na;b\nGraph Edges:\n1. a -->", "line 4: expected an edge"),
        ("0 1 0\n1 0 -1\n0 1 0", "X1 <-> X2 is bidirected"),
        (",a,b\na,0,2\nb,1,0", "circle"),
        ("0,1\n2,0", "could be a matrix or an edge list"),
        ("3,4\n0,1\n2,0", "could be a matrix or an edge list"),
        (",a,b\na,0,NA\nb,0,0", "line 2: 'NA' is not a number"),
        (",a,b\na,0,1\nc,0,0", "name other variables: b, c"),
        ("0,1,0,0,0\n0,0,0,0,1\n0,0,0,0,0", "must be square"),
        ("blood pressure -> stroke", "put quotes"),
        ("a -> b, c", "no arrow between"),
        ("digraph {\n a -> b\n b ->", "line 3.*cut short"),
        ("digraph { a -> b } b -> c }", "more follows"),
        ('digraph { "a -> b }', "never closed"),
        ("dag {\n a -> b\n}\n b -> c\n}", "more follows"),
        ("head,relation,tail\na,causes,b", "knowledge graph"),
        ("from,to,direction\na,b,up", "unknown direction 'up'"),
        ("from,to,strength,direction\na,b,0.9,0.5", "threshold"),
        ("from,2,3\n1,1,0\n2,0,1", "looks like a header|other variables"),
        ("[A][B|C]", "unknown variable 'C'"),
        ('<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entities"),
        ("<?xml version='1.0'?><BIF/>", "not GraphML"),
        ('{"nodes": [{"id": 1}], "links": []}', "directed"),
        ("dag {" + "{" * 200, "limit of 100"),
        ("graph [ " + "a [ " * 200, "limit of 100"),
        ("[" * 200, "limit of 100"),
        (b"\x93NUMPY\x01", "npy"),
        ("", "empty"),
    ],
)
def test_refusals_name_the_cause(content, cause):
    with pytest.raises(co.InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("dag { blood pressure -> stroke }", "'blood' and 'pressure' were read as two"),
        ("from,to,p\na,b,0", "'p' was ignored"),
        ("from,to,weight\na,b,0\nb,c,1", "no arc, in 1 row"),
        ("from,to\na,b\nb,NA", "NA was read as a variable"),
        ("from,to\n1,2.0\n2,3.0", "nearly alike"),
        ("from,to\na,b\nSource: a paper, 2020", "if it is a remark"),
    ],
)
def test_a_doubtful_reading_is_stated(content, note):
    with pytest.warns(co.InputWarning, match=note):
        read(content)


def test_read_takes_the_format_by_position_and_announces_itself(file):
    path, heard = file("amat.csv", "a,b\n0,0\n1,0"), []
    with progress.sent_to(lambda activity, *_: heard.append(activity)):
        assert co.read(path, "pcalg").graph == co.Graph(arcs=[("a", "b")])
    assert heard == [f"Reading {path}"]


def test_pcalg_needs_its_flag_and_the_message_says_so(file):
    # Transposed, either direction of a – b makes a new v-structure.
    graph = co.Graph(arcs=[("a", "c"), ("a", "d"), ("b", "d"), ("b", "e")], edges=[("a", "b")])
    rows = [[int((v, u) in graph.to_networkx().edges) for v in "abcde"] for u in "abcde"]
    path = file("amat.csv", "\n".join(",".join(map(str, row)) for row in ["abcde", *rows]))
    assert co.read(path, format="pcalg").graph == graph
    with pytest.raises(co.InputError, match="transpose would fit: try format='pcalg'"):
        co.read(path)
    with speaking(flags=True), pytest.raises(co.InputError, match="try --format pcalg"):
        co.read(path)


def test_a_matrix_says_how_it_was_read():
    stored = io.BytesIO()
    np.save(stored, np.array([[False, True], [False, False]]))
    with pytest.warns(co.InputWarning, match="row → column"):
        assert read(stored.getvalue()).arcs == (("X1", "X2"),)
    with pytest.warns(co.InputWarning, match="causal-learn"):
        assert read("0 1\n-1 0").arcs == (("X2", "X1"),)


def test_a_file_is_refused_exactly_when_no_dag_fits():
    for arcs, edges in Random(0).sample(list(brute_force.all_marked_graphs(4)), 600):
        lines = [f"{u} -> {v}" for u, v in arcs] + [f"{u} -- {v}" for u, v in edges]
        try:
            accepted = bool(read("pdag { " + "; ".join(lines) + " }"))
        except co.InputError:
            accepted = False
        assert accepted == any(True for _ in brute_force.extensions(arcs, edges))


def test_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(loading, "MOST_BYTES", 2**20)
    with pytest.raises(co.InputError, match="limit of 1 MiB"):
        read(gzip.compress(b"a,b\n" * 2**20))


AWKWARD = ["NA", "007", "1", "=1+1", "'=x", "a b", "IL-6", "é", 'say "hi"', "a,b", "a->b", "--"]
SYNTAX = [
    "dag {",
    "graph",
    "node",
    "from",
    "to",
    "isolated",
    "#x",
    "Graph Nodes:",
    "1.",
    "\\n",
    "o",
]
NAMES = st.sampled_from(AWKWARD + SYNTAX) | st.text("ab1 \\\"',;:#=-<>{}[]()/+.\t\né", max_size=4)


@st.composite
def awkward_graphs(draw):
    names = draw(st.lists(NAMES, max_size=4, unique=True))
    pairs = [(u, v) for i, v in enumerate(names) for u in names[:i]]
    dag = co.Graph(names, [pair for pair in pairs if draw(st.booleans())])
    return co.essential_graph(dag) if draw(st.booleans()) else dag


@pytest.mark.parametrize("format", WRITABLE)
@settings(max_examples=500)
@given(graph=awkward_graphs())
def test_what_is_written_reads_back_the_same(format, graph):
    try:
        content = as_text(co.Instance(graph), format)
    except co.InputError as error:
        assert "cannot hold" in str(error)
    else:
        assert read(content) == graph


@pytest.mark.parametrize("suffix", [".json", ".csv", ".dot", ".dagitty", ".txt", ".json.gz"])
def test_convert_keeps_awkward_names(run, file, suffix):
    names = [name for name in AWKWARD if suffix != ".txt" or not {" ", ","} & set(name)]
    graph = co.Graph(names, [(names[0], name) for name in names[1:]])
    path = file("in.json", json.dumps({"arcs": graph.arcs}))
    assert run("convert", path, path.with_name(f"out{suffix}")).exit_code == 0
    assert co.read(path.with_name(f"out{suffix}")).graph == graph


def test_convert_says_what_it_cannot_keep(run, file, tmp_path):
    assert "graph alone" in run("convert", SACHS, "-", "--to", "dot").stderr
    refused = run("convert", file("g.csv", "from,to\na b,c"), tmp_path / "g.txt")
    assert "cannot hold the name 'a b'" in refused.stderr
    assert not (tmp_path / "g.txt").exists()
    assert "must end in" in run("convert", SACHS, tmp_path / "g.png").stderr


def mutated(rng, data):
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 0, 1, 1, 5, 40, len(data)])
        other = rng.randrange(len(data) + 1)
        patches = [b"", bytes([rng.randrange(256)]), data[other : other + rng.randint(1, 30)]]
        patches += [
            rng.choice(b'" { } [ ] , ; -> < \\ - 1e999 nan null 0 | : = ( )'.split()),
            b"\n",
        ]
        data = data[:start] + rng.choice(patches) + data[end:]
    return data


@pytest.mark.parametrize("form", EVERY_FORM)
def test_damaged_files_raise_nothing_but_input_error(form):
    rng, refused = Random(form), 0
    for _ in range(500):
        try:
            read(mutated(rng, EVERY_FORM[form].encode()), rng.choice([None] * 40 + list(FORMATS)))
        except co.InputError:
            refused += 1
    assert 0 < refused < 500


@needs_reference_data
def test_the_public_files_give_what_other_libraries_do(run):
    folder = REFERENCE / "graphs"
    causes = {"cycle": "cycle", "latent marks": "hidden confounders"}
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        answer = run("info", folder / name, "--json")
        if cause := expected["kind"].partition("refused: ")[2]:
            assert (answer.exit_code, causes.get(cause, cause) in answer.stderr) == (2, True), name
        else:
            described = json.loads(answer.stdout)
            assert {key: described[key] for key in expected} == expected, name


def test_a_small_list_of_numbered_arcs_is_never_taken_for_a_matrix():
    rng, dags = Random(1), [arcs for arcs in brute_force.all_dags(4) if arcs]
    for _ in range(3000):
        arcs = [tuple(map(str, arc)) for arc in rng.choice(dags)]
        weight = rng.choice(["", ",1", ",0.5"])
        try:
            graph = read("\n".join(f"{u},{v}{weight}" for u, v in rng.sample(arcs, len(arcs))))
        except co.InputError as error:
            assert "could be a matrix" in str(error)
        else:
            assert graph == co.Graph(arcs=arcs)


@pytest.mark.parametrize("signs", ["+ - +", "activates inhibits activates"])
def test_signed_feedback_is_not_directed_by_meeks_rules(file, signs):
    table = "from,to,sign\na,b,{}\nb,a,{}\nc,a,{}\n".format(*signs.split())
    with pytest.raises(co.InputError, match="feedback loops"):
        co.read(file("signed.csv", table))
