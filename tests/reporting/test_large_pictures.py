"""Large graphs, neighbourhoods, and pictures on a user's own axes."""

from itertools import combinations
from xml.etree import ElementTree

import networkx as nx
import pytest
from matplotlib.figure import Figure

import causal_opt as co
from causal_opt.reporting.drawing.grid import lay_out_on_grid

CHAIN = co.Graph(arcs=[(f"g{i}", f"g{i + 1}") for i in range(300)])


def written(figure):
    return [each.get_text() for axes in figure.axes for each in axes.texts]


def test_sixty_genes_are_all_drawn():
    graph = co.Graph(arcs=[(f"g{i // 3}", f"g{i + 1}") for i in range(59)])
    words = written(co.plot(graph))
    assert set(graph.nodes) == set(words)


def test_on_a_grid_no_boxes_overlap_and_each_link_joins_its_own():
    arcs = list(nx.gnm_random_graph(40, 50, seed=0).edges)
    sizes = [(30 + 2 * v, 21) for v in range(40)]
    layout = lay_out_on_grid(sizes, arcs)
    for (u, (x, y)), (v, (other_x, other_y)) in combinations(layout.centres.items(), 2):
        assert abs(x - other_x) > (sizes[u][0] + sizes[v][0]) / 2 or abs(y - other_y) > 21
    for arc in arcs:
        for v, (x, y) in zip(arc, layout.curves[arc][::3], strict=True):
            centre_x, centre_y = layout.centres[v]
            reach = max(abs(x - centre_x) / sizes[v][0], abs(y - centre_y) / 21)
            assert reach == pytest.approx(0.5)


def test_around_draws_a_neighbourhood(run, tmp_path):
    graph, plot = tmp_path / "g.json", tmp_path / "p.svg"
    co.write(CHAIN, graph)
    assert run("verify", graph, "--around", "g70,g200", "--plot", plot).exit_code == 0
    drawn = {element.text for element in ElementTree.parse(plot).iter()}
    assert drawn & set(CHAIN.nodes) == {"g69", "g70", "g71", "g199", "g200", "g201"}
    assert "unknown variable 'G7'" in run("info", graph, "--around", "G7", "--plot", plot).stderr
    assert "give --plot" in run("info", graph, "--around", "g7").stderr
    assert "without --report" in run("info", graph, "--title", "Aim 2").stderr


def test_around_takes_any_label():
    graph = co.Graph([0, (1, 2), 3, 4, 9], arcs=[(0, (1, 2)), ((1, 2), 3), (3, 4)])
    names = set(map(str, graph.nodes))
    assert names.intersection(written(co.plot(graph, around=(1, 2)))) == {"0", "(1, 2)", "3"}
    assert names.intersection(written(co.plot(graph, around=[0, 9]))) == {"0", "(1, 2)", "9"}


def test_pictures_go_on_the_users_axes_and_leave_the_figure_alone():
    figure, graph = Figure(figsize=(6, 2)), co.Graph(arcs=[("$a_$", "b"), ("$a_$", "c")])
    left, right = figure.subplots(1, 2)
    assert co.plot(graph, ax=left) is figure
    co.plot(co.tradeoff(graph, costs={"$a_$": 9, "b": 1, "c": 1}), ax=right)
    figure.draw_without_rendering()
    assert (figure.get_size_inches().tolist(), len(figure.axes), figure.legends) == ([6, 2], 2, [])
    assert right.lines
    assert {each.get_text() for each in left.texts} == set(graph.nodes)
    assert all(each.get_fontsize() < 6 for each in left.texts)  # scaled down with the boxes
    with pytest.raises(co.InputError, match="one matplotlib Axes"):
        co.plot(graph, ax=figure.axes)
