"""Read a wide table of responses, such as metabolites, under names that the studies share."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from cotaxa.errors import InputError, examples, name_suggestion
from cotaxa.intake.findings import Findings, base_name
from cotaxa.intake.sample_ids import align, find_id_column
from cotaxa.intake.sheets import Column, JoinedMetadata, loose_name, named_cells
from cotaxa.intake.tables import FEWEST_SAMPLES, StudyInputs
from cotaxa.read.cells import is_missing
from cotaxa.read.tables import Metadata

_ID_COLUMNS = 5  # sample ids are sought in the first columns only, since there may be thousands
_GAPS = frozenset({"", "na", "nan"})  # how programs write an empty cell


class ResponseTable:
    """One study's `response_table`, joined to the samples of its feature table."""

    def __init__(
        self,
        sheet: Metadata,
        inputs: StudyInputs,
        section: Mapping[str, Any],
        missing_values: Sequence[str],
    ) -> None:
        table = inputs.table
        if _has_samples_in_columns(sheet, table.sample_ids, section["sample_column"]):
            sheet = _transposed(sheet)
        if (id_header := section["sample_column"]) not in sheet.columns:
            first = replace(sheet, columns=sheet.columns[:_ID_COLUMNS])
            id_header = sheet.columns[find_id_column(first, table.sample_ids, table.source)]
        self.sheet = sheet
        self.joined = JoinedMetadata(
            [sheet],
            table.sample_ids,
            table.source,
            sample_column=id_header or None,
            missing_values=missing_values,
        )
        headers = [
            header for header in dict.fromkeys(sheet.columns) if header not in ("", id_header)
        ]
        names = dict(zip(headers, headers, strict=True))
        if inputs.response_names:
            options = section["response_table"]["names"]
            names = _shared_names(inputs.response_names, options, headers, sheet.source)
        # Both are keyed by the shared name, without regard to case or spacing.
        self.names = {loose_name(name): " ".join(name.split()) for name in names.values()}
        self._headers = defaultdict(list)
        for header, name in names.items():
            self._headers[loose_name(name)].append(header)
        self._columns: dict[str, Column] = {}  # those that were asked for
        self.ambiguous: dict[str, str] = {}  # the names that had several columns, with the choice

    def column(self, name: str) -> Column | None:
        """Return the column with this shared name or heading: the fullest, if there are several."""
        headers = self._headers.get(loose_name(name)) or [name] * (name in self.joined.headers)
        if headers and name not in self._columns:
            columns = [self.joined.column(header) for header in sorted(headers)]
            self._columns[name] = max(columns, key=lambda column: len(_detected(column)))
        if len(headers) > 1:
            self.ambiguous[name] = self._columns[name].name
        return self._columns.get(name)

    def holds(self, name: str, samples: Collection[str]) -> bool:
        """Tell whether these samples have enough different numbers under this name."""
        detected = _detected(column) if (column := self.column(name)) else {}
        texts = [text for sample, text in detected.items() if sample in samples]
        return len(texts) >= FEWEST_SAMPLES and len(set(texts)) > 2

    def with_gaps_undetected(self, column: Column) -> Column:
        """Read an empty cell as "not detected", in a sample that has other values."""
        spellings = _GAPS.difference(map(loose_name, self.joined.missing_values))
        gaps = {
            cell.sample: cell._replace(text="ND")
            for cell in self.joined.cells(column.name)
            if cell.sample not in column.cells
            and loose_name(cell.text) in spellings
            and any(
                text != cell.sample and _is_detected(text) for text in self.sheet.rows[cell.row]
            )
        }
        return replace(column, cells=column.cells | gaps)

    def notes(self, responses: Collection[str]) -> list[str]:
        chosen = [f"{name}: {self.ambiguous[name]}" for name in responses if name in self.ambiguous]
        note = (
            f"In {base_name(self.sheet.source)}, {len(chosen)} responses have several columns, and "
            f"the one with most values was taken ({examples(chosen, 3)}). To take another, name it "
            "under the study's `columns`."
        )
        return [*self.joined.notes, *[note] * bool(chosen)]


