"""The public interface as plain data, to hold against that of a release.

To pin a new release, run `python -m tests.interface > tests/fixtures/interface_COMMIT.json`.
"""

import contextlib
import dataclasses
import inspect
import json
import shlex
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path

import click
from click.testing import CliRunner

import causal_opt as co
from causal_opt.cli import app

# They run in this order, in one folder, so a command may read what an earlier one wrote.
COMMANDS = [
    "verify sachs.json --costs costs.csv --default-cost 9 -k 2 --alpha 1 --beta 5 --solver ilp "
    "--time-limit 9 --format json --plan plan.csv --write-model m.lp",
    "verify sachs.json --forbid PKA,PKC",
    "verify sachs.json --focus Erk--Akt --budget 800",
    "verify missing.json",
    "verify dag.txt --report r.html --plot p.svg",
    "design sachs.json --done PKA --k all",
    "design chain.txt --budget 1",
    "check sachs.json plan.csv",
    "check dag.txt end.csv",
    "tradeoff sachs.json --max-cost 900 --max-experiments 4",
    "tradeoff sachs.json --budget 1",
    "crosscheck dag.txt --random 1 --seed 2 --save-failures failures",
    "search dag.txt --advice dag.txt --policy separator --seed 1",
    "search dag.txt --rounds 1 --budget 1",
    "forecast chain.txt --rounds 1,all --samples 5",
    "info sachs.json",
    "info chain.txt",
    "convert dag.txt dag.dot",
    "generate path -n 3 --out path.json",
    "simulate dag.txt -n 300 --out baseline.csv",
    "simulate dag.txt -n 200 --targets b --intervention knockout --seed 1 --out b.csv",
    "learn baseline.csv b.csv --resamples 2 --known 'a->b' --start dag.txt --out learned.json",
    "learn baseline.csv other.csv --resamples 0 --targets a",
    "orient chain.txt baseline.csv b.csv --confidence 0.95 --kind continuous --out oriented.json",
    "orient chain.txt baseline.csv other.csv --targets a",
    "orient dag.txt baseline.csv b.csv",
    "orient collider.txt baseline.csv",
    "verify dag.txt --data baseline.csv --strength 1",
    "study new chain.txt --out typed.json --advice dag.txt",
    "study next typed.json --sheet sheet.csv",
    "study record typed.json 'a->b' --targets a",
    "study record typed.json 'b->a' --targets b",
    "study record typed.json 'b->a' --targets b --disputed",
    "study status typed.json --export found.dot",
    "study undo typed.json",
    "study new --data baseline.csv --rounds 2 --out measured.json",
    "study next measured.json --strength 1",
    "study record measured.json --data b.csv",
    "study revise measured.json --forbid a --withdraw 1",
    "study status measured.json --export-data rows.csv",
    "study undo measured.json",
    "study new collider.txt --data baseline.csv --out doubted.json",
    "study next doubted.json",
    "study revise doubted.json --relearn",
    "batch sachs.json --out results --jobs 1 --timeout 60",
]
_WITHOUT_JSON = ("convert", "generate", "simulate")
_CLASSES = ("Graph", "Simulator", "Study")


def signatures():
    """For each public callable, each parameter's (name, may be positional, default)."""
    found = {name: getattr(co, name) for name in co.__all__}
    found |= {f"Study.{name}": getattr(co.Study, name) for name in dir(co.Study) if name[0] != "_"}
    return {
        name: [
            [p.name, p.kind is not p.KEYWORD_ONLY, "" if p.default is p.empty else repr(p.default)]
            for p in inspect.signature(thing).parameters.values()
            if p.name[0] != "_" and p.kind is not p.VAR_KEYWORD
        ]
        for name, thing in found.items()
        if inspect.isroutine(thing) or dataclasses.is_dataclass(thing) or name in _CLASSES
    }


def flags():
    """For each command, its flags; a flag that may be repeated is listed again, with `...`."""
    commands = app.commands | {f"study {n}": c for n, c in app.commands["study"].commands.items()}
    return {
        name: sorted(
            flag + ending
            for option in command.params
            if isinstance(option, click.Option)
            for flag in option.opts
            for ending in (("", "...") if option.multiple else ("",))
        )
        for name, command in commands.items()
    }


