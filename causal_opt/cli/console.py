"""Standard output and standard error, whatever their encoding."""

import codecs
import io
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from causal_opt import progress
from causal_opt.text import shown

_SECONDS_WITHOUT_PROGRESS = 1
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


class _ProgressLine:
    """Appears on standard error once the work has taken a while, and leaves no trace."""

    def __init__(self) -> None:
        self._state: dict[str, Any] = {"description": "Working", "completed": 0, "total": None}
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._draw, daemon=True)
        self._thread.start()

    def __call__(self, activity: str, done: float = 0, total: float | None = None) -> None:
        self._state = {"description": shown(activity), "completed": done, "total": total}

    def _draw(self) -> None:
        if self._finished.wait(_SECONDS_WITHOUT_PROGRESS):
            return
        from rich import progress as bars
        from rich.console import Console

        words = bars.TextColumn("{task.description}", markup=False)
        columns = words, bars.BarColumn(20), bars.TaskProgressColumn(), bars.TimeElapsedColumn()
        terminal = Console(stderr=True)
        with bars.Progress(
            *columns, console=terminal, transient=True, redirect_stdout=False
        ) as bar:
            task = bar.add_task("", total=None)
            while True:
                bar.tasks[0].total = self._state["total"]  # `update` cannot take a total away
                bar.update(task, **self._state)
                if self._finished.wait(0.1):
                    return

    def finish(self) -> None:
        self._finished.set()
        self._thread.join()


@contextmanager
def progress_line() -> Iterator[progress.Listener | None]:
    """A listener if standard error is a terminal."""
    line = _ProgressLine() if sys.stderr.isatty() else None
    try:
        yield line
    finally:
        if line is not None:
            line.finish()


def clear_progress() -> None:
    """To be called before a result is printed."""
    if isinstance(line := progress.listener(), _ProgressLine):
        line.finish()
