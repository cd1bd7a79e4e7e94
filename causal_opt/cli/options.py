"""The options that mean the same in every command."""

from dataclasses import dataclass
from typing import Annotated

from typer import Argument, Option

from causal_opt.errors import InputError, located
from causal_opt.formats.costs import labels_by_text, read_costs
from causal_opt.formats.plan import labels_listed
from causal_opt.formats.reading import FORMATS, read
from causal_opt.instance import UNSET, Instance, Unset, overridden, price, whole_number

File = Annotated[
    str, Argument(metavar="FILE", help="A graph or instance file, or - for standard input.")
]
Format = Annotated[
    str | None, Option(metavar="NAME", help=f"If not the format detected: {', '.join(FORMATS)}.")
]
Costs = Annotated[
    str | None,
    Option(metavar="FILE", help="A name and a cost on each row: CSV, TSV, xlsx or JSON."),
]
DefaultCost = Annotated[
    float | None, Option(metavar="COST", help="The cost of each variable that has none.")
]
Alpha = Annotated[
    float | None,
    Option(metavar="X", help="The weight of the variables' costs. [default: 1 with costs, else 0]"),
]
Beta = Annotated[
    float | None, Option(metavar="X", help="The fixed price of an experiment. [default: 1]")
]
K = Annotated[
    str | None,
    Option("-k", "--k", metavar="N", help="The most variables an experiment, or all. [default: 1]"),
]
Solver = Annotated[str | None, Option(metavar="NAME", help="dp, greedy, ilp or cpsat.")]
TimeLimit = Annotated[
    float | None, Option(metavar="SECONDS", help="Then return the best plan so far, and a bound.")
]
Seed = Annotated[int, Option(metavar="N", help="The seed of every random choice.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object, and nothing else.")]


def parse_k(spelling: str | None) -> int | Unset | None:
    if spelling is None:
        return UNSET
    if spelling.casefold() == "all":
        return None
    try:
        k = int(spelling)
    except ValueError:
        raise InputError(
            f"k must be a whole number of at least 1, or all, not {spelling!r}"
        ) from None
    return whole_number("k", k, least=1)


@dataclass(frozen=True)
class Settings:
    """Options that change an instance as its file gives it."""

    costs: Costs = None
    default_cost: DefaultCost = None
    k: K = None
    alpha: Alpha = None
    beta: Beta = None
    forbid: Annotated[
        list[str] | None,
        Option(metavar="A,B", help="Variables that cannot be intervened on, besides the file's."),
    ] = None
    done: Annotated[
        list[str] | None,
        Option(metavar="A,B", help="An experiment already made, besides the file's. Repeatable."),
    ] = None
    format: Format = None

    def read(self, file: str) -> Instance:
        return self.applied_to(read(file, format=self.format))

    def applied_to(self, instance: Instance) -> Instance:
        graph = instance.graph
        costs = None if self.costs is None else read_costs(self.costs, graph)
        if self.default_cost is not None:
            filler = dict.fromkeys(graph.nodes, price("the default cost", self.default_cost))
            costs = filler | dict((instance.costs or {}) if costs is None else costs)
        labels = labels_by_text(graph) if self.forbid or self.done else {}
        with located("--forbid"):
            forbid = [name for names in self.forbid or () for name in labels_listed(names, labels)]
        with located("--done"):
            done = [labels_listed(names, labels) for names in self.done or ()]
        return overridden(
            instance,
            costs=costs,
            k=parse_k(self.k),
            alpha=self.alpha,
            beta=self.beta,
            forbidden=[*instance.forbidden, *forbid] if forbid else None,
            done=[*instance.done, *done] if done else None,
        )
