"""The `generate` command."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from causal_opt.cli.options import Alpha, Beta, K, Seed, parse_k
from causal_opt.cli.parameters import Argument, Option
from causal_opt.errors import InputError
from causal_opt.files.saving import make_folder, save
from causal_opt.formats import instance_json
from causal_opt.formats.write import write
from causal_opt.instance import UNSET, Instance, overridden, whole_number
from causal_opt.planning.generate import FAMILIES, Recipe


def generate(
    family: Annotated[str, Argument(metavar="FAMILY", help=f"{', '.join(FAMILIES)}.")],
    size: Annotated[int, Option("-n", "--size", metavar="N", help="How many variables.")] = 20,
    count: Annotated[int, Option(metavar="N", help="How many instances.")] = 1,
    out: Annotated[
        Path | None,
        Option(metavar="PATH", help="A file; for several, a folder or FILE.jsonl. Else printed."),
    ] = None,
    seed: Seed = 0,
    random_costs: Annotated[
        int | None, Option(metavar="MAX", help="Draw each cost from 1 to MAX.")
    ] = None,
    k: K = None,
    alpha: Alpha = None,
    beta: Beta = None,
    density: Annotated[float, Option(metavar="P", help="erdos-renyi: an arc's chance.")] = 0.1,
    degree: Annotated[int, Option(metavar="N", help="tree-like: children of a variable.")] = 4,
    extra_arcs: Annotated[
        tuple[int, int], Option(metavar="MIN MAX", help="tree-like: arcs added to the tree.")
    ] = (2, 5),
    breadth_first: Annotated[
        bool, Option("--breadth-first", help="tree-like: order the tree so, not depth first.")
    ] = False,
    trees: Annotated[int, Option(metavar="N", help="forest: how many trees.")] = 1,
) -> None:
    """Write seeded random instances, or the Sachs example."""
    recipe = Recipe(
        family=family,
        size=size,
        density=density,
        degree=degree,
        extra_arcs=extra_arcs,
        depth_first=not breadth_first,
        trees=trees,
        most_cost=random_costs,
    )
    limit = UNSET if k is None else parse_k(k)
    instances = (
        overridden(recipe.instance(seed, number), k=limit, alpha=alpha, beta=beta)
        for number in range(whole_number("--count", count, least=1))
    )
    if out is None or str(out) == "-":
        print(_as_lines(instances) if count > 1 else instance_json.write(next(instances)), end="")
    elif out.suffix.lower() in instance_json.LINE_SUFFIXES:
        save(out, _as_lines(instances))
    elif out.suffix[1:].isalpha() and not out.is_dir():
        if count > 1:
            raise InputError(f"{out} can hold one instance; give a folder, or FILE.jsonl")
        write(next(instances), out)
    else:
        make_folder(out)
        for number, instance in enumerate(instances):
            write(instance, out / f"{family}-{size}-{seed}-{number:0{len(str(count - 1))}}.json")


def _as_lines(instances: Iterable[Instance]) -> str:
    return "".join(f"{json.dumps(instance_json.to_document(each))}\n" for each in instances)
