"""A table's layout, and its rows packed by column to keep the page small."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

MOST_ROWS = 30_000
MOST_ID_LETTERS = 1_000_000  # Ids that are whole sequences must not make the page too big to send.


@dataclass(frozen=True)
class TableColumn:
    name: str
    title: str
    # The style is "text", "name" (searched, in bold), "count", "score" (two decimals), "precise"
    # (three digits) or "effect" (three digits, and sorted by size whatever the sign).
    style: str = "text"
    interval: tuple[str, ...] = ()  # These columns hold its two ends.
    below: tuple[str, ...] = ()  # These columns of text are printed under it.
    badge: str = ""  # This column of text is printed beside it.


class Choice(NamedTuple):
    """A filter on one column of text."""

    column: str
    everything: str  # These words stand for not filtering.
    default: str = ""


@dataclass(frozen=True)
class PageTable:
    id: str
    file: str  # This result file holds every row.
    rows: pd.DataFrame  # They are in the order in which they first show.
    columns: list[TableColumn]
    choices: list[Choice]
    search: str = ""  # These words stand in the search box.
    sorted_by: str = ""
    when_absent: str = ""  # This is said of a taxon that passed the filter and yet has no row.
    unshown: tuple[str, ...] = ()  # The scripts read these further columns.
    # If the page cannot hold all rows, the groups of these columns take turns, so none vanishes.
    groups: tuple[str, ...] = ()

    def options(self, choice: Choice) -> list[str]:
        """The default is among the options even when no row has it."""
        return sorted({*self.held[choice.column].unique(), choice.default} - {""})

    @cached_property
    def held(self) -> pd.DataFrame:
        """These rows fit in the page."""
        rows = self.rows
        turns = rows.groupby(list(self.groups)).cumcount() if self.groups else range(len(rows))
        chosen = np.argsort(np.asarray(turns), kind="stable")[:MOST_ROWS]
        if "feature" in rows:
            ids = rows["feature"].iloc[chosen]
            letters = ids.mask(ids.duplicated(), "").map(len).to_numpy(int)
            chosen = chosen[letters.cumsum() <= MOST_ID_LETTERS]
        return rows.iloc[np.sort(chosen)]

    def packed(self) -> dict[str, Any]:
        names = [*(choice.column for choice in self.choices), *self.unshown]
        for column in self.columns:
            names += [column.name, *column.interval, *column.below, column.badge]
        return {
            "rows": len(self.held),
            "isCut": len(self.held) < len(self.rows),
            "columns": [asdict(column) for column in self.columns],
            "defaults": {choice.column: choice.default for choice in self.choices},
            "sortedBy": self.sorted_by,
            "whenAbsent": self.when_absent,
            "data": {name: _packed(self.held[name]) for name in dict.fromkeys(names) if name},
        }


def _packed(column: pd.Series) -> Any:
    """Pack numbers as a list, and text as its distinct values with a code for each row."""
    if pd.api.types.is_integer_dtype(column):
        return column.tolist()
    if pd.api.types.is_float_dtype(column):
        # With fewer digits, rounding twice would often differ from the page's sentences.
        return [float(f"{value:.6g}") if math.isfinite(value) else None for value in column]
    codes, values = pd.factorize(column)
    return {"values": list(values), "codes": codes.tolist()}
