"""Read the metadata columns that the config does not name.

Later checks search them for a forgotten subject, time or confounder.
"""

from collections.abc import Collection, Sequence
from zlib import crc32

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.data.column_names import role_of
from cotaxa.data.dataset import OtherColumns
from cotaxa.errors import InputError
from cotaxa.intake.sheets import JoinedMetadata
from cotaxa.kinds.labels import loose
from cotaxa.read.cells import is_missing, parse_times

MOST_COLUMNS = 200  # a sheet of metabolites can have thousands
_MOSTLY = 0.8  # of its distinct texts, for a column of numbers with a few remarks among them


def read_other_columns(
    metadata: JoinedMetadata, named: Collection[str], samples: Sequence[str], date_order: str | None
) -> OtherColumns:
    """Read each column as numbers, else as dates, else as text. Nothing is refused."""
    skipped = {"", *map(loose, named)}
    categorical = {name for sheet in metadata.sheets for name in sheet.categorical}
    # Columns whose names suggest a subject or a time come first, in case there are too many.
    columns = sorted(
        metadata.all_columns(samples), key=lambda column: (not role_of(column[0]), column)
    )
    found: dict[str, tuple[str, Floats]] = {}
    for name, texts in columns:
        if len(found) == MOST_COLUMNS or loose(name) in skipped or name in found:
            continue
        distinct = sorted(
            text for text in set(texts) if not is_missing(text, metadata.missing_values)
        )
        if len(distinct) > 1:
            # The samples' own ids are no measurement, but can name subjects across studies.
            is_text = texts == list(samples) or (name in categorical and role_of(name) != "time")
            column_type, values = (
                _as_text(distinct) if is_text else _as_values(distinct, date_order)
            )
            value_of = dict(zip(distinct, values, strict=True))
            found[name] = column_type, np.array([value_of.get(text, np.nan) for text in texts])
    names = sorted(found)
    values = np.array([found[name][1] for name in names]).reshape(len(names), len(samples))
    return OtherColumns(tuple(names), tuple(found[name][0] for name in names), values.T)


def _as_values(texts: list[str], date_order: str | None) -> tuple[str, Floats]:
    numbers = np.array([_number(text) for text in texts])
    if np.isfinite(numbers).mean() >= _MOSTLY:
        return "number", np.where(np.isfinite(numbers), numbers, np.nan)
    try:
        return "date", parse_times(texts, where=str, separator=None, date_order=date_order)
    except InputError:
        return _as_text(texts)


def _as_text(texts: list[str]) -> tuple[str, Floats]:
    """Code each text by its checksum, so that equal texts get equal numbers in every study."""
    return "text", np.array([crc32(text.encode(errors="replace")) for text in texts], float)


def _number(text: str) -> float:
    try:
        # Python reads 1_2 as twelve.
        return np.nan if "_" in text else float(text.replace(",", "."))
    except ValueError:
        return np.nan
