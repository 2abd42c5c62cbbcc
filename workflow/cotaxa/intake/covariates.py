"""Covariates: numbers as they are, categories as one 0/1 column for each level."""

import re
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.data.dataset import Covariate
from cotaxa.errors import InputError, examples, suggestion
from cotaxa.intake.findings import Findings
from cotaxa.intake.sample_ids import as_number
from cotaxa.intake.sheets import Column, JoinedMetadata, near_twins
from cotaxa.read.cells import parse_numbers
from cotaxa.read.tables import Metadata

_NUMERIC = re.compile(r"[<>≤≥]?\s*[+\-−]?[.,]?\d[\d.,' \u00a0\u202f]*([eE][+-]?\d+)?\s*%?")


def learn_covariate(
    name: str, column: Column, samples: Sequence[str], decimal: str | None, is_categorical: bool
) -> tuple[Covariate, ...]:
    """Returns the columns that stand for a covariate in one study: none if it is constant."""
    texts = [column.cells[sample].text for sample in samples]
    are_numbers = 2 * sum(_NUMERIC.fullmatch(text) is not None for text in texts) > len(texts)
    if are_numbers and not (is_categorical or column.is_categorical):
        values = column.parsed(samples, partial(parse_numbers, decimal=decimal))
        return (Covariate(name),) if np.ptp(values) else ()
    # As labels, 1 and 1.0 are one category. It takes the shortest of its spellings.
    spellings = {as_number(text): text for text in sorted(texts, key=_longest_first)}
    levels = sorted(spellings.values() if is_categorical else set(texts))
    place = f"{column.cells[samples[0]].sheet.source}, column {column.name!r}"
    if len(levels) == len(samples):
        fix = "Remove it from `covariates`, or make it a number."
        if is_categorical:
            fix = "Remove it from `categorical`."
        elif are_numbers:
            fix = f"The file declares it categorical, by `#q2:types` or as a factor. {fix}"
        raise InputError(
            f"{place}: every sample has a category of its own ({examples(levels, 3)}), so this "
            f"covariate would explain everything. {fix}"
        )
    if twins := near_twins(levels):
        raise InputError(
            f"{place}: the categories {examples(twins)} differ only in letter case or "
            "punctuation. Spell each category one way."
        )
    return tuple(Covariate(name, level) for level in levels) if len(levels) > 1 else ()


def _longest_first(text: str) -> tuple[int, str]:
    return -len(text), text


def encode_covariate(
    terms: Sequence[Covariate], column: Column, samples: Sequence[str], decimal: str | None
) -> Floats:
    """Returns samples × terms, for the terms of one covariate."""
    if terms[0].level is None:
        return column.parsed(samples, partial(parse_numbers, decimal=decimal))[:, None]
    levels = [str(term.level) for term in terms]
    position: dict[object, int] = {as_number(level): at for at, level in enumerate(levels)}
    position |= {level: at for at, level in enumerate(levels)}
    encoded = np.zeros((len(samples), len(levels)))
    for row, cell in enumerate(column.cells[sample] for sample in samples):
        if (at := position.get(cell.text, position.get(as_number(cell.text)))) is None:
            raise InputError(
                f"{cell.place}: the model was not trained on the category {cell.text!r}. "
                + suggestion(cell.text, levels)
            )
        encoded[row, at] = 1
    return encoded


def read_covariates(
    metadata: Sequence[Metadata],
    sample_ids: Sequence[str],
    columns: Sequence[Covariate],
    names: Mapping[str, str | None],
    missing_values: Sequence[str] = (),
    *,
    sample_column: str | None = None,
    decimal: str | None = None,
) -> Floats:
    """New samples × `columns`, encoded as in training. `names` has the study's own column names."""
    encoded = np.empty((len(sample_ids), len(columns)))
    covariates = list(dict.fromkeys(term.name for term in columns))
    if not covariates:
        return encoded
    if not metadata:
        raise InputError(
            f"The model adjusts for {examples(covariates)}, so it needs the new samples' metadata."
        )
    joined = JoinedMetadata(
        metadata,
        sample_ids,
        "the table",
        sample_column=sample_column,
        missing_values=missing_values,
    )
    findings = Findings()
    for name in covariates:
        with findings.collecting():
            column = joined.column(names.get(name) or name)
            if absent := [sample for sample in sample_ids if sample not in column.cells]:
                raise InputError(
                    f"{joined.headers.sources}, column {column.name!r}: the covariate is missing "
                    f"for {examples(absent)}. Fill it in, or remove those samples from the table."
                )
            positions = [at for at, term in enumerate(columns) if term.name == name]
            terms = [columns[at] for at in positions]
            encoded[:, positions] = encode_covariate(terms, column, sample_ids, decimal)
    findings.raise_problems()
    return encoded
