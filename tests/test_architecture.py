"""The layers of docs/architecture.md, and what a plain `verify` has to import."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter

from tests.samples import ROOT, SACHS


def module_name(file):
    return ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def imported_names(file):
    """Every dotted name that a file imports, even inside a function or for type checking."""
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (name.name for name in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{file} has a relative import"
            yield from (f"{node.module}.{name.name}" for name in node.names)


def import_graph():
    """For each module of the package, the others that it imports."""
    files = {module_name(file): file for file in (ROOT / "causal_opt").rglob("*.py")}
    return {
        module: {
            name if name in files else name.rpartition(".")[0]
            for name in imported_names(file)
            if name.startswith("causal_opt")
        }
        for module, file in files.items()
    }


def test_each_layer_imports_only_earlier_layers():
    table = (ROOT / "docs" / "architecture.md").read_text("utf-8").partition("Heavy")[0]
    layers = ["version", *re.findall(r"^\| `(\w+)/` \|", table, re.M), "__main__"]

    def height(module):
        # The commands are written against the public interface, which gathers all other layers.
        return layers.index(module.split(".")[1]) if "." in module else layers.index("cli") - 0.5

    imports = [(module, used) for module, its in import_graph().items() for used in its]
    assert len(imports) > 100
    assert [pair for pair in imports if height(pair[1]) > height(pair[0])] == []


def test_there_is_no_import_cycle():
    graph = import_graph()
    assert set(TopologicalSorter(graph).static_order()) == set(graph)


def test_the_tests_import_no_benchmark():
    files = [*(ROOT / "tests").rglob("*.py"), *(ROOT / "simulations").glob("*.py")]
    assert [f for f in files if any(n.startswith("benchmarks") for n in imported_names(f))] == []


def test_verify_loads_no_heavy_library():
    words = [sys.executable, "-X", "importtime", "-m", "causal_opt", "verify", SACHS]
    timings = subprocess.run(words, capture_output=True, encoding="utf-8", check=True).stderr
    loaded = set(re.findall(r"\| +(\w+)", timings))
    assert "numpy" in loaded
    heavy = "distributed jinja2 loky matplotlib networkx openpyxl ortools pandas pulp rich scipy"
    assert loaded.isdisjoint(heavy.split())
