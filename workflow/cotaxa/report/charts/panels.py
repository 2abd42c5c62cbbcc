"""A matplotlib figure as wide as a journal's column or page, with its title, key and panels.

Everything is placed here once, in points. A layout engine, a legend or a tick for each row would
measure every label again for each of the three formats.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D, ScaledTranslation, Transform

from cotaxa.report.charts.style import LONGEST_NAME, MUTED, Look, fitted, room_for, text_width

ONE_COLUMN, TWO_COLUMNS = 89 / 25.4 * 72, 183 / 25.4 * 72
TALLEST = 590  # A printed page has this many points for panels.
ROW = 9.5  # This is the height of a named row.
NAMED_ROWS = "named-rows"  # A panel has this id if the names of its rows stand beside it.
_EDGE, _LINE, _SYMBOL = 4.0, 10.0, 10.0

Key = Mapping[str, Look]  # by each entry's words


class Drawing(NamedTuple):
    figure: Figure
    data: pd.DataFrame  # It holds all that is plotted.
    note: str = ""  # It says what the figure leaves out, or why it is empty.
    is_empty: bool = False


class Margins(NamedTuple):
    """These points surround each panel. `labels` is added left of the first column alone."""

    labels: float = 0
    left: float = 6
    right: float = 8
    above: float = 16
    below: float = 28


def panel_figure(
    title: str,
    heights: Sequence[float],
    columns: int,
    margins: Margins,
    key: Key | None = None,
    width: float = TWO_COLUMNS,
) -> tuple[Figure, list[Axes]]:
    """Make a figure with one panel for each of `heights`, in rows of `columns`."""
    key, lines = key or {}, _wrapped(title, width - 2 * _EDGE)
    labels = [fitted(text, width - 30) for text in key]
    places = _key_places(labels, width, _EDGE + _LINE * len(lines) + 9)
    top, boxes = places[-1][1] + 3 if key else _EDGE + _LINE * len(lines) + 2, []
    inner = panel_width(columns, margins, width)
    for start in range(0, len(heights), columns):
        row = heights[start : start + columns]
        for column, height in enumerate(row):
            left = _EDGE + margins.labels + column * (margins.left + inner + margins.right)
            boxes.append((left + margins.left, top + margins.above, height))
        top += margins.above + max(row) + margins.below
    total = math.ceil(top + _EDGE)
    figure = Figure((width / 72, total / 72))
    from_top_left = Affine2D().scale(1 / width, -1 / total).translate(0, 1) + figure.transFigure
    for index, line in enumerate(lines):
        figure.text(_EDGE, _EDGE + 7 + _LINE * index, line, transform=from_top_left)
    for label, look, (x, y) in zip(labels, key.values(), places, strict=True):
        symbol = {"linestyle": "", "markevery": [1], "transform": from_top_left, **look}
        figure.add_artist(Line2D([x, x + _SYMBOL / 2, x + _SYMBOL], [y - 2.5] * 3, **symbol))
        figure.text(x + _SYMBOL + 3, y, label, transform=from_top_left, gid="key")
    return figure, [
        _bare(figure.add_axes((x / width, 1 - (y + height) / total, inner / width, height / total)))
        for x, y, height in boxes
    ]


def _key_places(labels: Sequence[str], width: float, y: float) -> list[tuple[float, float]]:
    """Entries stand in one line if they fit, and else in columns of equal width."""
    widths = [text_width(label) + _SYMBOL + 12 for label in labels]
    if sum(widths) <= width - _EDGE:
        return [(_EDGE + sum(widths[:index]), y) for index in range(len(labels))]
    columns = max(1, int((width - _EDGE) // max(widths)))
    cells = (divmod(index, columns) for index in range(len(labels)))
    return [(_EDGE + column * max(widths), y + row * _LINE) for row, column in cells]


def panel_width(columns: int, margins: Margins, width: float = TWO_COLUMNS) -> float:
    return (width - 2 * _EDGE - margins.labels) / columns - margins.left - margins.right


def width_for(panels: int, labels: float = 0) -> float:
    """A single panel takes one column of a journal, unless its `labels` need too much of that."""
    return ONE_COLUMN if panels == 1 and labels < 0.6 * ONE_COLUMN else TWO_COLUMNS


def even_columns(panels: int, most: int) -> int:
    """Return the number of columns that leaves the last row fullest."""
    return math.ceil(panels / math.ceil(panels / most))


def nothing_to_draw(why: str, data: pd.DataFrame) -> Drawing:
    figure, _ = panel_figure(why, [], 1, Margins(), width=ONE_COLUMN)
    return Drawing(figure, data.iloc[:0], why, is_empty=True)


def _bare(axes: Axes) -> Axes:
    """Give a panel few ticks, and spare it matplotlib's slow search for each label's place."""
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    axes.xaxis.set_label_coords(0.5, 0, shifted(axes, 0, -14))
    axes.yaxis.set_label_coords(0, 0.5, shifted(axes, -29, 0))
    return axes


def shifted(axes: Axes, x: float, y: float, base: Transform | None = None) -> Transform:
    """Return the panel's coordinates, or `base`, moved by so many points."""
    return (base or axes.transAxes) + ScaledTranslation(x / 72, y / 72, axes.figure.dpi_scale_trans)


def _wrapped(text: str, room: float) -> list[str]:
    lines = [""]
    for word in text.split():
        word = fitted(word, room)
        if lines[-1] and text_width(f"{lines[-1]} {word}") > room:
            lines.append("")
        lines[-1] = f"{lines[-1]} {word}".lstrip()
    return lines


def name_panel(axes: Axes, name: str, detail: str = "", left: float = 0, right: float = 4) -> None:
    """Write a name above the panel, and a quieter line. Both may reach so far to each side."""
    room = left + axes.bbox.width / axes.figure.dpi * 72 + right
    axes.text(0, 1, fitted(name, room), transform=shifted(axes, -left, 4 + _LINE * bool(detail)))
    if detail:
        axes.text(0, 1, fitted(detail, room), transform=shifted(axes, -left, 4), color=MUTED)


def name_rows(axes: Axes, names: Sequence[str], room: float, indented: bool = False) -> None:
    """Row 0 is at the top. With no room the rows go unnamed, as beside a panel that names them."""
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.yaxis.set_visible(False)
    axes.spines["left"].set_visible(False)
    if not room:
        return
    axes.set_gid(NAMED_ROWS)
    place = shifted(axes, -2 - room * indented, -2.5, axes.get_yaxis_transform())
    side = "left" if indented else "right"
    for row, name in enumerate(names):
        axes.text(0, row, fitted(name, room), transform=place, ha=side, gid="row")


def name_columns(axes: Axes, names: Sequence[str]) -> None:
    """The names slant up to their columns from the lower left."""
    axes.set_xlim(-0.5, len(names) - 0.5)
    axes.xaxis.set_visible(False)
    axes.spines["bottom"].set_visible(False)
    place = shifted(axes, 3, -6, axes.get_xaxis_transform())
    for column, name in enumerate(names):
        shown = fitted(name, LONGEST_NAME)
        axes.text(
            column, 0, shown, transform=place, rotation=45, rotation_mode="anchor", ha="right"
        )


def slanted_extent(names: Sequence[str]) -> float:
    """Return how far the names of columns reach, both down and to the left."""
    return 0.71 * room_for(names) + 10


def first_of(shown: int, total: int, what: str = "responses") -> str:
    """Say that a figure is cut, and that what it shows was chosen by its score."""
    text = (
        f"These are the first {shown} of {total:,} {what}. The best predicted responses come first."
    )
    return text if shown < total else ""
