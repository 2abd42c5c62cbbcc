"""Read a study's responses as numbers on the scale that is modelled."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.data.caution import lacking_column
from cotaxa.data.declared import declared_kind
from cotaxa.errors import InputError, examples
from cotaxa.intake.column_settings import ColumnSettings
from cotaxa.intake.detection import is_below_detection, parse_with_limit
from cotaxa.intake.measurements import LogColumn
from cotaxa.intake.sheets import Column
from cotaxa.kinds import KINDS
from cotaxa.kinds.labels import MOST_LABELS, Classes, class_of, likely_classes, loose
from cotaxa.read.cells import is_missing, parse_numbers

# Squares of such numbers, and their sums, still fit into a float.
LARGEST, SMALLEST = 1e100, 1e-100
_FEWEST_IN_CLASS = 3
_MOST_REFUSALS = 5  # of one study's responses, that each get a message
ClassCounts = dict[str, dict[str, int]]  # positive, negative and left_out: samples by label


class TextResponse(InputError):
    """A response holds labels. The studies' errors are joined, so the advice has all labels."""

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


class ResponseValues(NamedTuple):
    """What one response of the config becomes in one study."""

    by_name: dict[str, Floats]  # several for a response with `levels`
    warnings: list[str]
    has_stand_in: bool = False  # its lowest value stands for those below an unknown limit


@dataclass
class _ResponseCells:
    """A response's cells, as a kind of response asks for them (cotaxa.kinds.base.Cells)."""

    response: str
    found: Column
    samples: Sequence[str]
    settings: ColumnSettings
    has_stand_in: bool = False  # set by `numbers`

    @cached_property
    def texts(self) -> list[str]:
        cells = self.found.cells
        return [cells[sample].text if sample in cells else "" for sample in self.samples]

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
        words = [text for text in self.texts if text[:1].isalpha() and not is_below_detection(text)]
        if 2 * len(words) > sum(map(bool, self.texts)) and len(set(words)) <= MOST_LABELS:
            labels = frozenset(filter(None, self.texts))
            raise TextResponse(self.response, frozenset([self.column]), labels)
        if self.settings.response_transform[self.response] == "log-lod":
            return self._with_undetected_filled()
        parse = partial(parse_numbers, decimal=self.settings.decimal)
        try:
            return self.found.parsed(self.samples, parse)
        except InputError as problem:
            if not any(map(is_below_detection, self.texts)):
                raise
            advice = "`response_transform: log-lod` reads values below detection."
            raise InputError(f"{problem} {advice}") from None

    def _with_undetected_filled(self) -> Floats:
        """Return the numbers for `log-lod`. With no limit, zeros become half the smallest value."""
        limit = self.settings.detection_limits.get(self.response)
        parse = partial(parse_with_limit, limit=limit, decimal=self.settings.decimal)
        values = self.found.parsed(self.samples, parse)
        # A fold estimates the stand-in again, but could not find it in a log's means or a history.
        dated = self.found.entries if isinstance(self.found, LogColumn) else self.found
        is_dated = self.settings.is_forecast or dated is not self.found
        if is_dated or not (values > 0).any():
            keys = list(dated.cells) if is_dated else self.samples
            if len(zeros := np.flatnonzero(dated.parsed(keys, parse) == 0)):
                cause = "A log or a forecast needs" if is_dated else "No value was detected to show"
                raise InputError(
                    f"{dated.cells[keys[zeros[0]]].place}: this value is below detection. {cause} "
                    "the limit, so give it under `detection_limits`."
                )
        self.has_stand_in = bool((values == 0).any())
        return np.where(values == 0, values[values > 0].min(initial=np.inf) / 2, values)

    def place(self, row: int) -> str:
        return self.found.cells[self.samples[row]].place


def _lines_to_paste(response: str, labels: frozenset[str]) -> str:
    first, *rest = sorted(labels)
    likely = likely_classes(labels)
    classes = likely or {"positive": [first], "negative": rest}
    quoted = partial(json.dumps, ensure_ascii=False)
    entry = ", ".join(f"{name}: {quoted(members)}" for name, members in classes.items())
    doubt = "" if likely else "  # in alphabetical order: check which is which"
    return f"classes:{doubt}\n  {quoted(response)}: {{{entry}}}"


def read_response(
    response: str, column: Column, samples: Sequence[str], settings: ColumnSettings, must_vary: bool
) -> ResponseValues:
    """Read a column at these samples. With `must_vary`, refuse one that nothing could predict."""
    cells = _ResponseCells(response, column, samples, settings)
    if response in settings.levels:
        return _read_levels(cells, must_vary)
    section = {
        "classes": settings.classes,
        "response_transform": {response: settings.transform(response)},
    }
    kind = KINDS[declared_kind(section, response)]
    values = kind.encode(cells, section, response)
    check_magnitude(values, column, samples)
    warning = kind.check(values, cells, section, response) if must_vary else ""
    return ResponseValues({response: values}, [warning] if warning else [], cells.has_stand_in)


