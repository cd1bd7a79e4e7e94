"""The `generate` command."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

import causal_opt as co
from causal_opt.cli import options
from causal_opt.cli.command import Command
from causal_opt.cli.console import clear_progress
from causal_opt.cli.options import to_write
from causal_opt.core.checks import whole_number
from causal_opt.core.errors import InputError, require_choice
from causal_opt.core.option_names import flag
from causal_opt.datasets.generate import FAMILIES
from causal_opt.datasets.paper import DAGS_EACH, EXPERIMENTS
from causal_opt.instance.instance import Instance
from causal_opt.instance.setting_types import UNSET
from causal_opt.instance.settings import K
from causal_opt.io.files.saving import make_folder, save
from causal_opt.io.graphs import instance_json

_PAPER = {"paper": list(EXPERIMENTS)} | {f"exp{number}": [number] for number in EXPERIMENTS}


@click.command(cls=Command, context_settings={"show_default": True})
@click.argument("family")
@click.option("-n", "--size", default=20, metavar="N", help="How many variables.")
@click.option("--count", default=1, metavar="N", help="How many instances.")
@click.option(
    "--out",
    type=to_write,
    metavar="PATH",
    help="A file; for several, a folder or FILE.jsonl. [default: standard output]",
)
@options.seed
@click.option("--random-costs", type=int, metavar="MAX", help="Draw each cost from 1 to MAX.")
@options.setting("k")
@options.setting("alpha")
@options.setting("beta")
@click.option(
    "--density",
    default=0.1,
    metavar="P",
    help="erdos-renyi: an arc's probability, before every two parents of a variable are joined to "
    "leave no v-structure. That fill-in adds most of the arcs: 0.15 ends at about 92% of all "
    "pairs on 150 variables.",
)
@click.option("--degree", default=4, metavar="N", help="tree-like: children of a variable.")
@click.option(
    "--extra-arcs",
    type=(int, int),
    default=(2, 5),
    metavar="MIN MAX",
    help="tree-like: arcs added to the tree.",
)
@click.option(
    "--breadth-first",
    is_flag=True,
    help="tree-like: order the tree breadth first, not depth first.",
)
@click.option("--trees", default=1, metavar="N", help="forest: how many trees.")
def generate(
    family: str, size: int, count: int, out: Path | None, seed: int, k: str | None, **shape: Any
) -> None:
    """Write seeded random instances, the paper's experiments, or the Sachs example.

    FAMILY is erdos-renyi, tree-like, path, clique, forest or sachs. Or it is paper, for the DAGs of
    the paper's five experiments, or one of exp1 to exp5; --count is then 100 of each size.

    \b
    Example:
      causal-opt generate forest -n 40 --count 20 --random-costs 100 --out trees
    """
    if family in _PAPER:
        _write_paper(_PAPER[family], out, seed, shape["random_costs"], count)
        return
    require_choice("family", family, (*FAMILIES, *_PAPER))
    limit = UNSET if k is None else K.from_option(k)
    first = co.generate(family, size, seed=seed, k=limit, **shape)  # before a folder is made
    instances = (
        co.generate(family, size, seed=seed, number=number, k=limit, **shape) if number else first
        for number in range(whole_number("--count", count, least=1))
    )
    if out is None or str(out) == "-":
        content = _as_lines(instances) if count > 1 else instance_json.write(first)
        clear_progress()
        print(content, end="")
    elif out.suffix.lower() in instance_json.LINE_SUFFIXES:
        save(out, _as_lines(instances))
    elif out.suffix[1:].isalpha() and not out.is_dir():
        if count > 1:
            raise InputError(f"{out} can hold one instance; give a folder, or FILE.jsonl")
        co.write(first, out)
    else:
        make_folder(out)
        for number, instance in enumerate(instances):
            co.write(instance, out / f"{family}-{size}-{seed}-{number:0{len(str(count - 1))}}.json")


def _write_paper(
    experiments: list[int], out: Path | None, seed: int, random_costs: int | None, count: int
) -> None:
    context = click.get_current_context()
    given = {
        name
        for name in context.params
        if context.get_parameter_source(name) is not ParameterSource.DEFAULT
    }
    if others := sorted(given - {"family", "out", "seed", "random_costs", "count"}):
        raise InputError(
            f"{flag(others[0])} does not apply: the paper fixes the graphs; `batch` sets the rest"
        )
    if out is None or str(out) == "-" or (out.suffix[1:].isalpha() and not out.is_dir()):
        raise InputError("give --out FOLDER; each experiment gets a folder inside it")
    count = count if "count" in given else DAGS_EACH
    made = co.paper_instances(experiments, count=count, seed=seed, random_costs=random_costs)
    for name, instance in made.items():
        make_folder((path := out / f"{name}.json").parent)
        co.write(instance, path)


def _as_lines(instances: Iterable[Instance]) -> str:
    return "".join(f"{json.dumps(instance_json.to_document(each))}\n" for each in instances)
