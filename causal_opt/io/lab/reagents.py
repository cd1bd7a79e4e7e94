"""Read a menu of reagents."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

from causal_opt.core.errors import located
from causal_opt.instance.menu import Menu
from causal_opt.io.files.json_text import parse_json
from causal_opt.io.files.loading import LoadedFile, load_named

MenuLike = Mapping[Any, Any] | str | PathLike[str] | Any
"""A mapping from each reagent's name to its targets and cost, or a path."""


def as_menu(reagents: MenuLike) -> Menu:
    """Read a menu. Its targets are not yet matched to any variables."""
    if isinstance(reagents, str | PathLike):
        reagents = load_named(reagents)
    if isinstance(reagents, LoadedFile):
        with located(reagents.name):
            return Menu(parse_json(reagents.text))
    return Menu(reagents)
