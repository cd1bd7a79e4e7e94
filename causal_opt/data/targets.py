"""How a cell of the target column names the variables that were intervened on."""

import json
import math
import re
from collections.abc import Container, Hashable, Iterable, Sequence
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

_CONTROL = words("control ctrl baseline untreated unperturbed nontargeting")
_NO_TARGET = _CONTROL | words("none observational observation obs wt wildtype null na nan")
_JOINER = re.compile(r"([+,;])")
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


class Treatment(NamedTuple):
    """What a cell of the target column says was done to a sample."""

    targets: Targets = ()
    reagents: tuple[str, ...] = ()
    is_unmeasured: bool = False
    """Whether the reagents have targets, but none is a variable. That is no baseline."""


class Treatments:
    """Reads cells that name variables or, if there is a menu, its reagents."""

    def __init__(self, variables: Sequence[Label], titles: Container[str], menu: Menu) -> None:
        self._menu, self._size, self._reagents = menu, len(variables), list(menu)
        self._variables = TargetNames(variables, titles)
        what = "a variable or a reagent" if menu else "a variable"
        self._names = TargetNames([*variables, *menu], titles, what)  # a reagent's name wins
        self.unmeasured: dict[str, None] = {}
        """The targets of the reagents read so far that are not variables."""

    def read(self, cell: object, *, may_name_reagents: bool = True) -> Treatment:
        places = (self._names if may_name_reagents else self._variables).places(cell)
        reagents = tuple(self._reagents[v - self._size] for v in places if v >= self._size)
        targets, has_others = {v for v in places if v < self._size}, False
        for target in self._menu.targets_of(reagents):
            try:
                targets.update(self._variables.places(target))
            except InputError:
                self.unmeasured[str(target)], has_others = None, True
        return Treatment(tuple(sorted(targets)), reagents, has_others and not targets)


class TargetNames:
    """Translates between a cell, or an option, and the indices of the variables that it names."""

    def __init__(
        self, variables: Sequence[Label], titles: Container[str] = (), what: str = "a variable"
    ) -> None:
        self._variables, self._titles, self._what = variables, titles, what
        self._by_label = {label: v for v, label in enumerate(variables)}
        self._by_key = {key_of(label): v for v, label in enumerate(variables)}

    def cell(self, targets: Targets) -> str:
        """The names joined by +, or as a JSON list where that would read as other targets."""
        names = [str(self._variables[v]) for v in targets]
        with suppress(InputError):
            if self.places(joined := "+".join(names)) == targets:
                return joined
        return json.dumps(names, ensure_ascii=False)

    def places(self, cell: object) -> Targets:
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
        return tuple(sorted(set(self._listed(name))))

    def _place(self, name: str) -> int | None:
        # pandas writes the label 3 as 3.0 in a column that has blanks.
        return self._by_key.get(name, self._by_key.get(name.removesuffix(".0")))

    def _means_no_target(self, name: str) -> bool:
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
            for end in range(min(len(pieces), start + 2 * _MOST_JOINERS_IN_A_NAME + 1), start, -2):
                if (v := self._place("".join(pieces[start:end]).strip())) is not None:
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
