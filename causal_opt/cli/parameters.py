"""Command-line parameters, declared in a function's annotations.

typer does the same, but its import, with pydantic's, takes longer than solving most instances.
"""

from inspect import Parameter
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

import click


class Option:
    def __init__(self, *flags: str, help: str, metavar: str | None = None) -> None:
        self.flags, self.help, self.metavar = flags, help, metavar


class Argument:
    def __init__(self, *, help: str, metavar: str) -> None:
        self.help, self.metavar = help, metavar


def declaration(parameter: Parameter) -> Option | Argument:
    declared: Option | Argument = get_args(parameter.annotation)[1]
    return declared


def _path(name: str | Path) -> Path:
    if not name:  # as from a shell variable that is not set
        raise click.BadParameter("the name is empty")
    return Path(name)


def as_click(parameter: Parameter) -> click.Parameter:
    """A list may be repeated, a tuple takes several values, and a bool is a flag."""
    kind, declared = get_args(parameter.annotation)[0], declaration(parameter)
    if isinstance(kind, UnionType):
        kind = next(member for member in get_args(kind) if member is not NoneType)
    is_list = get_origin(kind) is list
    shape: dict[str, Any] = {"required": parameter.default is parameter.empty}
    item = get_args(kind)[0] if is_list else get_args(kind) or kind
    shape["type"] = _path if kind is Path else item
    if isinstance(declared, Argument):
        nargs = -1 if is_list else 1
        return click.Argument([parameter.name], nargs=nargs, metavar=declared.metavar, **shape)
    if parameter.default not in (None, parameter.empty):
        shape |= {"default": parameter.default, "show_default": kind is not bool}
    flags = declared.flags or [f"--{parameter.name.replace('_', '-')}"]
    return click.Option(
        [*flags, parameter.name],
        is_flag=kind is bool or None,
        multiple=is_list,
        metavar=declared.metavar,
        help=declared.help,
        **shape,
    )
