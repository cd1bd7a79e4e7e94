import ast
import re
import subprocess
import sys

from tests.samples import ROOT, SACHS


def test_imports_point_one_way():
    table = (ROOT / "docs" / "architecture.md").read_text("utf-8").partition("Heavy")[0]
    layers = re.findall(r"`(\w+)/?`", " ".join(re.findall(r"^\| (`.*?) \|", table, re.M)))
    for file in (ROOT / "causal_opt").rglob("*.py"):
        own = file.relative_to(ROOT / "causal_opt").parts[0].removesuffix(".py")
        if own.startswith("__"):
            continue
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("causal_opt"):
                for name in node.names:
                    used = f"{node.module}.{name.name}".split(".")[1]
                    assert layers.index(used) <= layers.index(own), (file, used)


def test_verify_loads_no_heavy_library():
    words = [sys.executable, "-X", "importtime", "-m", "causal_opt", "verify", SACHS]
    timings = subprocess.run(words, capture_output=True, encoding="utf-8", check=True).stderr
    loaded = set(re.findall(r"\| +(\w+)", timings))
    assert "numpy" in loaded
    heavy = "distributed jinja2 loky matplotlib networkx openpyxl ortools pandas pulp rich"
    assert loaded.isdisjoint(heavy.split())
