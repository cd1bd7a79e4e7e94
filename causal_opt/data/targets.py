"""How a cell of the target column names the variables that were intervened on."""

import json
import math
import re
from collections.abc import Container, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from causal_opt.core.errors import InputError, suggestion, warn
from causal_opt.data.levels import spelled
from causal_opt.graphs.indexed import Label
from causal_opt.instance.menu import Menu
from causal_opt.io.files.numbers import BLANKS
from causal_opt.io.files.table import heading, words
from causal_opt.io.tables.table import key_of

Targets = tuple[int, ...]

_CONTROL = words(
    "control ctrl baseline untreated unperturbed nontargeting nt ntc dmso vehicle scramble "
    "scrambled mock"
)
_NO_TARGET = _CONTROL | words("none observational observation obs wt wildtype null na nan")
_JOINER = re.compile(r"([+,;])")
_ANY_JOINER = re.compile(r"([+,;|&/:_\s-]+)")
_PLAIN_JOINER = re.compile(r"\s*[+,;|&]+\s*|")
_PRINTED_LIST = re.compile(r"(?:c|list|frozenset)?[\[({]+(.*?),?[\])}]+")
_NUMBERED = re.compile(r"(.{3,}?)[\s_.-]+\d+")  # but NT-3 is a protein
_REMARK = re.compile(r"\(.*\)|\[.*\]")
_WORD = re.compile(r"[^\W_]+")
_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_JSON_LIST = re.compile(rf"\[{_QUOTED}(?:, ?{_QUOTED})*+\]")
_MOST_PIECES = 1_000
_MOST_JOINERS_IN_A_NAME = 10


def cell_text(cell: object) -> str:
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else spelled(float(cell))
    return "" if cell is None else key_of(cell)


def is_control(name: str, controls: Container[str] = _CONTROL) -> bool:
    """Whether this is a word for the controls, whatever its case, punctuation or remark.

    A sign that joins names is not just punctuation: W+T is not WT, and Na+ is not NA.
    """
    return heading(name) in controls and not _JOINER.search(_without_remark(name).rstrip(",;"))


def _without_remark(name: str) -> str:
    return _REMARK.sub("", normalize("NFKC", name[:200]))


def _runs(pieces: Sequence[str], start: int) -> Iterator[tuple[int, str]]:
    """Yield the end and the text of each run of words and joiners from `start`, longest first."""
    for end in range(min(len(pieces), start + 2 * _MOST_JOINERS_IN_A_NAME + 1), start, -2):
        yield end, "".join(pieces[start:end])


class Treatment(NamedTuple):
    """What a cell of the target column says was done to a sample."""

    targets: Targets = ()
    reagents: tuple[str, ...] = ()
    hits_unmeasured: bool = False
    """Whether some target of the reagents is not a variable. That is no baseline."""


class Treatments:
    """Reads cells that name variables or, if there is a menu, its reagents."""

    def __init__(
        self,
        variables: Sequence[Label],
        titles: Container[str],
        menu: Menu,
        controls: Iterable[str],
    ) -> None:
        self._menu, self._size, self._reagents = menu, len(variables), list(menu)
        self._variables = TargetNames(variables, titles)
        what = "a variable or a reagent" if menu else "a variable"
        self._names = TargetNames(
            [*variables, *menu], titles, what, controls
        )  # a reagent's name wins
        self.unmeasured: dict[str, None] = {}
        """The targets of the reagents read so far that are not variables."""
        self.doubtful_controls: dict[str, None] = {}
        """The reagents read so far that have a price and no target, and no name of a control."""

    def read(self, cell: object, *, may_name_reagents: bool = True) -> Treatment:
        return self._treatment((self._names if may_name_reagents else self._variables).places(cell))

    def read_title(self, title: str) -> Treatment:
        """Read the name of a file or sheet, which may hold other words too, as MOB2_KO_2 does."""
        with suppress(InputError):
            return self.read(title)
        places, has_control = self._names.mentions(title)
        if bool(places) == has_control:
            what = "both a control and a target" if places else "no variable, reagent or control"
            raise InputError(f"the name {title!r} holds {what}")
        return self._treatment(places)

    def mentions(self, cell: object) -> tuple[Targets, bool]:
        """Return the variables and reagents that a text names, and whether it names a control."""
        return self._names.mentions(cell_text(cell))

    def describe(self, treatment: Treatment) -> str:
        return "+".join(treatment.reagents) or self._variables.cell(treatment.targets) or "baseline"

    def is_control(self, name: str) -> bool:
        return is_control(name) or name.casefold() in self._names.controls

    def _treatment(self, places: Targets) -> Treatment:
        reagents = tuple(self._reagents[v - self._size] for v in places if v >= self._size)
        targets = {v for v in places if v < self._size}
        has_others = self._menu.hits_unmeasured(reagents)
        for name in reagents:
            is_priced_blank = self._menu[name].cost and not self._menu[name].targets
            if is_priced_blank and not any(map(self.is_control, (name, *_WORD.findall(name)))):
                self.doubtful_controls[name] = None
        for target in self._menu.targets_of(reagents):
            try:
                targets.update(self._variables.places(target))
            except InputError:
                self.unmeasured[str(target)], has_others = None, True
        return Treatment(tuple(sorted(targets)), reagents, has_others)


