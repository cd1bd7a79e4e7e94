"""The options that say how to read tables of measurements, each declared once."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from os import PathLike
from typing import Any, TypeAlias, TypedDict

from causal_opt.core.errors import require_choice, suggestion
from causal_opt.data.transforms import TRANSFORMS
from causal_opt.io.lab.reagents import MenuLike
from causal_opt.io.tables.table import key_of

KINDS = ("continuous", "categorical")
TARGET_SOURCES = ("names", "indicators", "indices")

KindLike: TypeAlias = str | Mapping[Any, str]
"""One kind for every column; or some columns' kinds, as a mapping or as "sex=categorical"."""


class Reading(TypedDict, total=False):
    """The keywords that a public function takes as `**reading`; see docs/measurements.md."""

    missing: Iterable[str | float] | str | float
    keep: Iterable[str]
    control: Iterable[str]
    sample_column: str | None
    targets_from: str | None
    genes: Iterable[str] | PathLike[str]
    layer: str | None


def _option(default: object, metavar: str, help: str) -> Any:
    """Declare an option. The command line makes its flag from this."""
    return field(default=default, metadata={"metavar": metavar, "help": help})


def _titles(given: Any) -> tuple[str, ...]:
    if isinstance(given, str):
        given = given.split(",")
    elif not isinstance(given, Iterable):
        given = () if given is None else [given]
    return tuple(dict.fromkeys(filter(None, map(key_of, given))))


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    transform: str | None = _option(None, "NAME", "log; or log1p, for counts with zeros.")
    kind: KindLike | None = _option(  # noqa: RUF009 (it declares a field)
        None, "[A=]KIND", "continuous or categorical, for every column or as A=KIND,B=KIND."
    )
    target_column: str = _option("target", "TITLE", "The column that names each sample's targets.")
    targets_from: str | None = _option(
        None,
        "WHERE",
        "names, of the files or sheets; indicators, 0/1 columns; or indices, if the target column "
        "numbers the variables from 1.",
    )
    control: Iterable[str] = _option((), "A,B", "Further labels that mean no intervention.")
    condition_column: str = _option(
        "condition", "TITLE", "The column that tells apart experiments with the same targets."
    )
    sample_column: str | None = _option(
        None, "TITLE", "Average the rows with the same id here: technical replicates."
    )
    covariates: Iterable[str] = _option(
        (), "A,B", "Columns to adjust for, such as batch or sequencing depth."
    )
    missing: Iterable[str] = _option((), "A,B", "Further marks for a blank, such as -999 or <LOD.")
    keep: Iterable[str] = _option((), "A,B", "Variables that look like ids, times or copies.")
    genes: Iterable[str] = _option((), "A,B|FILE", "Use only these variables.")
    layer: str | None = _option(None, "NAME", "The layer of an AnnData to use in place of X.")
    ignore: Iterable[str] = ()
    reagents: MenuLike | None = None

    def __post_init__(self) -> None:
        for name, choices in (("transform", TRANSFORMS), ("targets_from", TARGET_SOURCES)):
            if (value := getattr(self, name)) is not None:
                require_choice(name, value, choices)
        for kind in self.kinds.values():
            require_choice("kind", kind, KINDS)
        lists = (each.name for each in fields(self) if each.default == ())
        vars(self).update({name: _titles(getattr(self, name)) for name in lists})

    @cached_property
    def kinds(self) -> dict[str | None, str]:
        """The kind that was given for each title and, under None, for all the other columns."""
        if isinstance(self.kind, Mapping):
            return {key_of(title): kind for title, kind in self.kind.items()}
        parts = () if self.kind is None else (p.rpartition("=") for p in str(self.kind).split(","))
        return {key_of(title) or None: kind.strip() for title, _, kind in parts}

    def kind_of(self, title: object) -> str | None:
        return self.kinds.get(key_of(title), self.kinds.get(None))

    def keywords(self) -> dict[str, Any]:
        """Return the flags that are not at their defaults, as the public functions take them."""
        given = ((f, getattr(self, f.name)) for f in fields(self) if f.metadata)
        return {f.name: value for f, value in given if value != f.default}


def reading_in(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Pick the reading options out of a public function's arguments, its `**reading` included."""
    names = [each.name for each in fields(ReadOptions)]
    for key in (further := dict(arguments.get("reading", {}))):
        if key not in names:
            raise TypeError(f"unexpected keyword argument {key!r}{suggestion(key, names)}")
    return {name: arguments[name] for name in names if name in arguments} | further