def abridged(refused: Mapping[str, InputError], settings: ColumnSettings) -> list[InputError]:
    """Return the problems of one study's responses. Many tend to have one cause, so become one."""
    labelled = [problem for problem in refused.values() if isinstance(problem, TextResponse)]
    names = [name for name in refused if refused[name] not in labelled]
    if len(names) <= _MOST_REFUSALS:
        return list(refused.values())
    advice = " If they are logs already, set `response_transform: none` under this study."
    are_transformed = all(settings.transform(name) != "none" for name in names)
    summary = (
        f"{len(names)} responses are refused ({examples(names, 3)}).{advice * are_transformed}"
    )
    return [InputError(f"{summary} The first: {refused[names[0]]}"), *labelled]


def _read_levels(cells: _ResponseCells, must_vary: bool) -> ResponseValues:
    """Make a binary response of each two classes. It is missing if the study lacks either."""
    response, settings = cells.response, cells.settings
    labels = settings.labels(response) or {}
    class_by_text = {text: class_of(text, labels) for text in set(cells.texts)}
    classes = [class_by_text[text] for text in cells.texts]
    sizes = Counter(filter(None, classes))
    if must_vary and cells.labels and len(sizes) < 2:
        raise InputError(
            f"{cells.column}: {response!r} needs samples of two or more classes, but has "
            f"{f'only {examples(sizes)}' if sizes else 'none'}. The labels found are "
            f"{examples(sorted(cells.labels), MOST_LABELS)}. Give this study's labels under "
            f"`classes`, or leave it out of this response with {lacking_column(response)}."
        )
    values = {}
    for name, (negative, positive) in settings.contrasts(response).items():
        # Which classes occur later is not known yet where a series is read for a forecast.
        is_usable = not must_vary or (sizes[negative] and sizes[positive])
        codes = {negative: 0.0, positive: 1.0} if is_usable else {}
        values[name] = np.array([codes.get(level or "", np.nan) for level in classes])
    warnings = [
        f"{response!r} has {size} of its samples in the class {level!r}, too few to learn from."
        for level, size in sorted(sizes.items())
        if size < _FEWEST_IN_CLASS
    ]
    return ResponseValues(values, warnings)


def check_magnitude(values: Floats, column: Column, samples: Sequence[str]) -> None:
    """Refuse numbers whose squares would overflow or vanish."""
    sizes = np.nan_to_num(np.abs(values))
    if sizes.any() and not SMALLEST <= sizes.max() <= LARGEST:
        cell = column.cells[samples[int(sizes.argmax())]]
        raise InputError(
            f"{cell.place}: {cell.text!r} is the column's largest value, and its size must lie "
            f"between {SMALLEST:g} and {LARGEST:g}. Change the column's unit, or correct the value."
        )


def unclassed(column: Column, labels: Classes | None) -> dict[str, str]:
    """Return, by sample, why its label is not used. A numeric response has no `labels`."""
    if labels is None:
        return {}
    nowhere = "in no class" if len(labels) > 2 else "in neither class"
    return {
        sample: f"its {column.name} {cell.text!r} is {nowhere}"
        for sample, cell in column.cells.items()
        if not class_of(cell.text, labels)
    }


def count_classes(
    found: Mapping[str, Counter[str]], settings: ColumnSettings
) -> dict[str, ClassCounts]:
    """Sort the labels found for each response into the classes of its binary responses."""
    counts = {}
    for response, texts in found.items():
        labels = settings.labels(response) or {}
        by_class: dict[str | None, dict[str, int]] = {}
        for text, count in sorted(texts.items()):
            by_class.setdefault(class_of(text, labels), {})[text] = count
        for name, (negative, positive) in settings.contrasts(response).items():
            if response not in settings.levels or {negative, positive} <= by_class.keys():
                parts = {"positive": positive, "negative": negative, "left_out": None}
                counts[name] = {part: by_class.get(level, {}) for part, level in parts.items()}
    return counts


def unused_labels(
    studies: Iterable[tuple[Mapping[str, Counter[str]], ColumnSettings]],
) -> Iterator[str]:
    """Warn of labels in `classes` that no study has. Each study gives its labels by response."""
    found: dict[str, set[str]] = {}
    given: dict[str, set[str]] = {}
    for labels, settings in studies:
        for response, texts in labels.items():
            found.setdefault(response, set()).update(texts)
            classes = settings.labels(response) or {}
            given.setdefault(response, set()).update(chain(*classes.values()))
    for response, texts_found in found.items():
        seen = set(map(loose, texts_found))
        if unused := sorted(label for label in given[response] if loose(label) not in seen):
            yield (
                f"`classes` gives {response!r} the label {examples(unused)}, which no usable "
                f"sample has. The labels found are {examples(sorted(texts_found), MOST_LABELS)}."
            )