class TargetNames:
    """Translates between a cell, or an option, and the indices of the variables that it names."""

    def __init__(
        self,
        variables: Sequence[Label],
        titles: Container[str] = (),
        what: str = "a variable",
        controls: Iterable[str] = (),
    ) -> None:
        self.controls = {name.casefold() for name in controls}
        self._variables, self._titles, self._what = variables, titles, what
        self._by_label = {label: v for v, label in enumerate(variables)}
        self._by_key = {key_of(label): v for v, label in enumerate(variables)}
        self._by_fold: dict[str, int | None] = {}
        """None where several names differ only in case."""
        for key, v in self._by_key.items():
            self._by_fold[key.casefold()] = None if key.casefold() in self._by_fold else v

    def cell(self, targets: Targets) -> str:
        """The names joined by +, or as a JSON list where that would read as other targets."""
        names = [str(self._variables[v]) for v in targets]
        with suppress(InputError):
            if self.places(joined := "+".join(names)) == targets:
                return joined
        return json.dumps(names, ensure_ascii=False)

    def places(self, cell: object) -> Targets:
        if self.controls and cell_text(cell).casefold() in self.controls:
            return ()
        if isinstance(cell, Hashable) and cell in self._by_label:
            return (self._by_label[cell],)
        if isinstance(cell, Iterable) and not isinstance(cell, str):
            return tuple(sorted({v for item in cell for v in self.places(item)}))
        name = cell_text(cell)
        if (v := self._place(name)) is not None:
            return (v,)
        if name in BLANKS or name in ("-", "[]") or self._means_no_target(name):
            return ()
        if _JSON_LIST.fullmatch(name):
            with suppress(json.JSONDecodeError):
                return self.places(json.loads(name))
        try:
            return tuple(sorted(set(self._listed(name))))
        except InputError:
            is_doubtful = name in self._titles or is_control(name, _NO_TARGET)  # as W/T is
            if is_doubtful or (found := self._loosely(name)) is None:
                raise
            return found

    def _loosely(self, name: str) -> Targets | None:
        """Read another letter case, another joiner or a printed list, if only one way fits."""
        if printed := _PRINTED_LIST.fullmatch(name[:_MOST_PIECES]):
            name = re.sub(r"['\"]", "", printed[1]).strip()
        pieces = _ANY_JOINER.split(name, maxsplit=_MOST_PIECES)
        # A control may be listed with a target, but X_control is no experiment, nor 1-3 a pair.
        is_plain = all(map(_PLAIN_JOINER.fullmatch, pieces[1::2]))
        readings: dict[int, set[frozenset[int]]] = {0: {frozenset()}}
        for start in range(0, len(pieces), 2):
            for end, run in _runs(pieces, start) if start in readings else ():
                if (v := self._place_in_any_case(run)) is not None and (
                    is_plain or not run.isdigit()
                ):
                    new = {v}
                elif is_plain and (not name or self._means_no_target(run)):
                    new = set()
                else:
                    continue
                found = readings.setdefault(end + 1, set())
                found.update(each | new for each in list(readings[start])[:2])
        whole = readings.get(len(pieces) + 1, set())
        return tuple(sorted(whole.pop())) if len(whole) == 1 else None

    def mentions(self, name: str) -> tuple[Targets, bool]:
        """Find the variables among a text's words, longest first, and any word for a control."""
        pieces = re.split(r"([\W_]+)", name[:200])
        found, has_control, start = set(), False, 0
        while start < len(pieces):
            for end, run in _runs(pieces, start):
                is_word = run[:1].isalnum() and run[-1:].isalnum() and not run.isdigit()
                if (
                    is_word
                    and (is_control(run, _NO_TARGET) or run.casefold() in self.controls)
                    and run not in self._by_key
                ):
                    has_control, start = True, end - 1
                    break
                place = self._place_in_any_case if len(run) > 1 else self._place
                if is_word and (v := place(run)) is not None:
                    found.add(v)
                    start = end - 1
                    break
            start += 2
        return tuple(sorted(found)), has_control

    def _place_in_any_case(self, name: str) -> int | None:
        if (v := self._place(name)) is not None or is_control(name, _NO_TARGET):
            return v
        return self._by_fold.get(name.casefold())

    def _place(self, name: str) -> int | None:
        # pandas writes the label 3 as 3.0 in a column that has blanks.
        return self._by_key.get(name, self._by_key.get(name.removesuffix(".0")))

    def _means_no_target(self, name: str) -> bool:
        if name.casefold() in self.controls:
            return True
        if (numbered := _NUMBERED.fullmatch(name[:200])) and is_control(numbered[1]):
            return True
        if not is_control(name, _NO_TARGET):
            return False
        if all(word in self._by_key for word in _WORD.findall(_without_remark(name))):
            return False  # W/T, beside the variables W and T
        remark = _REMARK.search(name[:200])
        if remark and any(word in self._by_key for word in _WORD.findall(remark[0])):
            warn(f"the target {name!r} was read as baseline, though its remark names a variable")
        return True

    def _listed(self, names: str) -> Iterable[int]:
        """The longest name is taken first, so that CD4+ survives in CD4++IL2."""
        pieces = _JOINER.split(names, maxsplit=_MOST_PIECES)
        if not any(map(str.strip, pieces[::2])):
            raise self._unknown(names)
        start = 0
        while start < len(pieces):
            for end, run in _runs(pieces, start):  # noqa: B007
                if (v := self._place(run.strip())) is not None:
                    yield v
                    break
            else:
                name = pieces[start].strip()
                if name and pieces[start + 1 : start + 3] == ["+", ""]:
                    name += "+"  # nothing follows, so the sign belongs to the name
                if name and not self._means_no_target(name):
                    raise self._unknown(name)
            start = end + 1

    def _unknown(self, name: str) -> InputError:
        if name in self._titles:
            return InputError(f"the target {name!r} is not a variable, as its column was left out")
        return InputError(
            f"the target {name!r} is not {self._what}{suggestion(name, self._by_key)}"
        )
