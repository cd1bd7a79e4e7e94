"""The options that mean the same in every command."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

from causal_opt.cli.parameters import Argument, Option
from causal_opt.errors import InputError
from causal_opt.files.loading import load_named
from causal_opt.formats.read import FORMATS, read
from causal_opt.instance import UNSET, Instance, whole_number
from causal_opt.sheets.overrides import Overrides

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
Forbid = Annotated[
    list[str] | None,
    Option(metavar="A,B", help="Variables that cannot be intervened on, besides the file's."),
]
Done = Annotated[
    list[str] | None,
    Option(metavar="A,B", help="An experiment already made, besides the file's. Repeatable."),
]
Solver = Annotated[str | None, Option(metavar="NAME", help="dp, greedy, ilp or cpsat.")]
TimeLimit = Annotated[
    float | None, Option(metavar="SECONDS", help="Then return the best plan so far, and a bound.")
]
Seed = Annotated[int, Option(metavar="N", help="The seed of every random choice.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object, and nothing else.")]


def parse_k(spelling: str) -> int | None:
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
    forbid: Forbid = None
    done: Done = None
    format: Format = None

    @cached_property
    def overrides(self) -> Overrides:
        return Overrides(
            costs=None if self.costs is None else load_named(self.costs),
            default_cost=self.default_cost,
            k=UNSET if self.k is None else parse_k(self.k),
            alpha=self.alpha,
            beta=self.beta,
            forbid=tuple(self.forbid or ()),
            done=tuple((names,) for names in self.done or ()),
        )

    def read(self, file: str) -> Instance:
        return self.overrides.applied_to(read(file, format=self.format))
