"""The options that say how to read tables of measurements, each declared once."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any

from causal_opt.core.errors import require_choice
from causal_opt.data.transforms import TRANSFORMS
from causal_opt.io.lab.reagents import MenuLike
from causal_opt.io.tables.table import key_of

KINDS = ("continuous", "categorical")


def _option(default: object, metavar: str, help: str) -> Any:
    """Declare an option. The command line makes its flag from this."""
    return field(default=default, metadata={"metavar": metavar, "help": help})


def _titles(given: Iterable[str] | None) -> tuple[str, ...]:
    names = given.split(",") if isinstance(given, str) else () if given is None else given
    return tuple(dict.fromkeys(filter(None, map(key_of, names))))


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    transform: str | None = _option(None, "log", "Take logarithms of the measurements.")
    kind: str | None = _option(None, "NAME", "continuous or categorical, if not the one detected.")
    target_column: str = _option("target", "TITLE", "The column that names each sample's targets.")
    condition_column: str = _option(
        "condition", "TITLE", "The column that tells apart experiments with the same targets."
    )
    covariates: Iterable[str] = _option(
        (), "A,B", "Columns to adjust for, such as batch or sequencing depth."
    )
    ignore: Iterable[str] = ()
    reagents: MenuLike | None = None

    def __post_init__(self) -> None:
        for name, choices in (("kind", KINDS), ("transform", TRANSFORMS)):
            if (value := getattr(self, name)) is not None:
                require_choice(name, value, choices)
        vars(self).update(covariates=_titles(self.covariates), ignore=_titles(self.ignore))

    def keywords(self) -> dict[str, Any]:
        """Return the flags that are not at their defaults, as the public functions take them."""
        given = ((f, getattr(self, f.name)) for f in fields(self) if f.metadata)
        return {f.name: value for f, value in given if value != f.default}
