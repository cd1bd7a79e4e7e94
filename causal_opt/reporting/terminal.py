"""Render a page as plain text. There is no markup, so every name appears as it is spelled."""

import shutil
from collections.abc import Collection, Iterator, Sequence
from itertools import zip_longest

from causal_opt.core import text
from causal_opt.reporting.page import Block, Cell, Facts, Page

_GAP = "  "
_NARROWEST_LIST = 24


def render(page: Page) -> str:
    width = min(max(shutil.get_terminal_size((100, 0)).columns, 60), 120)
    blocks: list[Block] = [page.answer, *page.blocks, Facts("Small print", page.small_print)]
    return "\n\n".join("\n".join(_lines(block, width)) for block in blocks if block)


def _lines(block: Block, width: int) -> Iterator[str]:
    if isinstance(block, str):
        yield block  # the terminal wraps a sentence, and a search for its words still finds them
    elif isinstance(block, Facts):
        yield from _aligned(list(block.shown()), (), width)
    else:
        rule = ["-" * len(title) for title in block.columns]
        yield from _aligned([block.columns, rule, *block.rows], block.numeric, width)


def _aligned(rows: Sequence[Sequence[Cell]], numeric: Collection[int], width: int) -> Iterator[str]:
    columns = list(zip(*rows, strict=True))
    lists = [cells for cells in columns if any(isinstance(cell, list) for cell in cells)]
    fixed = sum(max(map(len, cells)) + len(_GAP) for cells in columns if cells not in lists)
    room = max((width - fixed) // max(len(lists), 1) - len(_GAP), _NARROWEST_LIST)
    wrapped = [[_wrapped(cell, room) for cell in row] for row in rows]
    widths = [
        max(text.columns(line) for cell in cells for line in cell)
        for cells in zip(*wrapped, strict=True)
    ]
    for row in wrapped:
        for line in zip_longest(*row, fillvalue=""):
            padded = (
                " " * (widths[i] - text.columns(part)) + part
                if i in numeric
                else part + " " * (widths[i] - text.columns(part))
                for i, part in enumerate(line)
            )
            yield _GAP.join(padded).rstrip()


def _wrapped(cell: Cell, room: int) -> list[str]:
    if isinstance(cell, str):
        return [cell]
    lines = cell[:1] or [""]
    for item in cell[1:]:
        if len(lines[-1]) + len(item) + 3 <= room:
            lines[-1] += f", {item}"
        else:
            lines[-1] += ","
            lines.append(item)
    return lines
