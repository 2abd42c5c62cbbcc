"""Result tables as text that a spreadsheet cannot mistake for formulas."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cotaxa.files.writing import write_text

if TYPE_CHECKING:
    import pandas as pd

_ACTIVE = ("=", "+", "-", "@", "'")


def write_rows(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    _write(path, header, (map(_cell, row) for row in rows))


def write_tsv(path: Path, table: "pd.DataFrame") -> None:
    columns = [_cells(column) for _, column in table.items()]
    _write(path, list(table.columns), zip(*columns, strict=True))


def _write(path: Path, header: Sequence[str], rows: Iterable[Iterable[str]]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(rows)
    write_text(path, text.getvalue())


def _cells(column: "pd.Series") -> Iterable[str]:
    """Return the column's cells. Most values repeat, so each is turned into text only once."""
    if column.dtype == object:  # `factorize` would take True and 1 for one value.
        return map(_cell, column.to_numpy(na_value=None))
    codes, distinct = column.factorize()
    return np.array([*map(_cell, distinct.tolist()), ""], dtype=object)[codes]


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return "'" + value if value.lstrip().startswith(_ACTIVE) else value
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value + 0.0:.12g}"
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    return "" if value is None else str(value)


def read_tsv(path: Path, text_columns: Iterable[str]) -> "pd.DataFrame":
    """Read back what `write_tsv` wrote. Only an empty cell is missing, and text stays text."""
    import pandas as pd

    # The cache makes equal cells one string. Most text repeats, and would fill the memory.
    converters = dict.fromkeys(text_columns, cache(lambda cell: cell.removeprefix("'")))
    table = pd.read_csv(path, sep="\t", converters=converters, keep_default_na=False, na_values="")
    texts = [column for column in table.columns if column in converters]
    table[texts] = table[texts].astype(object).fillna("").astype(str)
    return table.rename(columns=lambda column: column.removeprefix("'"))
