"""Let messages name an option as the user would give it: a Python keyword, or a shell flag."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_ON_COMMAND_LINE = ContextVar("on the command line", default=False)
_OTHER_FLAGS = {"forbidden": "forbid", "ruled_out": "rule_out"}


@contextmanager
def speaking(*, flags: bool) -> Iterator[None]:
    """Within this block, name options as command-line flags, or else as keywords."""
    token = _ON_COMMAND_LINE.set(flags)
    try:
        yield
    finally:
        _ON_COMMAND_LINE.reset(token)


def speaks_flags() -> bool:
    return _ON_COMMAND_LINE.get()


def either(python: str, shell: str) -> str:
    """Choose the wording for the interface that is in use."""
    return shell if speaks_flags() else python


def flag(keyword: str) -> str:
    """Return the command-line flag for a keyword argument."""
    return "--" + _OTHER_FLAGS.get(keyword, keyword).replace("_", "-")


def option(keyword: str, value: object = None) -> str:
    """Name an option, with its value if one is given.

    >>> option("default_cost"), option("format", "pcalg")
    ('default_cost', "format='pcalg'")
    >>> with speaking(flags=True):
    ...     option("default_cost"), option("format", "pcalg")
    ('--default-cost', '--format pcalg')
    """
    typed = flag(keyword)
    if value is None:
        return either(keyword, typed)
    spelled = "math.inf" if value == float("inf") else repr(value)
    quoted = shlex.quote(str(value))  # a bare <LOD would be a redirection
    return either(f"{keyword}={spelled}", typed if value is True else f"{typed} {quoted}")
