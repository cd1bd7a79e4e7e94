"""The instances in files, folders, globs and memory, read one at a time."""

import codecs
import glob
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import filterfalse
from pathlib import Path
from typing import Any, NamedTuple

from causal_opt.batching.journal import OWN_FILES, holds_a_batch
from causal_opt.core import text
from causal_opt.core.errors import InputError, located, warn
from causal_opt.io.files.frames import is_frame
from causal_opt.io.files.loading import (
    MOST_BYTES,
    LoadedFile,
    load,
    load_named,
    name_of,
    suffix_of,
)
from causal_opt.io.graphs.in_memory import GraphLike, as_instance
from causal_opt.io.graphs.instance_json import LINE_SUFFIXES, write
from causal_opt.io.graphs.registry import FORMATS

_SUFFIXES = (
    *LINE_SUFFIXES,
    *(suffix for each in FORMATS.values() for suffix in each.suffixes),
    *(".tsv", ".xlsx", ".npy", ".xml"),  # these hold a format without naming it
)
_TWO_OBJECTS = re.compile(rb"\s*\{[^\n]*\}\s*\n\{")


class Item(NamedTuple):
    name: str
    """The path as the user gave it, and for JSON Lines the line's number."""
    identity: str
    """A name for it that does not depend on the working directory."""
    content: LoadedFile | str
    """The file's content, or the reason why it cannot be read."""


class Inputs:
    """A batch's instances. Each iteration reads the files again; only other input is kept."""

    def __init__(self, given: object, out: Path, besides: Iterable[object]) -> None:
        """`besides` holds the settings. A file among them is no instance, even in the folder."""
        self._out = out.resolve()
        self._files: dict[str, str] = {}
        self._piped: list[LoadedFile] = []
        others = {self._identity(it.name) for it in besides if isinstance(it, LoadedFile)}
        piped: set[str] = set()
        self.in_memory: list[Item] = []
        for name, path in _named(given):
            if not isinstance(path, str | os.PathLike):
                self.in_memory.append(_from_memory(name, path))
                continue
            if os.fspath(path) == "-" or Path(name_of(path)).is_fifo():
                if os.fspath(path) not in piped:  # it can be read only once
                    piped.add(os.fspath(path))
                    self._piped.append(load_named(path))
                continue
            for file in _files_of(os.fspath(path)):
                if (identity := self._identity(file)) not in others:
                    self._files.setdefault(identity, file)
        if not (self._files or self._piped or self.in_memory):
            raise InputError("no instance file was found")

    def _identity(self, file: str) -> str:
        place = os.path.abspath(file)  # noqa: PTH100 - two links to one file stay two instances
        with suppress(ValueError):  # on another drive
            return os.path.relpath(place, self._out)
        return place

    def __iter__(self) -> Iterator[Item]:
        yield from self.in_memory
        for source in self._piped:
            yield from _split(source, source.name)
        for identity, file in self._files.items():
            try:
                if _can_be_streamed(file):
                    with Path(file).open("rb") as stream:
                        lines = iter(lambda: stream.readline(MOST_BYTES), b"")
                        yield from _lines(lines, file, identity)
                else:
                    yield from _split(load(file), identity)
            except InputError as error:
                yield Item(file, identity, str(error))
            except OSError as error:
                yield Item(file, identity, f"cannot be read: {error.strerror}")


def _named(given: object) -> list[tuple[str, Any]]:
    """List the paths and graphs given, each with the name that a graph would have in its rows."""
    if isinstance(given, Mapping):
        return [(str(name), each) for name, each in given.items()]
    is_graph = hasattr(given, "adj") or is_frame(given) or getattr(given, "ndim", 1) == 2
    if is_graph or isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    return [(f"instance {number}", each) for number, each in enumerate(given, 1)]


def _from_memory(name: str, graph: GraphLike) -> Item:
    """Pack a graph as an instance file, so that it is sent and resumed as any other."""
    with located(name):
        instance = as_instance(graph)
    try:
        return Item(name, f":{name}", LoadedFile("memory.json", write(instance).encode()))
    except InputError as error:
        return Item(name, f":{name}", str(error))


def _files_of(pattern: str) -> list[str]:
    exists = os.path.lexists(pattern)
    matches = [pattern] if exists else sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207
    if not matches:
        raise InputError(f"{pattern}: no such file or folder")
    files: list[Path] = []
    skipped: list[Path] = []
    for match in map(Path, matches):
        if not match.is_dir():
            files += [match] if exists or not _is_output(match) else []
            continue
        for file in sorted(filterfalse(_is_output, _visible_files(match))):
            is_graph = suffix_of(file) in _SUFFIXES
            (files if is_graph else skipped).append(file)
    if skipped:
        warn(f"skipped, since their extensions are not those of graphs: {text.listing(skipped, 4)}")
    return list(map(str, files))


def _visible_files(top: Path) -> Iterator[Path]:
    """Yield the files that are not hidden, at any depth. Linked folders are visited once."""
    folders, seen = [top], {top.resolve()}
    for folder in folders:
        try:
            entries = sorted(entry for entry in folder.iterdir() if entry.name[0] != ".")
        except OSError as error:
            raise InputError(f"{folder} cannot be read: {error.strerror}") from None
        for entry in entries:
            if not entry.is_dir():
                yield entry
            elif entry.resolve() not in seen:
                seen.add(entry.resolve())
                folders.append(entry)


def _is_output(file: Path) -> bool:
    return file.name in OWN_FILES and holds_a_batch(file.parent)


def _can_be_streamed(file: str) -> bool:
    if Path(file).suffix.lower() not in LINE_SUFFIXES:
        return False
    with Path(file).open("rb") as stream:
        return bool(re.match(rb"\s*\{[^\0]", stream.read(100).removeprefix(codecs.BOM_UTF8)))


def _split(source: LoadedFile, identity: str) -> Iterator[Item]:
    if source.suffix in LINE_SUFFIXES or _TWO_OBJECTS.match(source.data):
        yield from _lines(source.text.encode().split(b"\n"), source.name, identity)
    else:
        yield Item(source.name, identity, source)


def _lines(lines: Iterable[bytes], name: str, identity: str) -> Iterator[Item]:
    for number, line in enumerate(lines, 1):
        if content := line.strip():
            yield Item(f"{name}:{number}", f"{identity}:{number}", LoadedFile("line.json", content))
