"""Says whether a taxon moves in two classes alike, in one of them, or in opposite ways.

A response with three or more classes is analysed as a binary response for each pair of them. So
each class is tested against the reference, and the two classes against each other.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cotaxa.associations.constants import FINDING
from cotaxa.associations.tables import joined
from cotaxa.data.declared import class_pairs

_COLUMNS = (
    "taxon label response class other_class effect p q pattern specific_to "
    "class_effect class_q other_class_effect other_class_q n_studies only_study"
)


def contrasts_table(pooled: pd.DataFrame, levels: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """Return a row for each taxon and each two classes other than the reference."""
    parts = []
    for response, (reference, *classes) in levels.items():
        tests = {
            pair: pooled[pooled["response"] == name].set_index(["taxon", "label"])
            for name, pair in class_pairs(response, [reference, *classes]).items()
        }
        for earlier, later in class_pairs(response, classes).values():
            sides = [
                tests[earlier, later][["effect", "p", "q", "n_studies", "only_study"]],
                tests[reference, later][["effect", "q"]].add_prefix("class_"),
                tests[reference, earlier][["effect", "q"]].add_prefix("other_class_"),
            ]
            table = pd.concat(sides, axis=1).fillna({"n_studies": 0, "only_study": ""})
            table = table.astype(
                dict.fromkeys(table, float) | {"n_studies": int, "only_study": str}
            )
            is_compared = table["p"].notna() | (table["class_q"] + table["other_class_q"]).notna()
            names = {"response": response, "class": later, "other_class": earlier}
            parts.append(_with_pattern(table[is_compared].reset_index().assign(**names)))
    return joined(parts, _COLUMNS)


def _with_pattern(table: pd.DataFrame) -> pd.DataFrame:
    # Each is +1 or -1 for a finding, and otherwise 0.
    between, first, second = (
        np.where(table[f"{prefix}q"] < FINDING, np.sign(table[f"{prefix}effect"]), 0)
        for prefix in ("", "class_", "other_class_")
    )
    # A class stands alone if it differs in the same direction from both the others.
    only_first = (first * between > 0) & (second == 0)
    only_second = (second * between < 0) & (first == 0)
    is_opposite = (first * second < 0) & (first * between > 0)
    return table.assign(
        pattern=np.select(
            [first * second > 0, is_opposite, only_first | only_second],
            ["shared", "opposite", "specific"],
            "unclear",
        ),
        specific_to=np.select(
            [only_first, only_second], [table["class"], table["other_class"]], ""
        ),
    )
