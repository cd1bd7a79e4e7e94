"""The options that mean the same in every command."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property, wraps
from pathlib import Path
from typing import Any

import click

from causal_opt.adaptive.policies import POLICIES
from causal_opt.core.checks import whole_number
from causal_opt.core.errors import InputError, located
from causal_opt.graphs.graph import Graph, relabelled
from causal_opt.graphs.spelling import label_named, labels_by_text
from causal_opt.instance.instance import UNSET, Instance
from causal_opt.io.files.loading import load_named, name_of
from causal_opt.io.graphs.matrix.values import TRANSPOSED
from causal_opt.io.graphs.read import FORMATS, read
from causal_opt.io.lab.overrides import Overrides

Function = Callable[..., Any]
Decorator = Callable[[Function], Function]


def to_write(name: str | Path) -> Path:
    """The type of a file to write."""
    if not name:  # as from a shell variable that is not set
        raise click.BadParameter("the name is empty")
    return Path(name)


def together(name: str, holder: type, *options: Decorator) -> Decorator:
    """Add the options of a dataclass's fields, and pass the command one object under `name`."""

    def decorate(command: Function) -> Function:
        @wraps(command)
        def packed(**given: Any) -> Any:
            values = {field.name: given.pop(field.name) for field in fields(holder)}
            return command(**given, **{name: holder(**values)})

        decorated: Function = packed
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


format = click.option(
    "--format", metavar="NAME", help=f"If not the format detected: {', '.join(FORMATS)}."
)
costs = click.option(
    "--costs", metavar="FILE", help="A name and a cost on each row: CSV, TSV, xlsx or JSON."
)
default_cost = click.option(
    "--default-cost",
    type=float,
    metavar="COST",
    help="The cost of each variable that has none; inf forbids them.",
)
alpha = click.option(
    "--alpha",
    type=float,
    metavar="X",
    help="The weight of the variables' costs. [default: 1 with costs, else 0]",
)
beta = click.option(
    "--beta", type=float, metavar="X", help="The fixed price of an experiment. [default: 1]"
)
k = click.option(
    "-k", "--k", metavar="N", help="The most variables an experiment, or all. [default: 1]"
)
forbid = click.option(
    "--forbid",
    multiple=True,
    metavar="A,B",
    help="Variables that cannot be intervened on, besides the file's.",
)
done = click.option(
    "--done",
    multiple=True,
    metavar="A,B",
    help="An experiment already made, besides the file's. Repeatable.",
)
focus = click.option(
    "--focus",
    multiple=True,
    metavar="A--B,C|FILE",
    help="Only these edges need directing; a variable stands for all its edges. Repeatable.",
)
budget = click.option(
    "--budget",
    type=float,
    metavar="TOTAL",
    help="Direct the most edges within this total; inf for all that can be done.",
)
rounds = click.option(
    "--rounds", type=int, metavar="N", help="Wait for outcomes only N times. [default: no limit]"
)
solver = click.option("--solver", metavar="NAME", help="dp, greedy, ilp or cpsat.")
time_limit = click.option(
    "--time-limit", type=float, metavar="SECONDS", help="Then return the best answer so far."
)
seed = click.option(
    "--seed", default=0, show_default=True, metavar="N", help="The seed of every random choice."
)

strength = click.option(
    "--strength",
    default=2.0,
    metavar="X",
    help="How far an intervention moves its target, in standard deviations. [default: 2]",
)


def listed(given: tuple[str, ...]) -> list[str]:
    """The values of an option that may be repeated, or list several with commas."""
    return [word.strip() for words in given for word in words.split(",")]


def parse_rounds(given: tuple[str, ...]) -> list[int | None]:
    return [parse_k(word.replace("unlimited", "all"), "rounds") for word in listed(given)]


def parse_k(spelling: str, what: str = "k") -> int | None:
    if spelling.casefold() == "all":
        return None
    try:
        k = int(spelling)
    except ValueError:
        raise InputError(
            f"{what} must be a whole number of at least 1, or all, not {spelling!r}"
        ) from None
    return whole_number(what, k, least=1)


@dataclass(frozen=True)
class Settings:
    """Options that change an instance as its file gives it."""

    costs: str | None
    default_cost: float | None
    k: str | None
    alpha: float | None
    beta: float | None
    forbid: tuple[str, ...]
    done: tuple[str, ...]
    focus: tuple[str, ...]
    format: str | None

    @cached_property
    def overrides(self) -> Overrides:
        return Overrides(
            costs=None if self.costs is None else load_named(self.costs),
            default_cost=self.default_cost,
            k=UNSET if self.k is None else parse_k(self.k),
            alpha=self.alpha,
            beta=self.beta,
            forbid=self.forbid,
            done=tuple((names,) for names in self.done),
            focus=self.focus,
        )

    def read(self, file: str, **others: Any) -> Instance:
        """`others` are the settings that only some commands take."""
        return replace(self.overrides, **others).applied_to(read(file, format=self.format))


settings = together(
    "settings", Settings, costs, default_cost, k, alpha, beta, forbid, done, focus, format
)


@dataclass(frozen=True)
class Choosing:
    """How a search or a study chooses its experiments."""

    policy: str
    advice: str | None
    solver: str | None
    time_limit: float | None
    seed: int

    def keywords(self, graph: Graph, format: str | None) -> dict[str, Any]:
        if self.advice is None:
            return vars(self)
        advice = None
        if format in TRANSPOSED:  # no file shows that it is transposed
            with suppress(InputError):
                advice = read(self.advice, format).graph
        advice, labels = advice or read(self.advice).graph, labels_by_text(graph)
        with located(name_of(self.advice)):  # one file may hold as text what another has as 7
            own = {name: label_named(str(name), labels) for name in advice.nodes}
        return vars(self) | {"advice": relabelled(advice, own)}


choosing = together(
    "choosing",
    Choosing,
    click.option(
        "--policy",
        default="lookahead",
        show_default=True,
        metavar="NAME",
        help=f"{', '.join(POLICIES)}.",
    ),
    click.option("--advice", metavar="DAG", help="A hypothesis: its verifying plan is run first."),
    solver,
    time_limit,
    seed,
)
