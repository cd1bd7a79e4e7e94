"""What every command has in common: notes, progress, errors and exit codes."""

import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from causal_opt.adaptive.policies import POLICIES
from causal_opt.cli.console import (
    BAD_INPUT,
    INTERRUPTED,
    NEGATIVE_ANSWER,
    ending_at_a_broken_pipe,
    progress_line,
    tell,
)
from causal_opt.core import progress
from causal_opt.core.checks import whole_number
from causal_opt.core.deadline import deadline_after
from causal_opt.core.errors import InputError, InputWarning
from causal_opt.core.option_names import speaking
from causal_opt.core.user_functions import builtin_or_own
from causal_opt.io.files.saving import refuse_read_only
from causal_opt.solvers import SOLVERS


class Command(click.Command):
    """A command whose callback returns False for a negative answer, which exits with code 1."""

    def get_short_help_str(self, limit: int = 45) -> str:
        return (self.help or "").partition("\n")[0]  # click would cut it off

    def invoke(self, ctx: click.Context) -> None:
        try:
            with (
                warnings.catch_warnings(action="always", category=InputWarning),
                speaking(flags=True),
                progress_line() as line,
                progress.sent_to(line),
            ):
                warnings.showwarning = _note_once()
                _protect_inputs(ctx.params)
                _refuse_read_only_outputs(ctx)
                _check_early(ctx.params)
                answer = super().invoke(ctx)
        except InputError as error:
            tell("error", error)
            sys.exit(BAD_INPUT)
        except KeyboardInterrupt:
            tell("causal-opt", "interrupted")
            sys.exit(INTERRUPTED)
        if answer is False:
            sys.exit(NEGATIVE_ANSWER)


class Group(click.Group):
    command_class = Command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with ending_at_a_broken_pipe():  # click would exit with 1, which is an answer
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with ending_at_a_broken_pipe():
            return super().invoke(ctx)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # in the order of use, not of the alphabet


def _note_once() -> Callable[..., None]:
    note = cache(partial(tell, "note"))
    return lambda message, *_, **__: note(str(message))


def _protect_inputs(params: dict[str, Any]) -> None:
    """Refuse to overwrite an input. Options hold output files as `Path`, and inputs as `str`."""
    given = [
        (key, each)
        for key, value in params.items()
        for each in (value if isinstance(value, tuple) else [value])
    ]
    inputs = [(key, name) for key, name in given if isinstance(name, str)]
    for _, output in given:
        for key, name in inputs if isinstance(output, Path) else ():
            with suppress(OSError):
                if Path(name).is_file() and Path(name).samefile(output):
                    what = f"{output} holds the measurements, and" if key == "data" else output
                    raise InputError(f"{what} is also read by this command; write another file")


def _refuse_read_only_outputs(ctx: click.Context) -> None:
    for name, value in ctx.params.items():
        is_given = ctx.get_parameter_source(name) is not ParameterSource.DEFAULT
        if is_given and isinstance(value, Path) and str(value) != "-":
            refuse_read_only(value)


def _check_early(options: dict[str, Any]) -> None:
    """Check these options first, so that their errors are not blamed on the input file."""
    deadline_after(options.get("time_limit"))
    if isinstance(options.get("seed"), int):
        whole_number("the seed", options["seed"], least=0)
    for name, choices in (("solver", SOLVERS), ("policy", POLICIES)):
        if isinstance(options.get(name), str):
            builtin_or_own(name, options[name], choices)
