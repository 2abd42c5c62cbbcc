"""Finds the samples that belong together, such as a subject's, a day's, or copies of a specimen.

Such a set is a *unit*. Folds, subsamples, the bootstrap and permutations all keep units whole.
"""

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

    kind: str  # "sample", "group" or "time point"; copies of a specimen make a group
    count: int
    of_rows: dict[int, Ints]  # for each study here, each row's unit; time points ascend

    def sizes(self) -> Ints:
        """Return units × studies: how many samples each unit holds in each study."""
        by_study = [np.bincount(units, minlength=self.count) for units in self.of_rows.values()]
        return np.array(by_study).T

    def in_blocks(self, blocks: int) -> "Units":
        """Merge consecutive units into this many runs of near-equal length."""
        blocks, count = min(blocks, self.count), max(self.count, 1)
        of_rows = {study: units * blocks // count for study, units in self.of_rows.items()}
        return Units(self.kind, blocks, of_rows)

    def for_resampling(self) -> "Units":
        """Merge time points into blocks, since neighbouring days resemble each other."""
        # Blocks of about the cube root of the series' length, the usual rate for a bootstrap.
        return self.in_blocks(round(self.count ** (2 / 3))) if self.kind == "time point" else self


def units_of(dataset: Dataset, rows: Rows) -> Iterator[Units]:
    """Yield the declared units, merged where samples share a dependence id.

    Each study is in exactly one of the results.
    """
    declared = list(declared_units(dataset, rows))
    starts = np.cumsum([0, *(units.count for units in declared)])
    units_with_id, ids = [], []
    for start, units in zip(starts, declared, strict=False):
        for study, unit_of_row in units.of_rows.items():
            if (study_ids := dataset.studies[study].dependence_ids) is not None:
                has_id = study_ids[rows[study]] >= 0
                units_with_id.append(start + unit_of_row[has_id])
                ids.append(study_ids[rows[study]][has_id])
    if not ids:
        yield from declared
        return
    first = np.concatenate(units_with_id)
    second = first[first_alike(np.concatenate(ids))]
    joined = np.split(components(starts[-1], first, second), starts[1:-1])
    ends = (np.searchsorted(starts, end, side="right") - 1 for end in (first, second))
    families = components(len(declared), *ends)
    for family in np.unique(families):
        members = np.flatnonzero(families == family)
        yield _merged([declared[at] for at in members], [joined[at] for at in members])


def declared_units(dataset: Dataset, rows: Rows) -> Iterator[Units]:
    """Yield the units that `group`, `time` and `linked` declare."""
    shared: dict[tuple[str, str], dict[int, np.ndarray]] = {}
    for index, (study, study_rows) in enumerate(zip(dataset.studies, rows, strict=True)):
        scope, all_labels = study.declared_units()
        shared.setdefault(scope, {})[index] = all_labels[study_rows]
    for (kind, _), labels in shared.items():
        distinct, numbers = np.unique(np.concatenate(list(labels.values())), return_inverse=True)
        by_study = np.split(numbers, np.cumsum(list(map(len, labels.values())))[:-1])
        yield Units(kind, len(distinct), dict(zip(labels, by_study, strict=True)))


def _merged(members: Sequence[Units], joined: Sequence[Ints]) -> Units:
    """Merge sets of units. `joined` labels each set's units, and equal labels are merged."""
    distinct, numbers = np.unique(np.concatenate(joined), return_inverse=True)
    if len(members) == 1 and len(distinct) == members[0].count:
        return members[0]
    renumbered = np.split(numbers, np.cumsum([units.count for units in members])[:-1])
    kind, count = "group", len(distinct)
    if series := [renumbered[at] for at, units in enumerate(members) if units.kind == "time point"]:
        order = _calendar(series, count)
        kind, count = "time point", int(order.max()) + 1
        renumbered = [order[numbers] for numbers in renumbered]
    of_rows = {
        study: numbers[unit_of_row]
        for units, numbers in zip(members, renumbered, strict=True)
        for study, unit_of_row in units.of_rows.items()
    }
    return Units(kind, count, of_rows)


def _calendar(series: Sequence[Ints], count: int) -> Ints:
    """Return a time point for each of `count` units, given each series' units in order of time.

    The series may count their days from different starts, so their shared units align them.
    """
    places = np.full(count, np.nan)
    for units in series:
        places[units] = np.where(np.isnan(places[units]), _aligned(places[units]), places[units])
    timed, timeless = np.flatnonzero(np.isfinite(places)), np.flatnonzero(np.isnan(places))
    order = np.empty(count, dtype=np.int64)
    order[timed[np.argsort(places[timed], kind="stable")]] = np.arange(len(timed))
    # Samples without a time are shared out evenly, in an order that their ids do not decide.
    spread = np.arange(len(timeless)) * len(timed) // max(len(timeless), 1)
    order[timeless] = np.random.default_rng(0).permutation(spread)
    return order


def _aligned(known: Floats) -> Floats:
    """Return evenly spaced places, moved and stretched onto the known ones if there are several."""
    places = (np.arange(len(known)) + 0.5) / len(known)
    is_known = np.isfinite(known)
    if len(np.unique(known[is_known])) < 3:
        return places
    ours, theirs = places[is_known], known[is_known]
    return np.asarray(theirs.mean() + (places - ours.mean()) * theirs.std() / ours.std())


def rows_apart_from(dataset: Dataset, left_out: Collection[int]) -> list[Ints]:
    """Return each study's rows to train on when these studies are left out.

    A specimen or subject that also occurs in a left-out study is not trained on.
    """
    studies = dataset.studies
    left_ids = [ids[ids >= 0] for at in left_out if (ids := studies[at].dependence_ids) is not None]
    # Copies share no id where that would leave too few folds, but this needs no folds.
    gone = {(studies[at].name, sample) for at in left_out for sample in studies[at].samples}
    gone.update(*[specimen for specimen in dataset.copies if not gone.isdisjoint(specimen)])
    rows = []
    for study in studies:
        is_free = np.array([(study.name, sample) not in gone for sample in study.samples], bool)
        if left_ids and study.dependence_ids is not None:
            is_free &= ~np.isin(study.dependence_ids, np.concatenate(left_ids))
        if study.groups is not None:
            groups = np.array(study.groups)
            is_free &= ~np.isin(groups, groups[~is_free])
        rows.append(np.flatnonzero(is_free))
    return rows


def resampling_units(dataset: Dataset, rows: Rows) -> Iterator[Units]:
    return (units.for_resampling() for units in units_of(dataset, rows))


def unit_numbers(all_units: Iterable[Units]) -> list[Ints]:
    """Return for each study its rows' units, numbered through all studies."""
    numbers: dict[int, Ints] = {}
    start = 0
    for units in all_units:
        numbers |= {study: start + of_row for study, of_row in units.of_rows.items()}
        start += units.count
    return [numbers[study] for study in range(len(numbers))]
