"""The examples and links of the README and docs/."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import causal_opt as co
from causal_opt.cli import app
from tests.samples import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if blocks(page, language)]


@pytest.mark.parametrize("page", pages_with("console"))
def test_commands_print_what_is_shown(page, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "COLUMNS": "100", "PYTHONUTF8": "1"}
    for code in blocks(page, "python"):
        if module := re.match(r"# (\w+\.py)\n", code):  # a file that the commands use
            (tmp_path / module[1]).write_text(code, "utf-8")
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.M)[1:]:
        command, _, shown = example.partition("\n")
        ran = subprocess.run(
            command,
            shell=True,
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            encoding="utf-8",
        )
        assert ran.returncode == ("falls short" in shown or "is refuted" in shown), ran.stderr
        assert doctest.OutputChecker().check_output(shown, ran.stdout, doctest.ELLIPSIS), ran.stdout


@pytest.mark.parametrize("page", pages_with("pycon"))
def test_python_gives_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, "", "", 0)
    failed, attempted = doctest.DocTestRunner().run(session)
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.filterwarnings("ignore")
def test_the_recipe_from_data():
    pytest.importorskip("causallearn", reason="causal-learn is not a dependency")
    names = {}
    exec(blocks(ROOT / "docs" / "walkthrough.md", "python")[0], names)
    assert names["plan"].status == "optimal"


def test_the_example_instance_file_is_read(file):
    (example,) = blocks(ROOT / "docs" / "formats.md", "json")
    assert co.read(file("example.json", example)).costs == {"a": 120.5, "b": 30}


@pytest.mark.parametrize("page", [*PAGES, *ROOT.glob("reports/*.md")], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


def test_every_public_name_and_command_is_documented():
    python, commands = (
        (ROOT / "docs" / f"{n}.md").read_text("utf-8") for n in ("python", "commands")
    )
    assert [name for name in co.__all__ if name not in python] == ["__version__"]
    assert [name for name in app.commands if f"`{name}" not in commands] == []
