"""What every command has in common: shared options, notes, and exit codes."""

import inspect
import os
import sys
import warnings
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

import click

from causal_opt.adaptive.policies import POLICIES
from causal_opt.cli.console import tell
from causal_opt.cli.parameters import Argument, as_click, declaration
from causal_opt.errors import InputError, InputWarning, require_choice
from causal_opt.instance import whole_number
from causal_opt.planning.cutting import SOLVERS, deadline_after

NEGATIVE_ANSWER, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


def group(name: str, description: str, *commands: click.Command) -> click.Group:
    settings = {"help_option_names": ["-h", "--help"], "max_content_width": 100}
    return _InOrder(name, commands, help=description, context_settings=settings)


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


def _check_early(options: dict[str, Any]) -> None:
    """Later, an error would be put down to the file being solved."""
    deadline_after(options.get("time_limit"))
    whole_number("the seed", options.get("seed", 0), least=0)
    for name, choices in (("solver", SOLVERS), ("policy", POLICIES)):
        if isinstance(options.get(name), str):
            require_choice(name, options[name], choices)


def command(function: Callable[..., bool | None], name: str | None = None) -> click.Command:
    """Make a function a command. It returns False for a negative answer.

    A parameter whose type is a dataclass stands for all that class's fields, as options.
    """
    parameters, bundles = [], {}
    for key, parameter in inspect.signature(function).parameters.items():
        members = [parameter]
        if is_dataclass(bundle := parameter.annotation) and isinstance(bundle, type):
            members = list(inspect.signature(bundle).parameters.values())
            bundles[key] = bundle, [member.name for member in members]
        parameters += members

    def run(**options: Any) -> None:
        try:
            with warnings.catch_warnings(action="always", category=InputWarning):
                warnings.showwarning = _note_once()
                _protect_inputs(options.values())
                _check_early(options)
                for key, (bundle, members) in bundles.items():
                    options[key] = bundle(**{member: options.pop(member) for member in members})
                answer = function(**options)
                sys.stdout.flush()
        except InputError as error:
            tell("error", error)
            sys.exit(BAD_INPUT)
        except KeyboardInterrupt:
            tell("causal-opt", "interrupted")
            sys.exit(INTERRUPTED)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the last flush
            sys.exit(PIPE_CLOSED)
        if answer is False:
            sys.exit(NEGATIVE_ANSWER)

    arguments = [each for each in map(declaration, parameters) if isinstance(each, Argument)]
    explained = [inspect.getdoc(function) or "", *(f"{a.metavar}: {a.help}" for a in arguments)]
    return click.Command(
        name or function.__name__,
        callback=run,
        params=list(map(as_click, parameters)),
        help="\n\n".join(explained),
    )
