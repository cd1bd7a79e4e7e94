"""Format names, numbers and lists for people to read."""

import unicodedata
from collections.abc import Collection
from decimal import Decimal
from itertools import islice

_DIRECTION_MARKS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufffe\uffff")


def shown(name: object) -> str:
    r"""Escape the control characters of a name, so that no terminal or browser acts on them.

    >>> shown("IL-6\n")
    'IL-6\\n'
    """
    text = str(name)
    if text.isprintable():
        return text
    return "".join(ascii(char)[1:-1] if _is_control(char) else char for char in text)


def _is_control(char: str) -> bool:
    return unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") or char in _DIRECTION_MARKS


def columns(words: str) -> int:
    """Measure the display width: two columns for a wide character, none for a combining one."""
    if words.isascii():
        return len(words)
    return sum(
        0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF")
        for char in words
    )


def folded(name: object) -> str:
    """Normalise a name for loose matching: ignore case, Unicode form, outer dots and ".0"."""
    spelled = str(name)
    plain = spelled if spelled.isascii() else unicodedata.normalize("NFKC", spelled)
    return plain.casefold().removesuffix(".0").strip(" .")


def arc(ends: tuple[object, object]) -> str:
    return f"{shown(ends[0])} → {shown(ends[1])}"


def edge(ends: tuple[object, object]) -> str:
    return f"{shown(ends[0])} – {shown(ends[1])}"


def listing(items: Collection[object], most: int | None = 8) -> str:
    """List the first few items, and say how many more there are.

    >>> listing("abcde", most=3)
    'a, b, c and 2 more'
    """
    head = ", ".join(map(shown, islice(items, most)))
    return head if most is None or len(items) <= most else f"{head} and {len(items) - most:,} more"


def number(value: float) -> str:
    """Format a number without floating-point noise, and a huge count by its first digits."""
    if isinstance(value, int):
        return f"{value:,}" if value < 10**18 else f"about {Decimal(value):.2e}"
    return f"{value:,.12g}"


def counted(count: int, noun: str) -> str:
    """Put a count before a noun, in the singular or the plural.

    >>> counted(1, "arc"), counted(1200, "arc")
    ('1 arc', '1,200 arcs')
    """
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"
