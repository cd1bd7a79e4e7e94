"""What every command has in common: shared options, notes, and exit codes."""

import inspect
import warnings
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import is_dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import typer

from causal_opt.cli.console import tell
from causal_opt.errors import InputError, InputWarning

NEGATIVE_ANSWER, BAD_INPUT, INTERRUPTED = 1, 2, 130


def new_app(description: str) -> typer.Typer:
    return typer.Typer(
        help=description,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )


def _note_once() -> Callable[..., None]:
    said = set()

    def note(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in said:
            said.add(str(message))
            tell("note", message)

    return note


def _protect_inputs(values: Collection[object]) -> None:
    """Files to write are given as paths, and files to read as text."""
    inputs = [value for value in values if isinstance(value, str)]
    for output in values:
        for name in inputs if isinstance(output, Path) else ():
            with suppress(OSError):
                if Path(name).is_file() and Path(name).samefile(str(output)):
                    raise InputError(f"{output} is also read by this command; write another file")


def command(function: Callable[..., bool | None]) -> Callable[..., None]:
    """Make a function a command. It returns False for a negative answer.

    A parameter whose type is a dataclass stands for all that class's fields, as options.
    """
    parameters, groups = [], {}
    for name, parameter in inspect.signature(function).parameters.items():
        members = [parameter]
        if is_dataclass(group := parameter.annotation) and isinstance(group, type):
            members = list(inspect.signature(group).parameters.values())
            groups[name] = group, [member.name for member in members]
        parameters += [member.replace(kind=member.KEYWORD_ONLY) for member in members]

    @wraps(function)
    def run(**options: Any) -> None:
        try:
            with warnings.catch_warnings(action="always", category=InputWarning):
                warnings.showwarning = _note_once()
                _protect_inputs(options.values())
                for name, (group, members) in groups.items():
                    options[name] = group(**{member: options.pop(member) for member in members})
                answer = function(**options)
        except InputError as error:
            tell("error", error)
            raise typer.Exit(BAD_INPUT) from None
        except KeyboardInterrupt:
            tell("causal-opt", "interrupted")
            raise typer.Exit(INTERRUPTED) from None
        if answer is False:
            raise typer.Exit(NEGATIVE_ANSWER)

    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    vars(run)["__signature__"] = inspect.Signature(parameters)
    return run
