"""Errors and warnings about a user's input."""

import sys
import warnings
from collections.abc import Collection, Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from itertools import islice

from causal_opt.core.text import shown

_MOST_NAMES_COMPARED = 20_000
_NOTES: ContextVar[list[str] | None] = ContextVar("notes", default=None)
_OWN_FRAMES = ("causal_opt.", "dataclasses", "contextlib")


class InputError(ValueError):
    """The input cannot be used. The message names the cause and, if possible, the fix."""


class InputWarning(UserWarning):
    """The input was used, but interpreted in a way that the user should check."""


def warn(message: str) -> None:
    """Issue an `InputWarning` that points at the first caller outside this package."""
    if (notes := _NOTES.get()) is not None:
        notes.append(message)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_OWN_FRAMES):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Collect this thread's warnings in a list. `warnings.catch_warnings` is not thread-safe."""
    notes: list[str] = []
    token = _NOTES.set(notes)
    try:
        yield notes
    finally:
        _NOTES.reset(token)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Prefix a file name or a line number to any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{shown(place)}: {error}") from None


def suggestion(name: object, known: Iterable[Hashable]) -> str:
    """Suggest the known names closest to a mistyped one. The result is empty if none is close.

    >>> suggestion("pkc", ["PKC", "Raf"])
    " (did you mean 'PKC'?)"
    """
    by_spelling = {str(label).casefold(): label for label in islice(known, _MOST_NAMES_COMPARED)}
    near = get_close_matches(str(name).casefold()[:100], by_spelling, n=3)
    return f" (did you mean {' or '.join(repr(by_spelling[s]) for s in near)}?)" if near else ""


def require_choice(what: str, name: object, choices: Collection[str]) -> None:
    """Refuse a name that is not among the choices."""
    if not isinstance(name, str) or name not in choices:
        raise InputError(
            f"unknown {what} {name!r}{suggestion(name, choices)}; choose from {', '.join(choices)}"
        )
