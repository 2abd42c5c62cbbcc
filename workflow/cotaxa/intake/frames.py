"""Convert studies given as pandas objects, which then take the same path as files."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csc_array, csr_array

from cotaxa.errors import InputError, examples
from cotaxa.intake.assemble import Intake, assemble
from cotaxa.intake.findings import Findings, SharedReads
from cotaxa.intake.tables import StudyInputs
from cotaxa.intake.values import LOGGED
from cotaxa.read.cells.matrix import check_values
from cotaxa.read.ids import LINEAGE_HEADINGS, heading, is_sequence
from cotaxa.read.layout.ranks import find_ranks
from cotaxa.read.lineages import clean_lineage, join_names, lineages_in_ids
from cotaxa.read.tables import FeatureTable, Metadata, Taxonomy

if TYPE_CHECKING:
    from pandas import DataFrame, Series


@dataclass(frozen=True, eq=False)
class Study:
    """One study in memory, for `cotaxa.analyse`.

    Parameters
    ----------
    table
        Abundances, dense or sparse, with samples in rows and features in columns.
    metadata
        Responses, covariates, groups and times, indexed by sample id.
    taxonomy
        A lineage for each feature id, or a frame with a column for each rank.
    sequences
        A DNA sequence for each feature id.
    columns, where, response_transform, values, classes, detection_limits
        The study's config keys of the same names.
    measurements
        A log by date. Its times are in a column named like the metadata's, or are its index.
    window
        How far from a sample's time an entry of the log may lie, in days or the time's unit.
    response_table
        A wide table of responses, indexed by sample id, with the names that the studies share.
    """

    table: "DataFrame"
    metadata: "DataFrame"
    taxonomy: "DataFrame | Series | Mapping[str, str] | None" = None
    sequences: "Series | Mapping[str, str] | None" = None
    columns: Mapping[str, str | None] | None = None
    where: Mapping[str, Any] | None = None
    response_transform: str | Mapping[str, str] | None = None
    values: str | None = None
    classes: Mapping[str, Mapping[str, Any]] | None = None
    detection_limits: Mapping[str, float] | None = None
    measurements: "DataFrame | None" = None
    window: float = 0
    response_table: "DataFrame | None" = None


def study_section(name: str, study: Study) -> dict[str, Any]:
    """Return the study's section of a config, with its name in place of every path."""
    keys = ("columns", "where", "response_transform", "classes", "detection_limits")
    return {key: getattr(study, key) for key in keys} | {
        "table": name,
        "metadata": name,
        "values": study.values or "auto",
        "measurements": [{"file": name, "window": study.window}] * (study.measurements is not None),
        "response_table": None if study.response_table is None else name,
    }


def studies_from_frames(frames: Mapping[str, Study], config: Mapping[str, Any]) -> Intake:
    """Do what `load_studies` does, with frames in place of the studies' files."""
    findings = Findings()
    reads = SharedReads(findings)

    def convert(converter: Callable[[Any, str], Any], data: object, kind: str, study: str) -> Any:
        read = partial(converter, data, f"the {kind} of {study!r}")
        return None if data is None else reads.once(study, (id(data), kind), read)

    inputs, settings = {}, {}
    for name, study in sorted(frames.items()):
        settings[name] = config["studies"][name]
        as_table = partial(table_from_frame, allow_negative=settings[name]["values"] in LOGGED)
        table = convert(as_table, study.table, "table", name)
        metadata = convert(metadata_from_frame, study.metadata, "metadata", name)
        taxonomy = convert(taxonomy_from_frame, study.taxonomy, "taxonomy", name)
        sequences = convert(sequences_from_frame, study.sequences, "sequences", name)
        log = convert(metadata_from_frame, study.measurements, "measurements", name)
        responses = convert(metadata_from_frame, study.response_table, "response table", name)
        if table and metadata and _is_transposed(table, metadata):
            findings.refuse("the table has its samples in columns. Pass `table.T`.", name)
        elif table and metadata and name not in reads.failed:
            logs = [log] if log else []
            inputs[name] = StudyInputs(table, [metadata], taxonomy, sequences, logs, responses)
            settings[name] = settings[name] | {"sample_column": metadata.columns[0]}
        elif study.table is None or study.metadata is None:
            findings.refuse("both a table and metadata are needed.", name)
    return assemble({**config, "studies": settings}, inputs, findings)


def _is_transposed(table: FeatureTable, metadata: Metadata) -> bool:
    ids = {row[0] for row in metadata.rows}
    return ids.isdisjoint(table.sample_ids) and 2 * len(ids & {*table.feature_ids}) > len(ids)


