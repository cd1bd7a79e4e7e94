"""Command-line options that several commands share."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cached_property, reduce, wraps
from pathlib import Path
from typing import Any

import click

from causal_opt.adaptive.policies import POLICIES
from causal_opt.core.errors import InputError, located
from causal_opt.core.option_names import flag
from causal_opt.evidence.options import (
    DEFAULT_STRENGTH,
)
from causal_opt.graphs.graph import Graph, relabelled
from causal_opt.graphs.spelling import label_named, labels_by_text
from causal_opt.instance.instance import Instance
from causal_opt.instance.settings import ROUNDS, SETTINGS
from causal_opt.io.files.loading import load_named, name_of
from causal_opt.io.graphs.matrix.values import TRANSPOSED
from causal_opt.io.graphs.read import read
from causal_opt.io.graphs.registry import FORMATS
from causal_opt.io.lab.settings import Overrides
from causal_opt.solvers import SOLVERS

Function = Callable[..., Any]
Decorator = Callable[[Function], Function]


def to_write(name: str | Path) -> Path:
    """The type of a file to write."""
    if not name:  # as from a shell variable that is not set
        raise click.BadParameter("the name is empty")
    return Path(name)


def stacked(*options: Decorator) -> Decorator:
    """Combine decorators, as if they were written one above the other."""
    return lambda command: reduce(lambda inner, option: option(inner), reversed(options), command)


def together(name: str, holder: type, *options: Decorator) -> Decorator:
    """Add the options of a dataclass's fields, and pass the command one object under `name`."""
    return packed_as(name, [field.name for field in fields(holder)], holder, options)


def packed_as(
    name: str, keys: list[str], pack: Function, options: Sequence[Decorator]
) -> Decorator:
    """Add the options, and pass the command `pack` of the `keys`' values under `name`."""

    def decorate(command: Function) -> Function:
        @wraps(command)
        def packed(**given: Any) -> Any:
            values = {key: given.pop(key) for key in keys if key in given}
            return command(**given, **{name: pack(**values)})

        return stacked(*options)(packed)

    return decorate


format = click.option(
    "--format",
    metavar="NAME",
    help=f"The graph's format, if detection fails: {', '.join(FORMATS)}.",
)
solver = click.option("--solver", metavar="NAME", help=f"One of {', '.join(SOLVERS)}.")
any_solver = click.option(
    "--solver",
    metavar="NAME",
    help=f"One of {', '.join(SOLVERS)}; or your own, as module:function.",
)
time_limit = click.option(
    "--time-limit", type=float, metavar="SECONDS", help="Stop then, with the best answer so far."
)
seed = click.option(
    "--seed", default=0, show_default=True, metavar="N", help="The seed of every random choice."
)

strength = click.option(
    "--strength",
    default=DEFAULT_STRENGTH,
    metavar="X",
    help="How far an intervention moves its target, in standard deviations. [default: 2]",
)


def listed(given: tuple[str, ...]) -> list[str]:
    """The values of an option that may be repeated, or list several with commas."""
    return [word.strip() for words in given for word in words.split(",")]


def parse_rounds(given: tuple[str, ...]) -> list[int | None]:
    return [ROUNDS.from_option(word.replace("unlimited", "all")) for word in listed(given)]


def setting(name: str, **changes: Any) -> Decorator:
    """Add the option of one declared setting. The command receives what was typed."""
    declared = SETTINGS[name]
    default = f" [default: {declared.default}]" if declared.default else ""
    attributes: dict[str, Any] = {
        "type": declared.option_type,
        "multiple": declared.is_repeatable,
        "metavar": declared.metavar,
        "help": declared.help + default,
    }
    flags = [f"-{name}", flag(name)] if len(name) == 1 else [flag(name)]
    if declared.option_type is bool:
        flags, attributes["default"] = [f"{flag(name)}/--no-{name}"], None
    return click.option(*flags, name, **attributes | changes)


@dataclass(frozen=True)
class Settings:
    """The options that change an instance from what its file says."""

    typed: dict[str, Any]
    format: str | None

    @cached_property
    def keywords(self) -> dict[str, Any]:
        """The settings as keyword arguments. A file is loaded once, since it may be a pipe."""
        return {
            name: load_named(typed)
            if SETTINGS[name].metavar == "FILE"
            else SETTINGS[name].from_option(typed)
            for name, typed in self.typed.items()
            if typed not in (None, ())
        }

    def applied_to(self, instance: Instance) -> Instance:
        return Overrides(self.keywords).applied_to(instance)

    def read(self, file: str) -> Instance:
        return self.applied_to(read(file, format=self.format))


def settings(*also: str, without: tuple[str, ...] = ()) -> Decorator:
    """Add the options of the common settings and of `also`, and pass the command one `Settings`."""
    names = [
        name
        for name, declared in SETTINGS.items()
        if declared.help and name not in without and (declared.is_common or name in also)
    ]

    def pack(format: str | None, **typed: Any) -> Settings:
        return Settings(typed, format)

    return packed_as("settings", [*names, "format"], pack, [*map(setting, names), format])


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


policy = click.option(
    "--policy",
    default="lookahead",
    show_default=True,
    metavar="NAME",
    help=f"{', '.join(POLICIES)}; or, except in a study, your own as module:function.",
)
choosing = together(
    "choosing",
    Choosing,
    policy,
    click.option(
        "--advice", metavar="DAG", help="A hypothesis, whose verifying plan is run first."
    ),
    solver,
    time_limit,
    seed,
)
