"""A study's responses, as numbers on the scale that is modelled."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.data.declared import declared_kind
from cotaxa.errors import InputError, examples
from cotaxa.intake.sheets import Column
from cotaxa.kinds import KINDS
from cotaxa.kinds.labels import MOST_LABELS, Classes, class_of, likely_classes, loose
from cotaxa.read.cells import is_missing, parse_numbers

# Squares of such numbers, and their sums, still fit into a float.
LARGEST, SMALLEST = 1e100, 1e-100
ClassCounts = dict[str, dict[str, int]]  # positive, negative and left_out: samples by label


class TextResponse(InputError):
    """One error for all studies, so that the lines to paste hold every study's labels."""

    def __init__(self, response: str, places: frozenset[str], labels: frozenset[str]) -> None:
        self.response, self.places, self.labels = response, places, labels
        others = f", and {len(places) - 1} more" * (len(places) > 1)
        super().__init__(
            f"{min(places)}{others}: the response holds text ({examples(sorted(labels))}), not "
            "numbers. To predict it as yes or no, add these lines to the config. Move any label "
            "that is in the wrong class, and remove any that is in neither.\n"
            + _lines_to_paste(response, labels)
        )

    def joined(self, other: InputError) -> InputError | None:
        if isinstance(other, TextResponse) and other.response == self.response:
            return TextResponse(
                self.response, self.places | other.places, self.labels | other.labels
            )
        return None


@dataclass(frozen=True)
class _ResponseCells:
    response: str
    found: Column
    samples: Sequence[str]
    decimal: str | None

    @cached_property
    def texts(self) -> list[str]:
        cells = self.found.cells
        return [cells[one].text if one in cells else "" for one in self.samples]

    @property
    def column(self) -> str:
        sources = sorted({cell.sheet.source for cell in self.found.cells.values()})
        return f"{' and '.join(sources)}, column {self.found.name!r}"

    @property
    def labels(self) -> Counter[str]:
        return Counter(cell.text for cell in self.found.cells.values())

    def is_missing(self, text: str) -> bool:
        return is_missing(text)

    def numbers(self) -> Floats:
        words = [text for text in self.texts if text[:1].isalpha()]
        if 2 * len(words) > sum(map(bool, self.texts)) and len(set(words)) <= MOST_LABELS:
            labels = frozenset(filter(None, self.texts))
            raise TextResponse(self.response, frozenset([self.column]), labels)
        return self.found.parsed(self.samples, partial(parse_numbers, decimal=self.decimal))

    def place(self, row: int) -> str:
        return self.found.cells[self.samples[row]].place


def _lines_to_paste(response: str, labels: frozenset[str]) -> str:
    first, *rest = sorted(labels)
    likely = likely_classes(labels)
    classes = likely or {"positive": [first], "negative": rest}
    quoted = partial(json.dumps, ensure_ascii=False)
    entry = ", ".join(f"{name}: {quoted(own)}" for name, own in classes.items())
    doubt = "" if likely else "  # in alphabetical order: check which is which"
    return f"classes:{doubt}\n  {quoted(response)}: {{{entry}}}"


def read_response(
    response: str, column: Column, samples: Sequence[str], study: Mapping[str, Any], must_vary: bool
) -> tuple[Floats, str]:
    """The values that are modelled, and a warning about them or ""."""
    cells = _ResponseCells(response, column, samples, study["decimal"])
    kind = KINDS[declared_kind(study, response)]
    values = kind.encode(cells, study, response)
    check_magnitude(values, column, samples)
    return values, kind.check(values, cells, study, response) if must_vary else ""


def check_magnitude(values: Floats, column: Column, samples: Sequence[str]) -> None:
    """Refuses numbers whose squares would overflow or vanish."""
    sizes = np.nan_to_num(np.abs(values))
    if sizes.any() and not SMALLEST <= sizes.max() <= LARGEST:
        cell = column.cells[samples[int(sizes.argmax())]]
        raise InputError(
            f"{cell.place}: {cell.text!r} is the column's largest value, and its size must lie "
            f"between {SMALLEST:g} and {LARGEST:g}. Change the column's unit, or correct the value."
        )


def unclassed(response: str, column: Column, study: Mapping[str, Any]) -> dict[str, str]:
    """By sample, why its label is not used. Empty for a numeric response."""
    classes = study["classes"].get(response)
    return {
        sample: f"its {column.name} {cell.text!r} is in neither class"
        for sample, cell in column.cells.items()
        if classes and not class_of(cell.text, classes)
    }


def count_classes(column: Column, samples: Iterable[str], classes: Classes) -> ClassCounts:
    counts: ClassCounts = {"positive": {}, "negative": {}, "left_out": {}}
    texts = Counter(column.cells[one].text for one in samples if one in column.cells)
    for label, count in sorted(texts.items()):
        counts[class_of(label, classes) or "left_out"][label] = count
    return counts


def unused_labels(
    studies: Mapping[str, Any], counted: Mapping[str, Mapping[str, ClassCounts]]
) -> Iterator[str]:
    """Warnings of labels in `classes` that no study has. `counted` is by study and response."""
    for response in dict.fromkeys(name for own in counted.values() for name in own):
        holders = [study for study, own in counted.items() if response in own]
        found = {one for s in holders for part in counted[s][response].values() for one in part}
        classes = (studies[study]["classes"][response] for study in holders)
        given = {label for own in classes for labels in own.values() for label in labels}
        if unused := sorted(one for one in given if loose(one) not in map(loose, found)):
            yield (
                f"`classes` gives {response!r} the label {examples(unused)}, which no usable "
                f"sample has. The labels found are {examples(sorted(found), MOST_LABELS)}."
            )
