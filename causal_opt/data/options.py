"""The options that say how to read tables of measurements, each declared once."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any

from causal_opt.core.errors import require_choice
from causal_opt.data.transforms import TRANSFORMS

KINDS = ("continuous", "categorical")


def _option(default: object, metavar: str, help: str) -> Any:
    """Declare an option. The command line makes its flag from this."""
    return field(default=default, metadata={"metavar": metavar, "help": help})


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    transform: str | None = _option(None, "log", "Take logarithms of the measurements.")
    kind: str | None = _option(None, "NAME", "continuous or categorical, if not the one detected.")
    target_column: str = _option("target", "TITLE", "The column that names each sample's targets.")
    condition_column: str = _option(
        "condition", "TITLE", "The column that tells apart experiments with the same targets."
    )
    ignore: Iterable[str] = ()

    def __post_init__(self) -> None:
        for name, choices in (("kind", KINDS), ("transform", TRANSFORMS)):
            if (value := getattr(self, name)) is not None:
                require_choice(name, value, choices)

    def keywords(self) -> dict[str, Any]:
        """Return the options that are not at their defaults, as the public functions take them."""
        return {f.name: v for f in fields(self) if (v := getattr(self, f.name)) != f.default}
