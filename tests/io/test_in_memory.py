from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import causal_opt as co
from causal_opt.io.graphs.in_memory import as_instance

pytestmark = pytest.mark.filterwarnings("ignore::causal_opt.InputWarning")

NAMES = ["X1", "X2", "X3"]
GRAPH = co.Graph(NAMES, [("X2", "X3")], [("X1", "X2")])
ROWS = np.array([[0, 1, 0], [1, 0, 1], [0, 0, 0]])
END_MARKS = np.array([[0, -1, 0], [-1, 0, -1], [0, 1, 0]])
# The shape of causal-learn's GeneralGraph.
GENERAL = SimpleNamespace(
    graph=END_MARKS, get_nodes=lambda: [SimpleNamespace(get_name=name.strip) for name in NAMES]
)


@pytest.mark.parametrize(
    "given",
    [
        GRAPH.to_networkx(),
        nx.MultiDiGraph(GRAPH.to_networkx()),
        nx.DiGraph([("X1", "X2", {"type": "undirected"}), ("X2", "X3")]),
        ROWS,
        ROWS.astype(bool),
        END_MARKS,
        pd.DataFrame(ROWS, NAMES, NAMES)[NAMES[::-1]],
        pd.DataFrame(ROWS, columns=NAMES),
        pd.DataFrame({"to": ["X2", "X3"], "from": ["X1", "X2"], "type": ["--", None]}),
        GENERAL,
        SimpleNamespace(G=GENERAL),
        {"G": GENERAL, "score": 0},
    ],
)
def test_other_libraries_graphs(given):
    assert as_instance(given).graph == GRAPH
    assert len(co.design(given).experiments) == 1


def test_labels_keep_their_types():
    frame = pd.DataFrame({"source": [1, 2], "target": [2, 3]})
    assert as_instance(frame).graph.arcs == ((1, 2), (2, 3))
    assert as_instance(nx.Graph([((0, 0), (0, 1))])).graph.edges == (((0, 0), (0, 1)),)


def with_latents(*names):
    network = nx.DiGraph([("u", "a")])
    network.latents = set(names)
    return network


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (with_latents("u"), "'u' is marked latent"),
        (nx.Graph([("a", "b", {"marks": {"a": ">", "b": ">"}})]), "bidirected"),
        (np.zeros((3, 2)), "square, not 3 × 2"),
        (np.array([[0, np.nan], [0, 0]]), "NaN"),
        (np.array([["a", "b"], ["b", "c"]]), "real numbers"),
        (pd.DataFrame(np.ones((5, 2))), "square adjacency matrix"),
        ("graph.csv", "read a file with `read`"),
        (None, "expected a graph"),
    ],
)
def test_refusals(given, cause):
    with pytest.raises(co.InputError, match=cause):
        co.design(given)


@pytest.mark.parametrize("held", [np.array, pd.DataFrame])
def test_advice_on_a_matrix_in_memory_names_no_format(held):
    graph = co.Graph(arcs=[("a", "c"), ("a", "d"), ("b", "d"), ("b", "e")], edges=[("a", "b")])
    rows = nx.to_numpy_array(graph.to_networkx()).T
    with (
        pytest.warns(co.InputWarning, match="transpose it$"),
        pytest.raises(co.InputError, match=r"would fit: pass matrix\.T"),
    ):
        as_instance(held(rows))
    with pytest.raises(co.InputError, match="weights, pass matrix != 0"):
        as_instance(held([[0, 3], [2, 0]]))
