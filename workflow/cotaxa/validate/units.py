"""Which samples belong together: a subject's or a day's, and the copies of a specimen."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.data.dataset import Dataset
from cotaxa.prepare.recipe import Rows
from cotaxa.stats.components import components, first_alike


@dataclass(frozen=True)
class Units:
    """The samples, groups or time points of one study, or of several that share them."""

    kind: str  # "sample", "group" or "time point"; tied samples make a group
    count: int
    of_rows: dict[int, Ints]  # for each study here, each row's unit; time points ascend

    def sizes(self) -> Ints:
        """Units × studies: how many samples each holds."""
        return np.array([np.bincount(own, minlength=self.count) for own in self.of_rows.values()]).T

    def in_blocks(self, blocks: int) -> "Units":
        """Runs of consecutive units, of near-equal length."""
        blocks = min(blocks, self.count)
        of_rows = {study: own * blocks // max(self.count, 1) for study, own in self.of_rows.items()}
        return Units(self.kind, blocks, of_rows)

    def for_resampling(self) -> "Units":
        """With time points in blocks, since neighbouring days resemble each other."""
        # Blocks of about the cube root of the series' length, the usual rate for a bootstrap.
        return self.in_blocks(round(self.count ** (2 / 3))) if self.kind == "time point" else self


def units_of(dataset: Dataset, rows: Rows) -> Iterator[Units]:
    """The declared units, joined wherever samples are tied. Each study is in exactly one."""
    declared = list(declared_units(dataset, rows))
    starts = np.cumsum([0, *(units.count for units in declared)])
    tied_units, ties = [], []
    for start, units in zip(starts, declared, strict=False):
        for study, own in units.of_rows.items():
            if (marks := dataset.studies[study].dependence_ids) is not None:
                is_tied = marks[rows[study]] >= 0
                tied_units.append(start + own[is_tied])
                ties.append(marks[rows[study]][is_tied])
    if not ties:
        yield from declared
        return
    first = np.concatenate(tied_units)
    second = first[first_alike(np.concatenate(ties))]
    joined = np.split(components(starts[-1], first, second), starts[1:-1])
    ends = (np.searchsorted(starts, end, side="right") - 1 for end in (first, second))
    families = components(len(declared), *ends)
    for family in np.unique(families):
        members = np.flatnonzero(families == family)
        yield _merged([declared[at] for at in members], [joined[at] for at in members])


def declared_units(dataset: Dataset, rows: Rows) -> Iterator[Units]:
    """What `group`, `time` and `linked` say, and no more."""
    shared: dict[tuple[str, str], dict[int, np.ndarray]] = {}
    for index, (study, own) in enumerate(zip(dataset.studies, rows, strict=True)):
        scope, every = study.declared_units()
        shared.setdefault(scope, {})[index] = every[own]
    for (kind, _), labels in shared.items():
        distinct, numbers = np.unique(np.concatenate(list(labels.values())), return_inverse=True)
        by_study = np.split(numbers, np.cumsum([len(own) for own in labels.values()])[:-1])
        yield Units(kind, len(distinct), dict(zip(labels, by_study, strict=True)))


def _merged(members: Sequence[Units], joined: Sequence[Ints]) -> Units:
    """`joined` labels each member's units, alike where they become one."""
    distinct, numbers = np.unique(np.concatenate(joined), return_inverse=True)
    if len(members) == 1 and len(distinct) == members[0].count:
        return members[0]
    new = np.split(numbers, np.cumsum([units.count for units in members])[:-1])
    kind, count = "group", len(distinct)
    if series := [
        own for units, own in zip(members, new, strict=True) if units.kind == "time point"
    ]:
        order = _calendar(series, count)
        kind, count, new = "time point", int(order.max()) + 1, [order[own] for own in new]
    of_rows = {
        study: numbers[own]
        for units, numbers in zip(members, new, strict=True)
        for study, own in units.of_rows.items()
    }
    return Units(kind, count, of_rows)


def _calendar(series: Sequence[Ints], count: int) -> Ints:
    """The time point of each of `count` units, given the units of each series in order of time.

    The series may count their days from different starts, so their shared units align them.
    """
    places = np.full(count, np.nan)
    for own in series:
        places[own] = np.where(np.isnan(places[own]), _aligned(places[own]), places[own])
    timed, timeless = np.flatnonzero(np.isfinite(places)), np.flatnonzero(np.isnan(places))
    order = np.empty(count, dtype=np.int64)
    order[timed[np.argsort(places[timed], kind="stable")]] = np.arange(len(timed))
    # Samples without a time are shared out evenly, in an order that their ids do not decide.
    spread = np.arange(len(timeless)) * len(timed) // max(len(timeless), 1)
    order[timeless] = np.random.default_rng(0).permutation(spread)
    return order


def _aligned(known: Floats) -> Floats:
    """Evenly spaced places, moved and stretched onto the known ones if there are several."""
    places = (np.arange(len(known)) + 0.5) / len(known)
    is_known = np.isfinite(known)
    if len(np.unique(known[is_known])) < 3:
        return places
    ours, theirs = places[is_known], known[is_known]
    return np.asarray(theirs.mean() + (places - ours.mean()) * theirs.std() / ours.std())


def rows_apart_from(dataset: Dataset, left_out: Collection[int]) -> list[Ints]:
    """Per study, the rows to train on when these studies are left out.

    Those of a specimen or subject that a study left out also has are not among them.
    """
    studies = dataset.studies
    theirs = [
        marks[marks >= 0] for at in left_out if (marks := studies[at].dependence_ids) is not None
    ]
    # Copies have no tie where that would leave too few folds, but this needs no folds.
    gone = {(studies[at].name, sample) for at in left_out for sample in studies[at].samples}
    gone.update(*[specimen for specimen in dataset.copies if not gone.isdisjoint(specimen)])
    rows = []
    for study in studies:
        is_free = np.array([(study.name, one) not in gone for one in study.samples], dtype=bool)
        if theirs and study.dependence_ids is not None:
            is_free &= ~np.isin(study.dependence_ids, np.concatenate(theirs))
        if study.groups is not None:
            groups = np.array(study.groups)
            is_free &= ~np.isin(groups, groups[~is_free])
        rows.append(np.flatnonzero(is_free))
    return rows


def resampling_units(dataset: Dataset, rows: Rows) -> Iterator[Units]:
    return (units.for_resampling() for units in units_of(dataset, rows))


def unit_numbers(every: Iterable[Units]) -> list[Ints]:
    """Per study, each row's unit, numbered through all studies."""
    numbers: dict[int, Ints] = {}
    start = 0
    for units in every:
        numbers |= {study: start + own for study, own in units.of_rows.items()}
        start += units.count
    return [numbers[study] for study in range(len(numbers))]
