"""`cotaxa predict`: apply a saved model to new samples."""

import argparse
import sys
from functools import cache, partial
from pathlib import Path

from cotaxa import read
from cotaxa.errors import InputError
from cotaxa.files.tsv import write_rows
from cotaxa.intake.values import VALUES
from cotaxa.model.apply import NewSamples, PredictedValue, chosen_study, column_settings, predict
from cotaxa.model.file import read_model
from cotaxa.model.forms import Document, opened
from cotaxa.read.tables import Metadata
from cotaxa.taxa.ranks import split_lineage


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", type=Path, help="a file from a run's `models` folder")
    add("--study", metavar="NAME", help="the model's study that the samples come from")
    add("--new-study", action="store_true", help="the samples are a study the model has not seen")
    add("--table", metavar="FILE", type=Path, required=True, help="the samples' feature table")
    add("--taxonomy", metavar="FILE", type=Path, help="lineages, if the table has none")
    add("--sequences", metavar="FILE", type=Path, help="the features' sequences")
    add("--metadata", metavar="FILE", type=Path, action="append", default=[], help="covariates")
    logs = "a log by date, if the model reads one"
    add("--measurements", metavar="FILE", type=Path, action="append", default=[], help=logs)
    add("--output", metavar="FILE", type=Path, required=True, help="the TSV to write")
    reading = parser.add_argument_group("for ambiguous files, as the config keys of these names")
    sheets = "--sheet", "--taxonomy-sheet", "--metadata-sheet"
    for flag in (*sheets, "--object", "--label", "--sample-column"):
        reading.add_argument(flag, metavar="NAME")
    reading.add_argument("--orientation", choices=("samples-in-rows", "samples-in-columns"))
    reading.add_argument("--decimal", choices=("point", "comma"))
    reading.add_argument("--values", choices=VALUES, default="auto")


def run(arguments: argparse.Namespace) -> int:
    model = read_model(arguments.model)
    new = _read_samples(arguments, model)
    _refuse_to_replace_others(arguments.output)
    prediction = predict(model, new, arguments.study, arguments.new_study)
    write_rows(arguments.output, *prediction.table())
    print(*prediction.notes, sep="\n", file=sys.stderr)
    for warning in prediction.warnings:
        print(f"cotaxa: warning: {warning}", file=sys.stderr)
    return 0


def _read_samples(arguments: argparse.Namespace, model: Document) -> NewSamples:
    file = cache(partial(read.DataFile, object_name=arguments.object))  # one may hold everything
    metadata = [file(path).metadata(arguments.metadata_sheet) for path in arguments.metadata]
    taxonomy = None
    if arguments.taxonomy or arguments.taxonomy_sheet:
        taxonomy = file(arguments.taxonomy or arguments.table).taxonomy(arguments.taxonomy_sheet)
    sequences = file(arguments.sequences).sequences().sequences if arguments.sequences else None
    known_features = {taxon for study in model["studies"] for taxon in opened(model).taxa(study)}
    # A table may give a lineage's last name alone.
    known_features |= {last.name for taxon in known_features for last in split_lineage(taxon)[-1:]}
    table = file(arguments.table).table(
        sheet=arguments.sheet,
        label=arguments.label,
        orientation=arguments.orientation,
        decimal=arguments.decimal,
        allow_negative=True,  # they are refused when the table is placed, unless they are logs
        sample_ids={
            name for sheet in metadata for name in sheet.id_candidates(arguments.sample_column)
        },
        feature_ids={*known_features, *(taxonomy.lineages if taxonomy else ()), *(sequences or ())},
    )
    return NewSamples(
        table,
        taxonomy,
        sequences,
        metadata,
        arguments.sample_column,
        arguments.decimal,
        arguments.values,
        _read_logs(arguments, model),
    )


def _read_logs(arguments: argparse.Namespace, model: Document) -> list[Metadata]:
    """Read each file from the sheet that the config named. A new study has no use for a log."""
    if arguments.new_study or not (paths := arguments.measurements):
        return []
    options = column_settings(model, chosen_study(model, arguments.study)).log_options(len(paths))
    pairs = zip(paths, options, strict=True)
    return [read.read_sheet(path, sheet=log.get("sheet")) for path, log in pairs]


def _refuse_to_replace_others(output: Path) -> None:
    """Let earlier predictions be replaced, but not an input that was named by mistake."""
    header = "\t".join(PredictedValue._fields[:3]).encode()
    try:
        if not output.exists():
            return
        if output.is_file():
            with output.open("rb") as file:
                if file.read(len(header)) in (header, b""):
                    return
    except OSError:
        pass
    raise InputError(f"{output}: this exists and holds no predictions. Give another --output.")
