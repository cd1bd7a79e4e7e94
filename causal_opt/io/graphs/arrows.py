"""The one grammar of arrows, shared by graph files, table cells and the command line."""

import re
from collections.abc import Container

from causal_opt.core.errors import InputError

FORWARD, BACKWARD, UNDIRECTED, BIDIRECTED, CIRCLE = "->", "<-", "--", "<->", "o-o"

# For each mark: the arrows that may touch a name, and the spellings that must stand alone.
_SPELLINGS = {
    FORWARD: ("-> --> →", "=> directed arc"),
    BACKWARD: ("<- <-- ←", "<="),
    UNDIRECTED: ("-- ---", "– — undirected"),
    BIDIRECTED: ("<-> <--> ↔", "bidirected"),
    # The marks of a PAG. DAGitty spells a circle as @.
    **{mark: (mark.replace("o", "@"), mark) for mark in (CIRCLE, "o->", "<-o", "o--", "--o")},
}
_MARKS = {word: mark for mark, both in _SPELLINGS.items() for word in " ".join(both).split()}
_ARROWS = [arrow for arrows, _ in _SPELLINGS.values() for arrow in arrows.split()]

ARROW = "|".join(sorted(_ARROWS, key=len, reverse=True))
"""A regular expression for an arrow of any kind."""
DIRECTED_ARROW = re.compile("|".join(a for a in _ARROWS if _MARKS[a] in (FORWARD, BACKWARD)))
TWO_LINKED_NAMES = re.compile(rf"[^\s,;|] *+(?:{ARROW}) *+[^\s,;|>-]")
DOT_DIRECTIONS = {"forward": FORWARD, "back": BACKWARD, "none": UNDIRECTED, "both": BIDIRECTED}


def mark_named(spelling: str) -> str | None:
    """Return the edge mark that an arrow or a word stands for, if any."""
    return _MARKS.get(spelling.casefold())


def split_link(typed: str, names: Container[str], also: str = "") -> tuple[str, str, str] | None:
    """Split text such as `a->b` into a name, a mark and a name; None if it has no arrow.

    A name may itself hold an arrow, so the split with the most known names wins. Each character
    of `also` counts as an undirected edge.

    >>> split_link("IL-6<-a->b", {"IL-6", "a->b"})
    ('IL-6', '<-', 'a->b')
    """

    def name(part: str) -> str:
        return part if part in names else part.strip()

    splits = [
        (name(typed[: at.start()]), arrow, name(typed[at.start() + len(arrow) :]))
        for arrow in (*_ARROWS, "–", *also)
        for at in re.finditer(f"(?={re.escape(arrow)})", typed)
    ]
    if not splits:
        return None
    if len({(u, v) for u, _, v in splits if u in names and v in names}) > 1:
        raise InputError(f"{typed!r} can be read in several ways; put spaces round the arrow")
    u, arrow, v = max(splits, key=lambda s: ((s[0] in names) + (s[2] in names), len(s[1])))
    return u, mark_named(arrow) or UNDIRECTED, v
