"""What the words in a column of marks, or of relations, say about direction."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

from causal_opt.core import text
from causal_opt.core.errors import InputError, warn
from causal_opt.io.files.numbers import BLANKS, is_number
from causal_opt.io.files.table import words
from causal_opt.io.graphs.arrows import BACKWARD, DOT_DIRECTIONS, FORWARD, UNDIRECTED, mark_named

Role = Literal["direction", "kind", "other"]
"""What a column's title says that it holds."""

YES, NO = words("true yes"), words("false no")
ISOLATED = "isolated"
SIGNS = words("+ - ? +- -+ +/- ± +? -?")
"""The signs of an effect, as RegulonDB writes them."""
DENIAL = re.compile(
    r"(?<![a-z])(?:no|not|never|cannot|absent|impossible|forbid\w*|black.?list\w*|exclud\w*"
    r"|ruled.?out|banned|prohibited)(?![a-z])|n['\u2019]t\b",
    re.IGNORECASE,
)

_DIRECTIONS = DOT_DIRECTIONS | dict.fromkeys(("backward", "reverse", "<"), BACKWARD)
_DIRECTIONS |= {">": FORWARD, "undir": UNDIRECTED, "-": UNDIRECTED}
_EFFECT = re.compile(
    r"(?!.*by\Z)(?:(?:activat|inhibit|repress|stimulat|promot|suppress|induc|increas|decreas|caus"
    r"|(?:up|down)?-?regulat|(?:de)?phosphorylat|controls-|positive|negative)[\w-]*|pd|[-+]1?|1|-+\|)",
    re.IGNORECASE,
)
_DOUBTFUL = re.compile(
    r"dir|orient|confound|latent|hidden|ambig|uncertain|revers|backward|forbid|absent"
    r"|\A(?:no|not|none|both|unknown)\b|[ _-]by\Z|\A[-<>=~?*ox@ ]{2,}\Z",
    re.IGNORECASE,
)
_IS_CONSTRAINT = ContextVar("is_constraint", default=False)


@contextmanager
def reading_constraints() -> Iterator[None]:
    """Read tables strictly within this block, since their arcs will overrule the data."""
    token = _IS_CONSTRAINT.set(True)
    try:
        yield
    finally:
        _IS_CONSTRAINT.reset(token)


def refuse_in_constraints(unread: Iterable[str]) -> None:
    """Refuse words that were not understood, if the table is read as constraints."""
    if _IS_CONSTRAINT.get() and (unknown := sorted(unread)):
        raise InputError(
            f"not understood: {text.listing(list(map(repr, unknown)), 4)}. Each row would force an "
            "arc, whatever the data say; keep only the rows that should, and only the columns of "
            "the cause and the effect"
        )


def names_an_effect(word: str) -> bool:
    """Whether a label, such as `activates` or `+`, says that the first name affects the second."""
    return bool(_EFFECT.fullmatch(word)) and not DENIAL.search(word)


def meanings(cells: Iterable[str], role: Role) -> dict[str, str]:
    """Map each word of a column to its edge mark, leaving out words whose direction is in doubt."""
    counts = Counter(filter(None, cells))
    marks = {word: mark for word in counts if (mark := mark_named(word))}
    if role == "direction":
        marks |= {w: _DIRECTIONS[w.casefold()] for w in counts if w.casefold() in _DIRECTIONS}
        if "+" in counts:  # signs, not marks
            marks.pop("-", None)
        return marks | {"": FORWARD}
    marked = sum(counts[word] for word in (*marks, "-"))
    is_strict = bool(marks) and (role == "kind" or 2 * marked >= counts.total())
    if "-" in counts and "+" not in counts:
        if is_strict:
            marks["-"] = UNDIRECTED
        elif role == "kind":
            warn("- was read as the sign of an arc; for an edge with no direction, write --")
    others = [word for word in counts if word not in marks and word != ISOLATED]
    labels = [word for word in others if not names_an_effect(word) and word not in BLANKS]
    refused = {w for w in labels if is_strict or _DOUBTFUL.search(w) or DENIAL.search(w)}
    if labels := [w for w in labels if w not in refused and not is_number(w)]:
        refuse_in_constraints(labels)
        warn(
            f"rows labelled {text.listing(labels)} were read as arcs from cause to effect; "
            "if such a link has no direction, label it undirected"
        )
    return marks | dict.fromkeys({"", ISOLATED, *others} - refused, FORWARD)


def mark_in(column: Mapping[str, str], word: str) -> str:
    if word not in column:
        raise InputError(
            f"unknown direction {word!r} among the edge marks; use ->, <-, --, directed or "
            "undirected, or delete that column or attribute"
        )
    return column[word]
