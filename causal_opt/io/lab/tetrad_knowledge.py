"""Tetrad's knowledge file: tiers, and arcs that are forbidden or required."""

import re
from collections import defaultdict
from collections.abc import Mapping
from fnmatch import fnmatchcase
from itertools import permutations, product

from causal_opt.core.errors import InputError, located
from causal_opt.graphs.graph import Graph
from causal_opt.graphs.indexed import Label, Pair
from causal_opt.graphs.spelling import label_named
from causal_opt.instance.prior import Prior
from causal_opt.io.files.loading import LoadedFile

_SECTIONS = ("addtemporal", "forbiddirect", "requiredirect")
_HEADING = re.compile(rf"^[ \t]*(?:/knowledge|{'|'.join(_SECTIONS)})[ \t]*$", re.I | re.M)


def is_mine(source: LoadedFile) -> bool:
    return not source.is_workbook and _HEADING.search(source.text) is not None


def read(content: str, graph: Graph, labels: Mapping[str, Label]) -> Prior:
    """Read Tetrad's tiers, and its forbidden and required arcs. A name may hold the wildcard *."""
    tiers: defaultdict[int, list[Label]] = defaultdict(list)
    flags: defaultdict[int, str] = defaultdict(str)
    arcs: dict[str, list[Pair]] = {section: [] for section in _SECTIONS[1:]}
    section = ""
    for number, line in enumerate(map(str.strip, content.splitlines()), 1):
        if not line or line.startswith(("//", "#")) or line.casefold() == "/knowledge":
            continue
        first, *rest = line.split()
        with located(f"line {number}"):
            if line.casefold() in _SECTIONS:
                section = line.casefold()
            elif section == "addtemporal" and (tier := re.fullmatch(r"(\d+)([*-]*)", first)):
                tiers[int(tier[1])] += (v for name in rest for v in _matching(name, labels))
                flags[int(tier[1])] += tier[2]
            elif section in arcs and len(rest) == 1:
                pairs = product(_matching(first, labels), _matching(rest[0], labels))
                arcs[section] += ((u, v) for u, v in pairs if u != v)
            else:
                raise InputError(
                    f"{line!r:.60} is not understood; expected a tier such as '1 a b' under "
                    "addtemporal, or two names under forbiddirect or requiredirect"
                )
    ruled_out = arcs["forbiddirect"]
    for number, members in tiers.items():
        if "*" in flags[number]:  # no arcs within the tier
            ruled_out += permutations(dict.fromkeys(members), 2)
        if "-" in flags[number]:  # it can cause only the next tier
            ruled_out += product(members, (v for n in tiers if n > number + 1 for v in tiers[n]))
    ordered = tuple(tuple(tiers[number]) for number in sorted(tiers))
    return Prior(graph.nodes, ordered, tuple(ruled_out), tuple(arcs["requiredirect"]))


def _matching(name: str, labels: Mapping[str, Label]) -> list[Label]:
    """Return the variables that a name stands for. Tetrad writes a dot for a space."""
    if name in labels:
        return [labels[name]]
    found = [v for s, v in labels.items() if fnmatchcase(s.replace(" ", "."), _as_glob(name))]
    return found or [label_named(name, labels)]


def _as_glob(name: str) -> str:
    return re.sub(r"[\[?]", r"[\g<0>]", name)  # only * is a wildcard
