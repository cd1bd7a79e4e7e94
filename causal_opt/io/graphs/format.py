"""What a format declares: how to recognise it, how to read it, and perhaps how to write it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

from causal_opt.core.errors import InputError, warn
from causal_opt.graphs.graph import Graph, relabelled
from causal_opt.graphs.spelling import labels_by_text
from causal_opt.instance.instance import Instance
from causal_opt.instance.settings import ALPHA, BETA, STORED, K
from causal_opt.io.files.loading import LoadedFile
from causal_opt.io.graphs.dot.tokens import after_comments

_HEAD_CHARACTERS, _HEAD_LINES = 2**16, 300


class Claim(IntEnum):
    """How strong the evidence is that a file is in a given format, weakest first."""

    NONE = 0
    RESEMBLANCE = 1
    SUFFIX = 2
    """The file's name decides only what its content cannot."""
    KEYWORD = 3
    """The format's opening words stand somewhere, perhaps amid prose."""
    COLUMN_TITLES = 4
    """Above a keyword, since the names in an edge list may spell anything."""
    SIGNATURE = 5
    """The file starts as no other format's does."""


class Sample:
    """A file of unknown format, prepared once for every format's `is_mine`."""

    def __init__(self, source: LoadedFile) -> None:
        self.suffix = source.suffix
        self.is_binary = source.is_workbook or source.is_array
        self.text = "" if self.is_binary else source.text
        start = after_comments(self.text)
        self.head = self.text[start : start + _HEAD_CHARACTERS]
        lines = self.head.split("\n")[:_HEAD_LINES]
        self.first_lines = [line.strip() for line in lines if line.strip()]

    def starts_with(self, pattern: str) -> bool:
        """Match the start of the file, ignoring comments and letter case."""
        return re.match(pattern, self.head, re.IGNORECASE) is not None


@dataclass(frozen=True)
class Format:
    name: str
    read: Callable[[LoadedFile], Instance | Graph]
    is_mine: Callable[[Sample], Claim] = lambda _: Claim.NONE
    """By default, the format is read only when it is named, or by its suffix."""
    suffixes: tuple[str, ...] = ()
    """The endings of a file's name that suggest this format."""
    write: Callable[[Instance], str] | None = None


def text_format(
    name: str,
    read: Callable[[str], Graph],
    is_mine: Callable[[Sample], Claim],
    suffixes: tuple[str, ...] = (),
    write: tuple[Callable[[Graph], str], re.Pattern[str]] | None = None,
) -> Format:
    """Declare a format that is plain text. `write` is as for `graph_writer`."""
    writer = graph_writer(name, *write) if write else None
    return Format(name, lambda source: read(source.text), is_mine, suffixes, writer)


def graph_writer(
    format: str, write: Callable[[Graph], str], unwritable: re.Pattern[str]
) -> Callable[[Instance], str]:
    """Wrap the writer of a format that holds no costs; refuse names that match `unwritable`."""

    def write_instance(instance: Instance) -> str:
        spelling = {label: name for name, label in labels_by_text(instance.graph).items()}
        for name in filter(unwritable.search, spelling.values()):
            raise InputError(f"{format} cannot hold the name {name!r}; rename it, or write JSON")
        if any(getattr(instance, s.name) != s.default for s in STORED if s not in (K, ALPHA, BETA)):
            warn(f"{format} holds the graph alone; JSON would keep the costs and settings too")
        return write(relabelled(instance.graph, spelling))

    return write_instance
