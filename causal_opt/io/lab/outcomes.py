"""An experiment's outcome, typed as `a->b` or filled into a sheet."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile, ZipFile

from causal_opt.core import text
from causal_opt.core.errors import InputError, located
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.graphs.spelling import label_named
from causal_opt.io.files.loading import LoadedFile, PathLike, load, name_of
from causal_opt.io.files.numbers import BLANKS
from causal_opt.io.files.saving import save
from causal_opt.io.files.table import MOST_TITLE_ROWS, cell, heading, read_table, table_file, words
from causal_opt.io.graphs.arrows import split_link
from causal_opt.io.graphs.graph_builder import GraphBuilder

_TITLES = ("step", "target", "other", "cause")
_NO_ANSWER = words("? - -- inconclusive unknown unclear") | set(map(str.casefold, BLANKS))


def typed_outcome(typed: str, labels: Mapping[str, Label]) -> GraphBuilder:
    """Read the arc of `a->b` or `b<-a`, or the inconclusive edge of `a--b` or `a?b`."""
    if (link := split_link(typed, labels, also="?")) is None:
        raise InputError(
            f"{typed!r} is not an outcome; write 'cause->effect' in quotes, since a shell takes "
            "a bare > for a redirection"
        )
    left, mark, right = link
    if "," in typed and not (left in labels and right in labels):
        raise InputError(f"{typed!r} is not one outcome; give each as an argument of its own")
    seen = GraphBuilder()
    seen.join(label_named(left, labels), mark, label_named(right, labels))
    return seen


def save_sheet(
    path: Path,
    first_step: int,
    experiments: Iterable[Iterable[Pair]],
    reagents: Sequence[Iterable[str]] | None = None,
) -> None:
    """Save a sheet for the lab to fill in, as CSV or xlsx, with a row for each edge to be tested.

    `reagents` are those of each experiment. A file that may hold results is never replaced.
    """
    cause = "cause (name one of the two; leave blank if inconclusive)"
    rows: list[Sequence[object]] = [
        ("step", *["reagents"] * bool(reagents), "target", "other", cause)
    ]
    for i, questions in enumerate(experiments):
        used = [" + ".join(reagents[i])] if reagents else []
        rows += [(first_step + i, *used, str(u), str(v), None) for u, v in questions]
    blank = table_file(rows, path.suffix, "Sheet")
    if path.is_file() and not _has_same_cells(load(path), blank):
        raise InputError(f"{path} already exists, and may hold results; choose another name")
    save(path, blank)


def _has_same_cells(old: LoadedFile, content: str | bytes) -> bool:
    if isinstance(content, str):
        return old.data == content.encode(errors="replace")
    # A workbook holds the time at which it was saved, and a lab may have added sheets.
    with suppress(BadZipFile), ZipFile(BytesIO(old.data)) as a, ZipFile(BytesIO(content)) as b:
        parts = [name for name in b.namelist() if name.startswith("xl/")]
        return a.namelist() == b.namelist() and all(a.read(n) == b.read(n) for n in parts)
    return False


class Sheet(NamedTuple):
    """The rows of one step."""

    step: int
    questions: list[Pair]
    outcomes: list[Pair]
    inconclusive: list[Pair]
    """The edges that the lab marked inconclusive, as opposed to leaving blank."""
    reagents: str = ""
    """Those that were used, joined by +, if the sheet has that column."""


class _Row(NamedTuple):
    step: str
    reagents: str
    question: Pair
    answer: Pair | None
    is_filled: bool


def _speller(names: Iterable[str]) -> Callable[[str], str]:
    """Restore a name that a spreadsheet has changed (its case, or 7 to 7.0), if only one fits."""
    alike: dict[str, str | None] = {}
    for name in names:
        key = text.folded(name)
        alike[key] = name if alike.get(key, name) == name else None
    return lambda typed: (typed and alike.get(text.folded(typed))) or typed


def read_sheet(path: PathLike, labels: Mapping[str, Label]) -> list[Sheet]:
    with located(name_of(path)):
        table = read_table(load(path))
        headers = [list(map(heading, row)) for row in table.rows[:MOST_TITLE_ROWS]]
        first = next((i for i, titles in enumerate(headers) if set(_TITLES) <= set(titles)), None)
        if first is None:
            raise InputError(
                f"a sheet has the columns {', '.join(_TITLES)}; `study next --sheet` writes one"
            )
        columns = list(map(headers[first].index, _TITLES))
        used = headers[first].index("reagents") if "reagents" in headers[first] else None
        rows: list[_Row] = []
        spelled = _speller(labels)
        for number, row in enumerate(table.rows[first + 1 :], first + 1):
            step, target, other, cause = (cell(row, column) for column in columns)
            if not target and not other and not cause:
                continue
            with located(table.place(number)):
                target, other = spelled(target), spelled(other)
                beside = map(spelled, row[max(columns) + 1 :])
                if not cause and {target, other}.intersection(beside):
                    raise InputError("a name stands beside the cause column, not in it")
                question = label_named(target, labels), label_named(other, labels)
                answer = _answer(target, other, cause, labels)
                if step and not re.fullmatch(r"[0-9]{1,9}", step := re.sub(r"[.,]0+$", "", step)):
                    raise InputError(f"the step must be a whole number, not {step!r}")
            reagents = "" if used is None else cell(row, used)
            rows.append(_Row(step, reagents, question, answer, bool(cause)))
        if not any(row.is_filled for row in rows):
            raise InputError("no cause is filled in; if all was inconclusive, write ? in each")
        return _by_step(rows)


def _by_step(rows: list[_Row]) -> list[Sheet]:
    """Group the rows by step. A blank step continues the one above, as merged cells do."""
    if not (step := next((step for step, *_ in rows if step), "")):
        raise InputError("the step column is blank; give the step number in at least one row")
    sheets: dict[int, Sheet] = {}
    for given, reagents, question, answer, is_filled in rows:
        step = given or step
        sheet = sheets.setdefault(int(step), Sheet(int(step), [], [], [], reagents))
        if reagents not in ("", sheet.reagents):
            raise InputError(f"the rows of step {step} name different reagents")
        sheet.questions.append(question)
        if answer:
            sheet.outcomes.append(answer)
        elif is_filled:
            sheet.inconclusive.append(question)
    return list(sheets.values())


def _answer(target: str, other: str, cause: str, labels: Mapping[str, Label]) -> Pair | None:
    u, v = label_named(target, labels), label_named(other, labels)
    if cause in (target, other):
        return (u, v) if cause == target else (v, u)
    if not cause or cause.casefold() in _NO_ANSWER:
        return None
    # Last, so that n/a is never taken for a variable called N/A.
    if (name := _speller((target, other))(cause)) != cause and cause not in labels:
        return (u, v) if name == target else (v, u)
    raise InputError(f"the cause must be {target!r}, {other!r} or blank, not {cause!r}")
