"""Find which metadata column holds the sample ids, and which of its ids are the table's."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from decimal import Decimal

from cotaxa.errors import InputError, examples
from cotaxa.read.ids import make_name
from cotaxa.read.tables import Metadata

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_QIIME_ID = re.compile(r"id|#?sample[ -]?id|sample_name", re.IGNORECASE)
_SPREADSHEET_DATE = re.compile(r"\d\d?-[A-Z][a-z]{2}|[A-Z][a-z]{2}-\d\d|\d{4}-\d\d-\d\d.*")


def as_number(text: str) -> Decimal | str:
    """Return a key under which `7`, `007` and `7.0` are equal."""
    return Decimal(text) if _NUMBER.fullmatch(text) else text


def _as_underscored(text: str) -> str:
    return text.replace("-", "_")


# The cause, then the keys under which a table's id and a metadata id are compared.
_REPAIRS: tuple[tuple[str, Callable[[str], object], Callable[[str], object]], ...] = (
    ("R renamed them in the table", str, make_name),
    ("R renamed them in the metadata", make_name, str),
    ("they were saved as numbers", as_number, as_number),
    ("`-` became `_`", _as_underscored, _as_underscored),
    ("their letter case differs", str.casefold, str.casefold),
)


@dataclass(frozen=True)
class Alignment:
    table_id: dict[str, str]  # by metadata id
    repairs: dict[str, list[tuple[str, str]]]  # by cause: the table's id, the metadata's
    clashes: list[tuple[list[str], list[str]]]  # ids of each side that a repair cannot tell apart


def align(table_ids: Collection[str], metadata_ids: Iterable[str]) -> Alignment:
    """Match exactly, then try each repair on what is left. Only one-to-one pairs count."""
    theirs = set(metadata_ids) - {""}
    table_id = {sample: sample for sample in theirs.intersection(table_ids)}
    ours, theirs = set(table_ids) - theirs, theirs - table_id.keys()
    repairs, clashes = defaultdict(list), []
    for cause, our_key, their_key in _REPAIRS:
        if not (ours and theirs):
            break
        our_groups, their_groups = _grouped(ours, our_key), _grouped(theirs, their_key)
        for key, left in our_groups.items():
            right = their_groups.get(key, [])
            if len(left) == len(right) == 1:
                table_id[right[0]] = left[0]
                repairs[cause].append((left[0], right[0]))
            elif right:
                clashes.append((left, right))
            if right:
                ours.difference_update(left)
                theirs.difference_update(right)
    return Alignment(table_id, dict(repairs), clashes)


def _grouped(ids: Iterable[str], key: Callable[[str], object]) -> dict[object, list[str]]:
    groups = defaultdict(list)
    for sample in sorted(ids):
        groups[key(sample)].append(sample)
    return groups


def original_id(table_id: str, metadata_id: str) -> str:
    """Return the spelling of an id that no program has changed.

    Folds follow the ids, so a mangled file must give the same ids as the clean one.
    """
    if make_name(metadata_id) == table_id or make_name(table_id) == metadata_id:
        return table_id if make_name(table_id) == metadata_id else metadata_id
    if table_id.casefold() == metadata_id.casefold():
        return table_id
    return min(
        (table_id, metadata_id),
        key=lambda sample: (
            sample.count("_"),
            sample.endswith(".0"),
            "e" not in sample,
            -len(sample),
            sample,
        ),
    )


def find_id_column(sheet: Metadata, table_ids: Collection[str], table_source: str) -> int:
    """Return the column with most of the table's ids. Refuse a rival that matches other rows."""
    readings: dict[int, dict[int, str]] = {}
    for column in range(len(sheet.columns)):
        cells = [row[column] for row in sheet.rows]
        alignment = align(table_ids, cells)
        table_id = alignment.table_id | {right[0]: left[0] for left, right in alignment.clashes}
        readings[column] = {
            at: table_id[sample] for at, sample in enumerate(cells) if sample in table_id
        }
    overlap = {column: len(set(reading.values())) for column, reading in readings.items()}
    if _QIIME_ID.fullmatch(sheet.columns[0]) and 2 * overlap[0] > max(overlap.values()):
        return 0
    best = min(overlap, key=lambda column: (-overlap[column], len(readings[column])))
    if not overlap[best]:
        raise no_samples_in_common(sheet, None, table_ids, table_source)
    rivals = [
        column
        for column, reading in readings.items()
        if 2 * overlap[column] >= overlap[best]
        and len(reading) - overlap[column] <= len(readings[best]) - overlap[best]
        and not reading.items() <= readings[best].items()
    ]
    if rivals:
        names = [sheet.columns[column] or "(unnamed)" for column in sorted([best, *rivals])]
        raise InputError(
            f"{sheet.source}: the columns {examples(names)} all hold ids of the samples in "
            f"{table_source}, in different rows. Name the right one in `sample_column`."
        )
    return best


def no_samples_in_common(
    sheet: Metadata, column: int | None, table_ids: Collection[str], table_source: str
) -> InputError:
    columns = range(len(sheet.columns)) if column is None else [column]
    hints = {at: mismatch_hint(table_ids, [row[at] for row in sheet.rows]) for at in columns}
    shown = next((at for at, hint in hints.items() if hint), columns[0])
    return InputError(
        f"{sheet.source} has no samples in common with {table_source}. The table has "
        f"{examples(sorted(table_ids), 3)}, and the column {sheet.columns[shown]!r} has "
        f"{examples(sorted(row[shown] for row in sheet.rows), 3)}. "
        + (hints[shown] or "Check that the files belong together, and `sample_column` if set.")
    )


def mismatch_hint(table_ids: Collection[str], metadata_ids: Collection[str]) -> str:
    """Suggest why ids do not match. An affix is never dropped, since it may tell runs apart."""
    sides = (("table", table_ids, set(metadata_ids)), ("metadata", metadata_ids, set(table_ids)))
    for side, longer, shorter in sides:
        found = [(sample, cut) for sample in sorted(longer) if (cut := _affix(sample, shorter))]
        if 2 * len({cut[0] for _, cut in found}) >= max(1, min(len(longer), len(shorter))):
            sample, (_, kind, affix) = found[0]
            return (
                f"Ids in the {side} seem to carry a {kind}, such as {affix!r} in {sample!r}. "
                "Remove it, or add it on the other side."
            )
    dates = sorted(filter(_SPREADSHEET_DATE.fullmatch, metadata_ids))
    if not dates or not any(re.fullmatch(r"\d+[-/]\d+", sample) for sample in table_ids):
        return ""
    return f"A spreadsheet seems to have turned ids into dates ({dates[0]!r}). Retype them as text."


def _affix(longer: str, shorter: Collection[str]) -> tuple[str, str, str] | None:
    for cut in re.finditer(r"[._\- ]", longer):
        if longer[cut.end() :] in shorter:
            return longer[cut.end() :], "prefix", longer[: cut.end()]
        if longer[: cut.start()] in shorter:
            return longer[: cut.start()], "suffix", longer[cut.start() :]
    return None
