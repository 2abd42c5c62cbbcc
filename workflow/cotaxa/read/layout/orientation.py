"""This module tells which axis of a table holds the samples. The shape is never a clue."""

from collections.abc import Collection, Sequence

from cotaxa.errors import InputError, examples
from cotaxa.read.ids import are_functions, count_known, is_feature_id
from cotaxa.read.layout.columns import mostly
from cotaxa.read.options import (
    ORIENTATIONS,
    SAMPLES_IN_COLUMNS,
    SAMPLES_IN_ROWS,
    TableOptions,
    setting,
)

_CLEAR_LEAD = 5
_MANY_KNOWN = 10


def find_orientation(
    source: str,
    row_ids: Sequence[str],
    column_ids: Sequence[str],
    options: TableOptions,
    by_format: str | None,
    rows_are_headed_as_features: bool = False,
) -> str:
    """Apply the rules of docs/inputs.md in order. `by_format` is what the format implies."""
    if options.orientation is not None:
        return options.orientation
    axes = {SAMPLES_IN_ROWS: row_ids, SAMPLES_IN_COLUMNS: column_ids}
    by_features = _by_features(row_ids, column_ids, options.feature_ids)
    if by_format is not None and by_features in (None, by_format):
        return by_format
    matches = {name: count_known(ids, options.sample_ids) for name, ids in axes.items()}
    best, other = sorted(matches, key=matches.__getitem__, reverse=True)
    # One stray match must not outweigh an axis of sequences.
    convincing = by_features != other or 2 * matches[best] > len(axes[best])
    if matches[best] > _CLEAR_LEAD * matches[other] and convincing:
        return best
    # A header that says "#OTU ID" above samples is left by a transposition, or it is right.
    if by_features is not None and by_format is None:
        return by_features
    # These signs are weak: a sample may be called K00001, and a heading may survive transposing.
    functions = [are_functions(ids) for ids in (row_ids, column_ids)]
    if by_format is None and functions[0] != functions[1]:
        return SAMPLES_IN_COLUMNS if functions[0] else SAMPLES_IN_ROWS
    if by_format is None and rows_are_headed_as_features and not matches[SAMPLES_IN_ROWS]:
        return SAMPLES_IN_COLUMNS
    raise InputError(
        f"{source}: cannot tell whether the samples are the rows ({examples(row_ids, 3)}) or the "
        f"columns ({examples(column_ids, 3)})"
        + (", since neither alone matches the metadata's ids" if options.sample_ids else "")
        + f". Set {setting('orientation', *ORIENTATIONS)}."
    )


def _by_features(
    row_ids: Sequence[str], column_ids: Sequence[str], known: Collection[str]
) -> str | None:
    """Return the orientation if just one axis has ids that look like features or are `known`."""
    rows, columns = (mostly(is_feature_id, ids) for ids in (row_ids, column_ids))
    if not rows and not columns:
        counts = [count_known(ids, known) for ids in (row_ids, column_ids)]
        # A model keeps only some of a table's taxa, so many on one side and none on the other do.
        rows, columns = (
            2 * count > len(ids) or count == sum(counts) >= _MANY_KNOWN
            for count, ids in zip(counts, (row_ids, column_ids), strict=True)
        )
    if rows == columns:
        return None
    return SAMPLES_IN_COLUMNS if rows else SAMPLES_IN_ROWS
