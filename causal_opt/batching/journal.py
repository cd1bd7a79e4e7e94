"""The journal, results.jsonl: a row is appended as each run ends, so that a batch can resume."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from causal_opt.core.errors import InputError, located
from causal_opt.io.files.json_text import require_version
from causal_opt.io.files.saving import refuse_read_only, replacing, writing
from causal_opt.reporting.data import to_json_line

VERSION = 1

RESULTS, SUPERSEDED, SUMMARY, REPORT = OWN_FILES = (
    "results.jsonl",
    "superseded.jsonl",
    "summary.csv",
    "report.html",
)

_ROW_START = re.compile(rb'\{"version": \d+, "instance"')

Row = dict[str, Any]


def holds_a_batch(folder: Path) -> bool:
    results = folder / RESULTS
    if not results.is_file():
        return False
    with writing(results), results.open("rb") as stream:
        start = stream.readline(200).lstrip(b"\0")
    # The first row may be cut off by a crash, or not yet written.
    return bool(_ROW_START.match(start)) or b'{"version": 1, "instance"'.startswith(start.strip())


def require_own(folder: Path) -> None:
    """Refuse a folder in which the batch would overwrite files that no batch wrote."""
    theirs = [name for name in OWN_FILES if (folder / name).exists()]
    if theirs and not holds_a_batch(folder):
        raise InputError(
            f"{folder / theirs[0]} exists, with no batch's {RESULTS} beside it; "
            "remove it, or choose another folder"
        )
    for name in theirs:
        refuse_read_only(folder / name)


class Journal:
    """Rows that a run does not ask for are moved to superseded.jsonl, and return if one does."""

    def __init__(self, folder: Path) -> None:
        self._results, self._superseded = folder / RESULTS, folder / SUPERSEDED

    def resume(self, keys: list[str]) -> tuple[set[str], int]:
        """Keep the rows with these keys. Give the keys that are done, and the number of rows moved.

        A crash or a time-out need not happen again, so its row does not count as done.
        """
        current, earlier = self._places(self._results), self._places(self._superseded)
        wanted = set(keys)
        stale = [key for key in current if key not in wanted]
        if moving := [current[key] for key in stale if key not in earlier]:
            with replacing(self._superseded) as stream:
                stream.writelines(_lines_at([*earlier.values(), *moving]))
            earlier = self._places(self._superseded)
        places = earlier | current
        self._rewrite(places[key] for key in keys if key in places)
        return wanted & places.keys(), len(stale)

    def append(self, row: Row) -> None:
        with writing(self._results), self._results.open("ab") as stream:
            stream.write(f"{to_json_line(row)}\n".encode())

    def sort(self, keys: list[str]) -> None:
        """Put the rows in the order of the inputs, whichever worker was quickest."""
        rank = {key: number for number, key in enumerate(keys)}
        rows = ((rank.get(row["key"], len(rank)), at) for at, row in _scan(self._results))
        self._rewrite((self._results, at) for _, at in sorted(rows))

    def rows(self) -> Iterator[Row]:
        return (row for _, row in _scan(self._results))

    def _places(self, file: Path) -> dict[str, tuple[Path, int]]:
        lasting = (None, "input", "disagreement")
        return {row["key"]: (file, at) for at, row in _scan(file) if row.get("failure") in lasting}

    def _rewrite(self, places: Iterable[tuple[Path, int]]) -> None:
        with replacing(self._results) as stream:
            stream.writelines(_lines_at(places))


def _lines_at(places: Iterable[tuple[Path, int]]) -> Iterator[bytes]:
    with ExitStack() as stack:
        streams = {}
        for file, offset in places:
            if file not in streams:
                streams[file] = stack.enter_context(file.open("rb"))
            streams[file].seek(offset)
            yield streams[file].readline().strip() + b"\n"


def _scan(file: Path) -> Iterator[tuple[int, Row]]:
    """Yield each complete row with its offset. A partly written row is skipped, and so rerun."""
    if not file.exists():
        return
    with writing(file), file.open("rb") as stream, located(file):
        offset = 0
        for line in stream:
            try:
                row = json.loads(line)
            except (ValueError, RecursionError):
                row = None
            if isinstance(row, dict) and isinstance(row.get("key"), str):
                require_version(row.get("version"), VERSION)
                yield offset, row
            elif row is not None:
                raise InputError("a line is not a batch's row; remove it, or choose another folder")
            offset += len(line)
