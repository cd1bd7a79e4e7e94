"""The public interface as plain data, to hold against that of a release."""

import dataclasses
import inspect

import click

import causal_opt as co
from causal_opt.cli import app


def signatures():
    """For each public callable, each parameter's (name, may be positional, default)."""
    found = {name: getattr(co, name) for name in co.__all__}
    found |= {f"Study.{name}": getattr(co.Study, name) for name in dir(co.Study) if name[0] != "_"}
    return {
        name: [
            [p.name, p.kind is not p.KEYWORD_ONLY, "" if p.default is p.empty else repr(p.default)]
            for p in inspect.signature(thing).parameters.values()
            if p.name[0] != "_"
        ]
        for name, thing in found.items()
        if inspect.isroutine(thing) or dataclasses.is_dataclass(thing) or name in _CLASSES
    }


_CLASSES = ("Graph", "Simulator", "Study")


def flags():
    commands = app.commands | {f"study {n}": c for n, c in app.commands["study"].commands.items()}
    return {
        name: sorted(f for p in command.params if isinstance(p, click.Option) for f in p.opts)
        for name, command in commands.items()
    }
