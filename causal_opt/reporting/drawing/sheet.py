"""The surface that a picture is drawn on: a figure of its own, or axes that the user gave."""

import textwrap
from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Surface = Figure | Axes

_MARGIN, _LINE = 8, 13
_LEAST_WIDTH = 340  # what a legend needs
_KEY_WIDTH, _LETTER_WIDTH = 130, 5.4


class Sheet:
    """Axes measured in points, with y downwards, and a legend and a caption below the content.

    A figure is sized to fit. On given axes, `finish` scales the text and the lines to fit instead.
    """

    def __init__(
        self, surface: Surface, size: tuple[float, float], keys: Sequence[Artist], caption: str
    ) -> None:
        (content_width, content_height), self._keys = size, keys
        width = max(content_width, _LEAST_WIDTH) + 2 * _MARGIN
        lines = textwrap.wrap(caption, int(width / _LETTER_WIDTH))
        self._columns = max(min(len(keys), int(width / _KEY_WIDTH)), 1)
        self._legend_top = content_width / 2, content_height + 12
        below_legend = content_height + 18 + _LINE * -(-len(keys) // self._columns)
        height = below_legend + 2 * _MARGIN + _LINE * len(lines)
        if isinstance(surface, Figure):
            surface.set_size_inches(width / 72, height / 72)
            surface = surface.add_axes((0, 0, 1, 1))
        self.axes, left = surface, (content_width - width) / 2
        surface.set(xlim=(left, left + width), ylim=(height - _MARGIN, -_MARGIN), aspect="equal")
        surface.set_axis_off()
        room, points_a_dot = surface.get_window_extent(), 72 / surface.figure.dpi
        self._scale = round(points_a_dot * min(room.width / width, room.height / height), 6)
        self._earlier = {*surface.get_children()}
        for number, line in enumerate(lines):
            y = below_legend + 14 + _LINE * number
            surface.text(content_width / 2, y, line, ha="center", size=8.5)

    def finish(self) -> None:
        axes, scale = self.axes, self._scale
        for words in {*axes.texts} - self._earlier:
            words.set_fontsize(float(words.get_fontsize()) * scale)
        for patch in {*axes.patches} - self._earlier:
            patch.set_linewidth(patch.get_linewidth() * scale)
        if self._keys:
            axes.legend(
                handles=self._keys,
                ncols=self._columns,
                loc="upper center",
                bbox_to_anchor=self._legend_top,
                bbox_transform=axes.transData,
                frameon=False,
                fontsize=8 * scale,
            )