def write_inputs():
    """Put the files that `COMMANDS` and `result_fields` read into the current folder."""
    co.write(co.generate("sachs"), "sachs.json")
    Path("costs.csv").write_text("name,cost\nPKA,7\n")
    Path("end.csv").write_text("experiment,variable\n1,c\n")
    Path("chain.txt").write_text("a -- b\nb -- c\n")
    Path("dag.txt").write_text("a -> b\nb -> c\n")
    Path("collider.txt").write_text("a -> b\nc -> b\n")
    unmoved = co.simulate(co.read("dag.txt"), 200, seed=5)
    rows = zip(unmoved["a"], unmoved["b"], unmoved["c"], strict=True)
    Path("other.csv").write_text("a,b,c\n" + "".join(f"{a},{b},{c}\n" for a, b, c in rows))


def command_outcomes(commands):
    """For each command, its exit code and the path to every value in its JSON."""
    outcomes = {}
    for command in commands:
        words = shlex.split(command) + ["--json"] * (not command.startswith(_WITHOUT_JSON))
        ran = CliRunner().invoke(app, words, catch_exceptions=False)
        printed = json.loads(ran.stdout) if "--json" in words and ran.stdout else {}
        outcomes[command] = [ran.exit_code, _paths(printed, _json_parts)]
    return outcomes


def result_fields():
    """For each kind of result, the path to every public attribute within it."""
    with warnings.catch_warnings(action="ignore", category=co.InputWarning):
        return {name: _paths(result, _python_parts) for name, result in _results()}


def _results():
    dag, chain, collider = (co.read(f"{name}.txt").graph for name in ("dag", "chain", "collider"))
    baseline, on_b = co.simulate(dag, 300), co.simulate(dag, 200, targets=["b"])
    yield "read", co.read("sachs.json")
    yield "generate", co.generate("path", 3)
    yield "info", co.info(dag)
    yield "verify", co.verify(dag, data=baseline, budget=5)
    yield "design", co.design(chain)
    yield "check", co.check(dag, [["c"]])
    yield "tradeoff", co.tradeoff(dag, max_experiments=1)
    yield "crosscheck", co.crosscheck(dag)
    yield "search", co.search(chain, co.Simulator(dag), advice=dag)
    yield "forecast", co.forecast(chain, rounds=[1, None])
    yield "batch", co.batch("dag.txt", "batch", jobs=1)
    yield "learn", co.learn([baseline, on_b], resamples=2)
    yield "orient", co.orient(dag, [baseline, on_b])
    yield "orient, with a conflict", co.orient(collider, baseline)
    study = co.Study(chain, data=baseline, advice=dag, rounds=2)
    yield "Study.instance", study.instance
    yield "Study.next", study.next()
    yield "Study.record_data", study.record_data(on_b)
    study.undo()
    study.record_data(co.simulate(dag, 200, seed=5) | {"target": ["b"] * 200})  # inconclusive
    yield "Study.record", study.record([("a", "b")], targets=["a"])
    yield "Study.revise", study.revise(k=2)
    yield "Study.status", study.status()
    yield "Study.undo, of a revision", study.undo()
    yield "Study.undo, of a record", study.undo()
    yield "Study.status, with a conflict", co.Study(collider, data=baseline).status()


def _paths(value, parts_of):
    """Paths such as `steps[].cost: number` to all that a value holds. A null has no type."""
    found, waiting = set(), [("", value)]
    while waiting:
        path, value = waiting.pop()
        found.add(path)
        if isinstance(value, bool | str):
            found.add(f"{path}: {'text' if isinstance(value, str) else 'truth'}")
        elif isinstance(value, int | float):
            found.add(f"{path}: number")
        else:
            waiting += [(path + step, part) for step, part in parts_of(value)]
    typed = {path.partition(": ")[0] for path in found if ": " in path}
    return sorted(found - typed - {""})


def _json_parts(value):
    if isinstance(value, dict):
        return [(f".{key}", part) for key, part in value.items()]
    return [("[]", part) for part in value] if isinstance(value, list) else []


def _python_parts(value):
    if isinstance(value, Mapping):
        return [("{}", part) for part in value.values()]
    parts = [("[]", part) for part in value] if isinstance(value, tuple | list | frozenset) else []
    if type(value).__module__.startswith("causal_opt"):
        names = [name for name in dir(value) if name[0] != "_" and not hasattr((), name)]
        parts += [(f".{name}", getattr(value, name)) for name in names]
    return parts


def _print_pin():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_inputs()
        sections = {
            "names": {"causal_opt": co.__all__, "Status": [status.value for status in co.Status]},
            "signatures": signatures(),
            "flags": flags(),
            "json": command_outcomes(COMMANDS),
            "fields": result_fields(),
        }
    blocks = [
        f' "{title}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n }"
        for title, entries in sections.items()
    ]
    print("{\n" + ",\n".join(blocks) + "\n}")


if __name__ == "__main__":
    _print_pin()
