"""`cotaxa inspect` shows what is read from one file."""

from __future__ import annotations

import argparse
import json
from typing import TYPE_CHECKING, Any

from cotaxa.errors import examples

if TYPE_CHECKING:
    from cotaxa.read import FeatureTable, Metadata, Sequences, Taxonomy


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="a table, taxonomy, metadata or FASTA file, or a folder of reports",
    )
    parser.add_argument(
        "--metadata", metavar="FILE", help="sample metadata, whose ids show which axis is samples"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with every id")
    parser.add_argument(
        "--kind",
        choices=("table", "taxonomy", "metadata"),
        help="read FILE as this kind (default: judge by its content)",
    )
    parser.add_argument("--sheet", metavar="NAME", help="the sheet to read, if FILE is a workbook")
    parser.add_argument(
        "--taxonomy-sheet", metavar="NAME", help="the sheet of FILE that holds lineages"
    )
    parser.add_argument(
        "--metadata-sheet",
        metavar="NAME",
        help="the sheet that holds metadata, in --metadata or else in FILE",
    )
    parser.add_argument("--object", metavar="NAME", help="the object to read, if FILE is from R")
    parser.add_argument(
        "--label", help="the label of a mothur shared file, or the assay of a SummarizedExperiment"
    )
    parser.add_argument(
        "--values",
        choices=("auto", "counts", "proportions", "log", "clr"),
        help="what the table holds; with log or clr, values may be negative",
    )
    parser.add_argument(
        "--orientation",
        choices=("samples-in-rows", "samples-in-columns"),
        help="needed only where the ids do not show it",
    )
    parser.add_argument(
        "--decimal",
        choices=("point", "comma"),
        help="needed only where a number such as 1,234 could be read either way",
    )


def run(arguments: argparse.Namespace) -> int:
    facts = _inspect(arguments)
    print(json.dumps(facts, indent=2) if arguments.json else _as_text(facts))
    return 0


def _inspect(arguments: argparse.Namespace) -> dict[str, Any]:
    from dataclasses import replace

    from cotaxa import read
    from cotaxa.taxa.clades import count_reads_once

    file = read.DataFile(arguments.file, arguments.object)
    sheet, kind = arguments.sheet, arguments.kind
    if kind is None and sheet is None:
        if arguments.taxonomy_sheet:
            kind = "taxonomy"
        elif arguments.metadata_sheet and not arguments.metadata:
            kind = "metadata"
    if kind == "taxonomy":
        return _describe(file.taxonomy(arguments.taxonomy_sheet or sheet))
    if kind == "metadata":
        return _describe(file.metadata(arguments.metadata_sheet or sheet))

    holds_logs = arguments.values in ("log", "clr")
    metadata = taxonomy = None
    if arguments.metadata or arguments.metadata_sheet:
        is_apart = arguments.metadata not in (None, arguments.file)
        holder = read.DataFile(arguments.metadata) if is_apart else file
        metadata = holder.metadata(arguments.metadata_sheet)
    if arguments.taxonomy_sheet:
        taxonomy = file.taxonomy(arguments.taxonomy_sheet)
    options = {
        "allow_negative": holds_logs,
        "label": arguments.label,
        "orientation": arguments.orientation,
        "decimal": arguments.decimal,
        "sample_ids": metadata.id_candidates() if metadata else (),
        "feature_ids": taxonomy.lineages if taxonomy else (),
    }
    content = (file.table if kind == "table" else file.as_guessed)(sheet, **options)
    if not isinstance(content, read.FeatureTable):
        return _describe(content)
    if taxonomy:
        note = f"Lineages were taken from {taxonomy.source}."
        content = replace(
            content,
            lineages={
                name: taxonomy.lineages[name]
                for name in content.feature_ids
                if name in taxonomy.lineages
            },
            notes=(*(text for text in content.notes if not text.startswith("Lineages were")), note),
        )
    facts = _describe(content if holds_logs else count_reads_once(content))
    if holds_logs:
        del facts["genus_totals"]  # sums of logs mean nothing
    if metadata:
        known = metadata.id_candidates()
        facts["samples_named_in_metadata"] = sum(name in known for name in content.sample_ids)
    return facts


def _describe(content: FeatureTable | Taxonomy | Metadata | Sequences) -> dict[str, Any]:
    from cotaxa.read import FeatureTable, Metadata, Taxonomy

    facts: dict[str, Any]
    if isinstance(content, FeatureTable):
        kind, facts = "table", _table_facts(content)
    elif isinstance(content, Metadata):
        kind, facts = "metadata", {"samples": len(content.rows), "columns": list(content.columns)}
    elif isinstance(content, Taxonomy):
        kind = "taxonomy"
        facts = {
            "features": len(content.lineages),
            "feature_ids": list(content.lineages),
            **_lineage_facts(content.lineages),
        }
    else:
        lengths = [len(sequence) for sequence in content.sequences.values()]
        kind = "sequences"
        facts = {
            "features": len(lengths),
            "feature_ids": list(content.sequences),
            "shortest": min(lengths),
            "longest": max(lengths),
        }
    common = {"file": content.source, "kind": kind, "format": content.format}
    return common | facts | {"notes": list(content.notes)}


def _table_facts(table: FeatureTable) -> dict[str, Any]:
    from cotaxa.read.ids import are_functions
    from cotaxa.taxa.totals import genus_totals

    totals = table.values.sum(axis=1)
    return {
        "samples": len(table.sample_ids),
        "features": len(table.feature_ids),
        "total": _plain(totals.sum()),
        "smallest_sample_total": _plain(totals.min()),
        "largest_sample_total": _plain(totals.max()),
        "sample_ids": list(table.sample_ids),
        "feature_ids": list(table.feature_ids),
        "features_are": "functions" if are_functions(table.feature_ids) else "taxa",
        "has_taxonomy": bool(table.lineages),
        **(_lineage_facts(table.lineages) if table.lineages else {}),
        "has_sequences": bool(table.sequences),
        "genus_totals": {name: _plain(total) for name, total in genus_totals(table).items()},
    }


def _lineage_facts(lineages: dict[str, str]) -> dict[str, Any]:
    filled = [lineage for lineage in lineages.values() if lineage]
    return {"features_with_lineage": len(filled), "first_lineage": filled[0] if filled else ""}


def _plain(number: float) -> int | float:
    return int(number) if float(number).is_integer() else float(number)


def _as_text(facts: dict[str, Any]) -> str:
    shown = {key.replace("_", " "): value for key, value in facts.items() if key != "notes"}
    width = max(map(len, shown))
    lines = [f"{key:<{width}}  {_value_text(key, value)}" for key, value in shown.items()]
    return "\n".join([*lines, *(f"Note: {note}" for note in facts["notes"])])


def _value_text(key: str, value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        largest = sorted(value, key=value.__getitem__, reverse=True)
        shown = ", ".join(f"{name} {value[name]:,.6g}" for name in largest[:3]) or "none"
        return shown + (f" and {len(value) - 3} more" if len(value) > 3 else "")
    if isinstance(value, list):
        return examples(value, most=50 if key == "columns" else 5)
    return f"{value:,.10g}" if isinstance(value, int | float) else str(value)
