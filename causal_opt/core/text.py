"""Names, numbers and lists as people read them."""

import unicodedata
from collections.abc import Collection
from decimal import Decimal
from itertools import islice

_DIRECTION_MARKS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufffe\uffff")


def shown(name: object) -> str:
    r"""A name with its control characters spelled out, so that no display obeys them.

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
    """The width on a screen: two for a wide character, none for a combining one."""
    if words.isascii():
        return len(words)
    return sum(
        0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF")
        for char in words
    )


def folded(name: object) -> str:
    """The same for names that differ only in case, an accent's encoding, a full stop or ".0"."""
    spelled = str(name)
    plain = spelled if spelled.isascii() else unicodedata.normalize("NFKC", spelled)
    return plain.casefold().removesuffix(".0").strip(" .")


def arc(ends: tuple[object, object]) -> str:
    return f"{shown(ends[0])} → {shown(ends[1])}"


def edge(ends: tuple[object, object]) -> str:
    return f"{shown(ends[0])} – {shown(ends[1])}"


def listing(items: Collection[object], most: int | None = 8) -> str:
    """The first few items, and how many more there are.

    >>> listing("abcde", most=3)
    'a, b, c and 2 more'
    """
    head = ", ".join(map(shown, islice(items, most)))
    return head if most is None or len(items) <= most else f"{head} and {len(items) - most:,} more"


def number(value: float) -> str:
    """A number without floating-point noise. A huge count is given by its first digits."""
    if isinstance(value, int):
        return f"{value:,}" if value < 10**18 else f"about {Decimal(value):.2e}"
    return f"{value:,.12g}"


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "arc"), counted(1200, "arc")
    ('1 arc', '1,200 arcs')
    """
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"