def _is_detected(text: str) -> bool:
    """Tell whether a cell is a number other than zero, whatever its decimal mark."""
    try:
        return abs(float(text.replace(",", "").replace("−", "-"))) > 0
    except ValueError:
        return False


def _detected(column: Column) -> dict[str, str]:
    return {sample: cell.text for sample, cell in column.cells.items() if _is_detected(cell.text)}


def _has_samples_in_columns(sheet: Metadata, samples: Sequence[str], id_header: str | None) -> bool:
    """Tell whether the headings are the sample ids, and refuse a table that fits both ways."""
    in_headings = len(align(samples, sheet.columns).table_id)
    if in_headings <= _ID_COLUMNS:
        return False
    columns = ([row[at] for row in sheet.rows] for at in range(_ID_COLUMNS))
    in_rows = max(len(align(samples, ids).table_id) for ids in columns)
    if in_headings > 2 * in_rows:
        return True
    if in_rows >= 2 * in_headings or id_header in sheet.columns:
        return False
    raise InputError(
        f"{sheet.source}: both its headings and its rows match the sample ids, so either could be "
        "the samples. Put the samples in rows, and name their column as `sample_column`."
    )


def _transposed(sheet: Metadata) -> Metadata:
    """Turn a table with a column for each sample. Its cells then have no line to be named by."""
    columns, *rows = zip(sheet.columns, *sheet.rows, strict=True)
    return replace(sheet, columns=columns, rows=tuple(rows), lines=(0,) * len(rows))


def _shared_names(
    sheet: Metadata, options: Mapping[str, str], headers: Sequence[str], table_source: str
) -> dict[str, str]:
    """Return the shared name of each header. Headers that the map lacks are left out."""
    advice = "Name the map's columns as `from` and `to`."
    names: dict[str, str] = {}
    for line, header, name in named_cells(sheet, (options["from"], options["to"]), advice):
        if header and not is_missing(name) and names.setdefault(header, name) != name:
            raise InputError(
                f"{sheet.source}, line {line}: {header!r} maps to {name!r} here and to "
                f"{names[header]!r} above. Keep one."
            )
    respelled = {loose_name(header): name for header, name in names.items()}
    shared = {header: names.get(header) or respelled.get(loose_name(header)) for header in headers}
    if not any(shared.values()):
        raise InputError(
            f"{sheet.source}, column {options['from']!r} names no column of {table_source}. It has "
            f"{examples(names, 3)}, and the table {examples(headers, 3)}. Check `from` and `to`."
        )
    return {header: name for header, name in shared.items() if name}


def choose_responses(
    tables: Sequence[tuple[ResponseTable, Collection[str]]],
    config: Mapping[str, Any],
    findings: Findings,
) -> list[str]:
    """Return the names that enough studies hold, sorted. Each table comes with its samples."""
    min_studies, validation = config["responses"]["min_studies"], config["validation"]
    other_roles = [*config["covariates"], validation["group"] or "", validation["time"] or ""]
    taken = set(map(loose_name, other_roles))
    listed = Counter(key for table, _ in tables for key in table.names.keys() - taken)
    held = {}
    for key in (key for key, count in listed.items() if count >= min_studies):
        name = min(table.names[key] for table, _ in tables if key in table.names)
        held[name] = sum(table.holds(name, samples) for table, samples in tables)
    chosen = sorted(name for name, count in held.items() if count >= min_studies)
    if not chosen:
        shown = "; ".join(examples(sorted(table.names.values()), 2) for table, _ in tables[:3])
        findings.refuse(
            f"No column of the response tables has values in {min_studies} studies. Their names "
            f"look like {shown}. Give each `response_table` a map to shared `names`, or lower "
            "`responses.min_studies`."
        )
    for key in ("response_transform", "detection_limits"):
        settings = [section[key] for section in (config, *config["studies"].values())]
        named = {name for setting in settings if isinstance(setting, dict) for name in setting}
        if chosen and (unknown := sorted(named.difference(chosen))):
            findings.warnings.append(
                f"`{key}` names {examples(unknown)}, not among the chosen responses. "
                + name_suggestion(unknown[0], chosen)
            )
    findings.notes.append(
        f"The responses are the {len(chosen)} of {len(listed)} names in the response tables that "
        f"have values in at least {min_studies} of the studies."
    )
    return chosen
