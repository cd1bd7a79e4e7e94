"""Which columns of a table are variables."""

import re
from collections.abc import Sequence

import numpy as np

from causal_opt.core import text
from causal_opt.core.errors import InputError, suggestion, warn
from causal_opt.core.option_names import option
from causal_opt.data.columns import Column, Layout, Sheet, are_whole, key_of
from causal_opt.graphs.indexed import Label
from causal_opt.io.files.table import heading, words

_RECORD_TITLES = words(
    "id index row rowid rownames sample sampleid samplename subject patient name well "
    "barcode plate batch replicate rep run date datetime timestamp note notes comment comments "
    "remark remarks operator"
)
_ID_TITLE = re.compile(r"(?i:[\W_]id)$|[a-z]I[Dd]$|^Unnamed: \d+$")
_DATE = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{1,4}\b|\d{1,2}:\d\d")
_ROWS_TO_TELL = 5


def candidates(sheet: Sheet, layout: Layout) -> list[Column]:
    return [c for c in sheet.columns if not c.role and c.key not in layout.ignored]


def found_variables(sheets: Sequence[Sheet], layout: Layout) -> list[Label]:
    """With no graph to go by: every column but those that only keep the records."""
    labels: dict[str, Label] = {}
    reasons: dict[str, str] = {}
    for sheet in sheets:
        for column in candidates(sheet, layout):
            labels.setdefault(column.key, column.label)
            if not sheet.kind and (reason := _why_no_variable(column)):
                reasons.setdefault(column.key, reason)
    if reasons:
        named = [f"{key or 'a column with no title'} ({why})" for key, why in reasons.items()]
        warn(f"left out, as they do not look like variables: {text.listing(named)}")
    return [label for key, label in labels.items() if key not in reasons]


def _why_no_variable(column: Column) -> str | None:
    rows = len(column.numbers)
    is_titled_so = heading(column.key) in _RECORD_TITLES or _ID_TITLE.search(column.key)
    if column.is_text:
        if all(_DATE.match(str(word)) for word in column.words[:100]):
            return "dates"
        filled = np.count_nonzero(column.codes >= 0)
        is_varied = rows >= _ROWS_TO_TELL and len(column.words) > max(0.8 * filled, 3)
        is_sparse = rows >= _ROWS_TO_TELL and 5 * filled <= rows
        return "ids or notes" if is_titled_so or is_varied or is_sparse or not column.key else None
    if not column.key:
        return "row names"
    if column.words or not len(column.filled) or not are_whole(column.filled):
        return None
    if rows >= _ROWS_TO_TELL and (np.diff(column.numbers) == 1).all():
        return "row numbers"
    return "ids" if is_titled_so else None


def columns_of(
    sheet: Sheet, variables: Sequence[Label], layout: Layout, *, is_part: bool
) -> list[Column]:
    """The column of each variable."""
    wanted = dict.fromkeys(map(key_of, variables))
    found: dict[str, Column] = {}
    for column in candidates(sheet, layout):
        if found.setdefault(column.key, column) is not column and column.key in wanted:
            raise InputError(f"two columns have the title {column.key!r}; rename or delete one")
    others = [key for key in found if key not in wanted]
    if missing := [key for key in wanted if key not in found]:
        named = [f"{key!r}{suggestion(key, others)}" for key in missing[:4]]
        more = f" and {len(missing) - 4:,} more" if len(missing) > 4 else ""
        blank = ", which may be blank if it was not measured" if is_part else ""
        raise InputError(
            f"there is no column for {', '.join(named)}{more}; every variable needs one{blank}, "
            f"and the titles are {text.listing([column.key for column in sheet.columns])}"
        )
    if others and layout.variables is not None:
        named = [key or "a column with no title" for key in others]
        warn(f"{sheet.name}: left out, as no variables of the graph: {text.listing(named)}")
    return [found[key] for key in wanted]


def note_untitled_targets(sheet: Sheet, layout: Layout) -> None:
    """Under another title, the targets would be lost, and experiments taken for baseline."""
    if any(column.role == "target" for column in sheet.columns):
        return
    titles = {column.key for column in sheet.columns}
    naming = [
        column.key
        for column in sheet.columns
        if column.key not in (layout.variables or ())
        and column.key not in layout.ignored
        and any(titles.issuperset(map(key_of, str(word).split("+"))) for word in column.words[:100])
    ]
    if len(naming) == 1:
        warn(
            f"{sheet.name}: the column {naming[0]!r} names variables; if they were intervened on, "
            f"give {option('target_column', naming[0])}"
        )


def require_titles(sheets: Sequence[Sheet], layout: Layout) -> None:
    """Refuse a column that an option names and no table has."""
    titles = {column.key: column for sheet in sheets for column in sheet.columns}
    for name in sorted(layout.ignored):
        if name in (layout.variables or ()):
            raise InputError(f"{option('ignore')} names {name!r}, a variable of the graph")
        if name not in titles:
            raise InputError(
                f"{option('ignore')} names {name!r}, which is no column{suggestion(name, titles)}"
            )
    roles = {column.role for sheet in sheets for column in sheet.columns}
    for role, title in (("target", layout.target_title), ("condition", layout.condition_title)):
        if title != role and role not in roles:
            cause = "a variable, or ignored" if title in titles else "no column"
            near = "" if title in titles else suggestion(title, titles)
            raise InputError(f"{option(f'{role}_column')} names {title!r}, which is {cause}{near}")
