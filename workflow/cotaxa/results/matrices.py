"""The standardised matrices of the final fit, as tables."""

import pandas as pd

from cotaxa.data.dataset import Dataset
from cotaxa.prepare.recipe import Prepared


def matrix_tables(dataset: Dataset, prepared: Prepared) -> dict[tuple[str, str], pd.DataFrame]:
    """Return each study's "common", "specific" and "responses" table, with a column of samples."""
    recipe, tables = prepared.recipe, {}
    for study, learned, block in zip(dataset.studies, recipe.studies, prepared.blocks, strict=True):
        for part, values, names in [
            ("common", block.X, [dataset.taxa[taxon].id for taxon in recipe.common]),
            ("specific", block.Z, [dataset.taxa[taxon].id for taxon in learned.specific]),
            ("responses", block.Y, list(dataset.responses)),
        ]:
            table = tables[study.name, part] = pd.DataFrame(values, columns=names)
            table.insert(0, "sample", study.samples, allow_duplicates=True)
    return tables