def table_from_frame(
    frame: "DataFrame", source: str = "the table", *, allow_negative: bool = False
) -> FeatureTable:
    """Convert a frame with samples in rows."""
    import pandas as pd

    _require_frame(frame, source)
    samples, features = _ids(frame.index, "sample", source), _ids(frame.columns, "feature", source)
    kinds = set(frame.dtypes)
    if wrong := {kind for kind in kinds if not pd.api.types.is_numeric_dtype(kind)}:
        names = [name for name, kind in zip(features, frame.dtypes, strict=True) if kind in wrong]
        raise InputError(
            f"In {source}, the columns {examples(names)} are not numbers. Put sample ids in the "
            "index, and keep only abundances in the columns."
        )
    if all(isinstance(kind, pd.SparseDtype) for kind in kinds):
        values = _sparse_values(frame, source)
    else:
        values = csr_array(frame.to_numpy(dtype=np.float64, na_value=np.nan))
    check_values(f"In {source}", values, samples, features, allow_negative)
    return FeatureTable(
        source, "data frame", samples, features, values, lineages_in_ids(features), {}
    )


def _sparse_values(frame: "DataFrame", source: str) -> csr_array:
    arrays = [column.array for _, column in frame.items()]
    if fills := {str(array.fill_value) for array in arrays if array.sp_index.ngaps} - {"0", "0.0"}:
        raise InputError(
            f"In {source}, the cells that the sparse frame does not store stand for {min(fills)}. "
            "If they are zeros, pass `table.fillna(0)`."
        )
    rows = np.concatenate([array.sp_index.indices for array in arrays])
    data = np.concatenate([array.sp_values for array in arrays]).astype(np.float64)
    starts = np.cumsum([0, *(array.npoints for array in arrays)])
    values = csr_array(csc_array((data, rows, starts), shape=frame.shape))
    values.eliminate_zeros()
    return values


def metadata_from_frame(frame: "DataFrame", source: str = "the metadata") -> Metadata:
    """Convert a frame indexed by sample id. The index becomes the first column."""
    _require_frame(frame, source)
    columns = tuple(map(_text, frame.columns))
    index = _text(frame.index.name) or "sample-id"
    while index in columns:
        index += " (index)"
    rows = tuple(tuple(map(_text, row)) for row in frame.itertuples(name=None))
    lines = tuple(range(1, len(rows) + 1))
    return Metadata(source, "data frame", (index, *columns), rows, lines, None, ())


def taxonomy_from_frame(
    taxonomy: "DataFrame | Series | Mapping[str, str]", source: str = "the taxonomy"
) -> Taxonomy:
    """Convert lineages by feature id, or a frame indexed by feature id with rank columns."""
    import pandas as pd

    if isinstance(taxonomy, pd.DataFrame):
        ids, lineages = taxonomy.index, _lineages_of_frame(taxonomy, source)
    else:
        ids, lineages = _pairs(taxonomy, source)
    texts = [
        join_names(map(_text, names))
        if isinstance(names, list | tuple)
        else clean_lineage(_text(names))
        for names in lineages
    ]
    by_id = dict(zip(_ids(ids, "feature", source), texts, strict=True))
    return Taxonomy(source, "data frame", by_id, {})


def sequences_from_frame(
    sequences: "Series | Mapping[str, str]", source: str = "the sequences"
) -> dict[str, str]:
    ids, values = _pairs(sequences, source)
    by_id = dict(zip(_ids(ids, "feature", source), map(_text, values), strict=True))
    if wrong := [feature for feature, text in by_id.items() if text and not is_sequence(text)]:
        raise InputError(f"In {source}, the entries of {examples(wrong)} are not DNA sequences.")
    return {feature: text.upper() for feature, text in by_id.items() if text}


def _lineages_of_frame(frame: "DataFrame", source: str) -> list[Any]:
    headings = [heading(_text(name)) for name in frame.columns]
    if (ranks := find_ranks(dict(enumerate(headings)))).prefixes:
        rows = frame.itertuples(index=False, name=None)
        return [ranks.lineage_of(list(map(_text, row))) for row in rows]
    for name in LINEAGE_HEADINGS:
        if name in headings:
            return list(frame.iloc[:, headings.index(name)])
    raise InputError(
        f"In {source}, no column is named after a rank ('Phylum', 'Genus') or 'Taxon'. It has "
        f"{examples(frame.columns)}. Rename them, or pass one lineage for each feature."
    )


def _pairs(data: Any, source: str) -> tuple[list[Any], list[Any]]:
    if not hasattr(data, "items"):
        kind = type(data).__name__
        raise InputError(f"Pass {source} as a Series or dict by feature id, not as {kind}.")
    pairs = list(data.items())
    return [key for key, _ in pairs], [value for _, value in pairs]


def _require_frame(frame: object, source: str) -> None:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Pass {source} as a pandas DataFrame, not as {type(frame).__name__}.")
    if frame.empty:
        raise InputError(f"There are no rows or no columns in {source}.")


def _ids(labels: Iterable[object], kind: str, source: str) -> tuple[str, ...]:
    ids = tuple(map(_text, labels))
    if wrong := [label for label, count in Counter(ids).items() if count > 1 or not label]:
        raise InputError(
            f"In {source}, there are empty or duplicate {kind} ids: {examples(wrong)}. Give each "
            f"{kind} its own."
        )
    return ids


def _text(value: object) -> str:
    """Return a cell as text that reads back as the same value."""
    if isinstance(value, str):
        return value.strip()
    import pandas as pd

    if pd.isna(value) is True:
        return ""
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float | np.floating):
        return repr(float(value)).removesuffix(".0")
    return str(value)
