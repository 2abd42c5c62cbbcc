"""Turn a config's files, or data frames, into the matched studies."""

from cotaxa.intake.assemble import Intake
from cotaxa.intake.column_settings import ColumnSettings
from cotaxa.intake.files import load_studies
from cotaxa.intake.frames import (
    Study,
    metadata_from_frame,
    sequences_from_frame,
    studies_from_frames,
    study_section,
    table_from_frame,
    taxonomy_from_frame,
)
from cotaxa.intake.new_samples import NewColumns, read_new_columns
from cotaxa.intake.place import Placed, place_features
from cotaxa.taxa.saved import trim_matching

__all__ = [
    "ColumnSettings",
    "Intake",
    "NewColumns",
    "Placed",
    "Study",
    "load_studies",
    "metadata_from_frame",
    "place_features",
    "read_new_columns",
    "sequences_from_frame",
    "studies_from_frames",
    "study_section",
    "table_from_frame",
    "taxonomy_from_frame",
    "trim_matching",
]
