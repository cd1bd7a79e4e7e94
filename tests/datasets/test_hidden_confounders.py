import numpy as np
import pytest

import causal_opt as co
from causal_opt.datasets.simulate import confounded_pairs
from causal_opt.graphs.graph import indexed


def test_a_confounded_pair_is_correlated_and_neither_moves_the_other():
    dag = co.Graph(["a", "b", "hidden 0", "d"])
    ((u, v),) = confounded_pairs(indexed(dag), 1)
    table = co.simulate(dag, 4000, hidden=1)
    assert list(table) == [*dag.nodes, "target"]
    is_linked = np.abs(np.corrcoef([table[name] for name in dag.nodes])) > 0.1
    assert is_linked.sum() == 4 + 2
    assert abs(np.corrcoef(table[u], table[v])[0, 1]) > 0.1
    assert abs(co.simulate(dag, 4000, targets=[u], hidden=1)[v].mean()) < 0.06


def test_unlinked_pairs_come_first_whatever_the_order_of_the_variables():
    for nodes in ("abc", "cba"):
        pairs = confounded_pairs(indexed(co.Graph(list(nodes), arcs=[("a", "b"), ("b", "c")])), 3)
        assert pairs[0] == ("a", "c")
        assert len(set(pairs)) == 3


@pytest.mark.parametrize(("nodes", "hidden"), [("a", 1), ("ab", -1), ("ab", 10**9)])
def test_impossible_numbers_are_refused(nodes, hidden):
    with pytest.raises(co.InputError):
        co.simulate(co.Graph(list(nodes)), hidden=hidden)
