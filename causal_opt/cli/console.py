"""Standard output and standard error, whatever their encoding."""

import codecs
import io
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from causal_opt.text import shown

_IN_ASCII = {"→": "->", "–": "--", "×": "x", "…": "...", "ν": "nu", "₁": "1", "β": "beta", "−": "-"}


def prepare_streams() -> None:
    codecs.register_error("causal-opt", _spelled_in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="causal-opt")


def _spelled_in_ascii(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    characters = error.object[error.start : error.end]
    return "".join(_IN_ASCII.get(char) or ascii(char)[1:-1] for char in characters), error.end


def tell(kind: str, message: object) -> None:
    """A line on standard error, which leaves standard output to the result."""
    print(f"{kind}: {shown(message)}", file=sys.stderr)


@contextmanager
def progress(activity: str) -> Iterator[Callable[[int, int], None]]:
    """A function to call with (done, total). It draws a bar if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = [*Progress.get_default_columns(), MofNCompleteColumn()]
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(activity, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
