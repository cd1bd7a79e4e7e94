import csv
import json
import subprocess
from html.parser import HTMLParser
from itertools import combinations, pairwise
from random import Random
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import causal_opt as co
from causal_opt.graphs import generators
from causal_opt.reporting.drawing.layers import layered
from causal_opt.reporting.drawing.layout import lay_out
from causal_opt.reporting.drawing.pictures import figure_of
from causal_opt.reporting.page import Drawing
from tests.samples import COMMAND, SACHS

HOSTILE = ["<script>x</script>", "=1+1", "[bold]", "$a_$", 'url(#a) id="b"']


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.words, self.drawn = set(), [], [], []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        (self.drawn if self.lasttag == "text" else self.words).append(data)


@pytest.fixture
def hostile(file):
    arcs = list(combinations(HOSTILE, 2))
    return file("g.json", json.dumps({"arcs": arcs, "name": HOSTILE[0], "description": HOSTILE[0]}))


@pytest.mark.parametrize(
    "command", ["verify", "design", "tradeoff", "crosscheck", "search", "study"]
)
def test_every_page_stands_alone_and_keeps_names_as_text(run, hostile, tmp_path, command):
    words, report, plot = [command, hostile], tmp_path / "r.html", tmp_path / "p.png"
    if command == "study":
        run("study", "new", hostile, "--out", tmp_path / "s")
        words = ["study", "status", tmp_path / "s"]
    shown = run(*words, "--report", report, "--plot", plot)
    page = Parsed(report)
    assert shown.stdout.splitlines()[0] in page.words
    assert set(HOSTILE) <= set(page.drawn)
    assert page.tags.isdisjoint({"script", "link", "img"})
    assert all(link.startswith("#") for link in page.links)
    assert "http:" not in report.read_text()
    assert "no hidden confounders" in "".join(page.words)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_names_stay_text_in_the_terminal_svg_csv_and_a_notebook(run, hostile, tmp_path):
    plot, plan = tmp_path / "p.svg", tmp_path / "plan.csv"
    shown = run("design", hostile, "--plot", plot, "--plan", plan, "--forbid", HOSTILE[-1])
    assert all(name in shown.stdout for name in HOSTILE)
    assert set(HOSTILE) <= {element.text for element in ElementTree.parse(plot).iter()}
    saved = {row["variable"] for row in csv.DictReader(plan.read_text().splitlines())}
    assert saved == {"<script>x</script>", "'=1+1", "[bold]", "$a_$"}
    result = co.verify(co.Graph(arcs=[(HOSTILE[0], "a"), (HOSTILE[0], "b")]))
    assert "&lt;script&gt;" in result._repr_html_()


def test_a_batch_keeps_file_names_as_text(run, file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file("=1+1<b>.json", "{")
    run("batch", ".", "--out", "out", "-j", 1)
    assert "\n'=1+1<b>.json," in (tmp_path / "out" / "summary.csv").read_text()
    assert "b" not in Parsed(tmp_path / "out" / "report.html").tags


def test_a_large_graph_is_drawn_in_part_and_says_so(run, tmp_path):
    run("generate", "forest", "-n", 500, "--out", tmp_path / "g.json")
    plan = json.loads(
        run("verify", tmp_path / "g.json", "--report", tmp_path / "r.html", "--json").stdout
    )
    drawn = Parsed(tmp_path / "r.html").drawn
    assert "of 500 variables" in " ".join(drawn)
    assert plan["experiments"][0][0] in drawn


@pytest.mark.parametrize("content", ['{"nodes": []}', '{"nodes": ["a"]}', "a -> c <- b"])
def test_a_page_with_nothing_to_test(run, file, tmp_path, content):
    for command in ("verify", "tradeoff", "crosscheck", "search"):
        assert run(command, file("g", content), "--report", tmp_path / "r.html").exit_code == 0


def test_a_wrong_file_name_is_refused_before_the_work(run, tmp_path):
    for option, name in (("--plot", "p.pdf"), ("--report", "r.txt"), ("--plan", "no/p.csv")):
        refused = run("verify", SACHS, option, tmp_path / name)
        assert (refused.exit_code, refused.stdout) == (2, "")


def test_files_are_saved_though_the_reader_closes_the_pipe(tmp_path):
    plan, report = tmp_path / "p.csv", tmp_path / "r.html"
    words = [*COMMAND, "verify", SACHS, "--plan", plan, "--report", report]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert (process.returncode, plan.exists(), report.exists()) == (141, True, True)


def test_long_names_stay_apart(run, file, tmp_path):
    names = [f"Phosphorylated extracellular kinase {n} of the cascade in the liver" for n in "123"]
    run("verify", file("g", json.dumps({"nodes": names})), "--report", tmp_path / "r.html")
    assert len({name for name in Parsed(tmp_path / "r.html").drawn if "liver" in name}) == 3


def test_layers_make_the_arcs_as_short_as_can_be():
    rng, depths = Random(0), np.indices([6] * 6, np.int8).reshape(6, -1)
    for _ in range(200):
        arcs = rng.sample(list(combinations(rng.sample(range(6), 6), 2)), rng.randint(1, 9))
        lengths = np.array([depths[v] - depths[u] for u, v in arcs])
        least = lengths[:, (lengths > 0).all(axis=0)].sum(axis=0).min()
        assert sum(len(steps) for _, steps in layered(arcs)) == least


@pytest.mark.parametrize("reach", [1, 2000])
def test_a_rooted_tree_of_any_depth_has_no_crossing(reach):
    rng = Random(0)
    arcs = [(rng.randrange(max(v - reach, 0), v), v) for v in range(1, 1100)]
    ((layers, steps),) = layered(arcs)
    parent = {v: u for u, v in steps}
    for upper, lower in pairwise(layers):
        places = [upper.index(parent[v]) for v in lower]
        assert places == sorted(places)


def test_no_box_overlaps_another_or_a_link_or_the_border():
    rng = Random(0)
    for _ in range(60):
        size = rng.randint(1, 30)
        arcs = [(u, v) for v, its in enumerate(generators.sparse(rng, size)) for u in its]
        sizes = [(rng.uniform(20, 200), 21) for _ in range(size)]
        layout = lay_out(sizes, arcs)
        boxes = [
            (x - w / 2, y - h / 2, x + w / 2, y + h / 2)
            for v, (w, h) in enumerate(sizes)
            for x, y in [layout.centres[v]]
        ]
        for a, b in combinations(boxes, 2):
            assert a[2] < b[0] or b[2] < a[0] or a[3] < b[1] or b[3] < a[1]
        assert layout.curves.keys() == set(arcs)
        joints = [pair for points in layout.curves.values() for pair in pairwise(points[::3])]
        middles = [((x + other_x) / 2, (y + other_y) / 2) for (x, y), (other_x, other_y) in joints]
        for left, top, right, bottom in boxes:
            assert min(left, top, layout.width - right, layout.height - bottom) > -1e-6
            assert not any(
                left + 1 < x < right - 1 and top + 1 < y < bottom - 1 for x, y in middles
            )


def test_no_probability_hides_another():
    dag = co.read(SACHS).graph
    figure = figure_of(Drawing(dag, remarks=dict.fromkeys(dag.arcs, "0.991")))
    FigureCanvasAgg(figure).draw()
    cards = [each.get_window_extent() for each in figure.axes[0].texts if each.get_bbox_patch()]
    assert len(cards) == len(dag.arcs)
    assert not any(one.overlaps(other) for one, other in combinations(cards, 2))
