"""The figures' colours and type, and text that fits its room."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.font_manager import get_font

Look = dict[str, Any]  # properties of a Line2D

FONT_SIZE = 7.0
LONGEST_NAME = 200.0  # Names up to this many points, or about 55 letters, are drawn whole.
INK, MUTED, RULE, WASH = "#1f2933", "#5f6b76", "#dde2e7", "#f4f6f8"
# Okabe and Ito's colours, which all common kinds of colour vision tell apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
_SERIES_COLOURS = (BLUE, VERMILION, GREEN, ORANGE, "#cc79a7", "#56b4e9", INK)
_FONT_FILE = Path(mpl.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
_NOT_IN_XML = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")
_SETTINGS: dict[Any, Any] = {
    "font.size": FONT_SIZE,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "text.color": INK,
    "text.hinting": "no_hinting",  # Hints serve screens, and take time.
    "text.parse_math": False,  # A name with two dollar signs is no formula.
    "svg.fonttype": "none",  # This and the next keep the text editable.
    "pdf.fonttype": 42,
    "axes.axisbelow": True,
    "axes.titley": 1,  # Else matplotlib searches for a place, even for an empty title.
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.5,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.formatter.useoffset": False,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "lines.linewidth": 0.9,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.6,
    **{
        f"{axis}tick.{name}": value
        for axis in "xy"
        for name, value in [
            *[("major.size", 2), ("major.width", 0.5), ("major.pad", 2)],
            *[("color", MUTED), ("labelcolor", INK), ("labelsize", FONT_SIZE)],
        ]
    },
}


@contextmanager
def journal_style() -> Iterator[None]:
    """Set aside the user's matplotlibrc. Figures are both built and saved inside this."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_SETTINGS)
        # The page and the SVG use the viewer's fonts, which cover more scripts than matplotlib's.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def series_styles(names: Iterable[str]) -> dict[str, Look]:
    """Give each name a colour and a marker. The pairs repeat only after 42 names."""
    looks = zip(names, cycle(_SERIES_COLOURS), cycle("osD^vP"), strict=False)
    return {name: {"color": colour, "marker": marker} for name, colour, marker in looks}


def text_width(text: str) -> float:
    """Return the width in points. A viewer without DejaVu Sans takes a narrower font."""
    return FONT_SIZE * sum(map(_ems, text))


@cache
def _ems(character: str) -> float:
    font = get_font(_FONT_FILE)
    if not font.get_char_index(ord(character)):
        return 1.2
    font.set_size(100, 72)
    return font.load_char(ord(character)).linearHoriAdvance / 2**16 / 100


def room_for(texts: Iterable[str], most: float = LONGEST_NAME) -> float:
    """Return the width that the longest of the texts needs, up to `most` points."""
    return min(max(map(text_width, texts)), most) + 1


def fitted(text: str, room: float) -> str:
    """Shorten a name to fit its room. The middle goes, as names tend to differ at their ends."""
    text = _NOT_IN_XML.sub(" ", text)
    if text.startswith("unclassified ") and text_width(text) > room:
        text = text.replace("unclassified", "uncl.", 1)
    shown, keep = text, min(len(text) // 2, int(room / FONT_SIZE * 1.6))
    while keep > 0 and text_width(shown) > room:
        shown, keep = f"{text[:keep]}…{text[-keep:]}", keep - 1
    return shown
