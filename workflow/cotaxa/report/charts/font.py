"""The figures' font: the DejaVu Sans that comes with matplotlib, less its layout tables.

Embedding the whole font would take most of each PDF's time, and a quarter of the report's.
"""

import atexit
import shutil
import tempfile
from functools import cache
from pathlib import Path

import matplotlib as mpl
from fontTools.ttLib import TTFont
from matplotlib.font_manager import fontManager

from cotaxa.files.writing import whole_file

WHOLE_FONT = Path(mpl.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
_FAMILY = "DejaVu Sans Plain"
_FAMILY_RECORDS = (1, 16)  # in a font's table of names


@cache
def plain_family() -> str:
    """Makes the font known to matplotlib for the rest of this process, and gives its name."""
    folder = tempfile.mkdtemp(prefix="cotaxa-font-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    path = Path(folder, WHOLE_FONT.name)
    with TTFont(WHOLE_FONT, recalcTimestamp=False, recalcBBoxes=False) as font:
        for table in {"GDEF", "GPOS", "GSUB", "MATH"} & set(font.keys()):
            del font[table]
        for record in font["name"].names:
            if record.nameID in _FAMILY_RECORDS:
                record.string = _FAMILY
        with whole_file(path) as partial:
            font.save(partial)
    fontManager.addfont(path)
    return _FAMILY
