"""Validate the lists of variable names that our JSON files hold."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

from causal_opt.core.errors import InputError


def names(document: dict[str, Any], key: str) -> Any:
    """Return the list of names under `key`; an empty one if the key is absent."""
    items = document.get(key, [])
    if not isinstance(items, list):
        raise InputError(f'{key} must be a list of names, such as ["a", "b"]')
    require_names(items, key)
    return items


def name_lists(document: dict[str, Any], key: str) -> Any:
    """Return the list of lists of names under `key`; an empty one if the key is absent."""
    items = document.get(key, [])
    if not isinstance(items, list) or not set(map(type, items)) <= {list}:
        raise InputError(f'{key} must be a list of lists of names, such as [["a", "b"]]')
    require_names(list(chain.from_iterable(items)), key)
    return items


def require_names(items: Iterable[object], where: str) -> None:
    """Refuse labels that JSON cannot hold: all but text and whole numbers."""
    if not set(map(type, items)) <= {str, int}:
        stray = next(item for item in items if type(item) not in (str, int))
        raise InputError(f"in {where}, a name must be text or a whole number, not {stray!r:.60}")
