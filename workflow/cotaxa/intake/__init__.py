"""Turn a config's files, or data frames, into the matched studies.

`files` or `frames` reads each study's inputs. `assemble` then runs these steps in order:

1. `abundances` decides what each table's numbers are, and `annotate` gives its features lineages.
2. `samples` picks each study's usable samples. `named_columns` finds their responses and
   covariates in the metadata (`sheets`), a log (`measurements`) or a table (`response_tables`).
3. cotaxa.taxa matches the features of all tables.
4. `dependence` finds the samples that must share a fold, and `plausibility` warns of odd values.

`place` and `new_samples` read new samples for a saved model in the same way.
"""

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
