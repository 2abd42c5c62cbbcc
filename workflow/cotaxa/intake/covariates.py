"""Encode covariates: numbers as they are, and categories as one 0/1 column for each level."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.data.dataset import Covariate
from cotaxa.errors import InputError, examples
from cotaxa.intake.sample_ids import as_number
from cotaxa.intake.sheets import Column, near_twins
from cotaxa.read.cells import parse_numbers

_NUMERIC = re.compile(r"[<>≤≥]?\s*[+\-−]?[.,]?\d[\d.,' \u00a0\u202f]*([eE][+-]?\d+)?\s*%?")


def learn_covariate(
    name: str, column: Column, samples: Sequence[str], decimal: str | None, is_categorical: bool
) -> tuple[Covariate, ...]:
    """Return the columns that stand for a covariate in one study: none if it is constant."""
    texts = [column.cells[sample].text for sample in samples]
    are_numbers = 2 * sum(_NUMERIC.fullmatch(text) is not None for text in texts) > len(texts)
    if are_numbers and not (is_categorical or column.is_categorical):
        values = column.parsed(samples, partial(parse_numbers, decimal=decimal))
        return (Covariate(name),) if np.ptp(values) else ()
    # As labels, 1 and 1.0 are one category. It takes the shortest of its spellings.
    longest_first = sorted(texts, key=lambda text: (-len(text), text))
    spellings = {as_number(text): text for text in longest_first}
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


def encode_covariate(
    terms: Sequence[Covariate], column: Column, samples: Sequence[str], decimal: str | None
) -> Floats:
    """Return samples × the terms of one covariate. A category that has no term gives NaN."""
    if terms[0].level is None:
        return column.parsed(samples, partial(parse_numbers, decimal=decimal))[:, None]
    levels = [str(term.level) for term in terms]
    position: dict[object, int] = {as_number(level): at for at, level in enumerate(levels)}
    position |= {level: at for at, level in enumerate(levels)}
    texts = (column.cells[sample].text for sample in samples)
    found = [position.get(text, position.get(as_number(text), -1)) for text in texts]
    return np.vstack([np.eye(len(levels)), np.full(len(levels), np.nan)])[found]
