"""Write to standard output and standard error, in any encoding, and handle their failures."""

import codecs
import errno
import io
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn, TextIO

from causal_opt.core import progress
from causal_opt.core.text import shown

NEGATIVE_ANSWER, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141

# Writes to files handle these errors, so one that propagates came from a standard stream.
_FAILED_WRITES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EBADF, errno.EIO, errno.EAGAIN)
_LINE_WAS_LOST = threading.Event()
_SECONDS_WITHOUT_PROGRESS = 1
_IN_ASCII = {"→": "->", "–": "--", "×": "x", "…": "...", "ν": "nu", "₁": "1", "β": "beta", "−": "-"}


def run_on_streams(command: Callable[[], object]) -> NoReturn:
    """Run a command and exit. If its output or a note could not be written, exit with an error."""
    _prepare_streams()
    if sys.stdout is None:
        tell("error", "standard output is closed")
        sys.exit(BAD_INPUT)
    code: int | str = 0
    try:
        with ending_at_a_broken_pipe():
            try:
                command()
            except SystemExit as ending:
                code = ending.code or 0
            sys.stdout.flush()
    except OSError as error:
        if error.errno not in _FAILED_WRITES:
            raise
        _discard(sys.stdout)
        tell("error", f"standard output cannot be written: {error.strerror}")
        sys.exit(BAD_INPUT)
    is_answer = code in (0, NEGATIVE_ANSWER)
    sys.exit(BAD_INPUT if is_answer and _LINE_WAS_LOST.is_set() else code)


@contextmanager
def ending_at_a_broken_pipe() -> Iterator[None]:
    """Exit quietly if a reader such as `head` closes the pipe, as other programs do."""
    try:
        yield
    except BrokenPipeError:
        _discard(sys.stdout)
        _discard(sys.stderr)
        sys.exit(PIPE_CLOSED)


def _discard(stream: TextIO) -> None:
    """Point a failed stream at the null device, or the final flush would change the exit code."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _prepare_streams() -> None:
    # Reserve the descriptors of closed streams, so that no file gets one. Writes still fail.
    while (spare := os.open(os.devnull, os.O_RDONLY)) <= 2:
        os.set_inheritable(spare, True)
    if sys.stderr is None:  # `print` would fall back on standard output
        sys.stderr = os.fdopen(spare, "w", buffering=1)
    else:
        os.close(spare)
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
    """Print a note or an error on standard error. Standard output carries only the result."""
    try:
        print(f"{kind}: {shown(message)}", file=sys.stderr)
    except OSError:
        _LINE_WAS_LOST.set()
        _discard(sys.stderr)


class _ProgressLine:
    """A progress bar on standard error, which appears after a delay and is erased at the end."""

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
    """Yield a progress listener if standard error is a terminal, and otherwise None."""
    line = _ProgressLine() if sys.stderr.isatty() else None
    try:
        yield line
    finally:
        if line is not None:
            line.finish()


def clear_progress() -> None:
    """Erase the progress bar. Call this before printing a result."""
    if isinstance(line := progress.listener(), _ProgressLine):
        line.finish()
