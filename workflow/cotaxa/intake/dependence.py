"""Find samples to hold out together that the config does not declare: copies and equal groups."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, combinations_with_replacement

import numpy as np

from cotaxa.arrays import Ints
from cotaxa.data.caution import Caution, as_yaml
from cotaxa.data.dataset import Dataset, StudyData
from cotaxa.errors import examples
from cotaxa.intake.copies import StudyProfiles, find_copies
from cotaxa.intake.tables import SortedTable
from cotaxa.stats.components import components, first_alike

FEWEST_UNITS = 4  # two outer folds still leave two for the inner ones
MOST_NAMED = 12  # specimens in one message; samples.tsv has them all
_LETTERS_OR_DIGITS = re.compile(r"[^\W\d_]+|\d+")

Pairs = list[tuple[int, int]]  # of samples, numbered through all studies


class _Samples:
    """Numbers the samples of all studies in one sequence."""

    def __init__(self, studies: Sequence[StudyData]) -> None:
        sizes = [len(study.samples) for study in studies]
        self.studies, self.count = studies, sum(sizes)
        self.of_study = np.split(np.arange(self.count), np.cumsum(sizes)[:-1])
        self.names = [(study.name, sample) for study in studies for sample in study.samples]

    def components(self, pairs: Pairs) -> Ints:
        """Label each sample by the first one that the pairs connect it with."""
        return components(self.count, *np.array(pairs, dtype=np.int64).reshape(-1, 2).T)


def with_dependence_ids(
    dataset: Dataset,
    sources: Mapping[str, tuple[SortedTable, Ints]],
    separate: Sequence[Sequence[str]],
) -> Dataset:
    """Find copies and equal group labels, and give the samples that they join one id.

    `sources` has each study's table, and the rows of its samples there.
    """
    apart = {frozenset(pair) for names in separate for pair in combinations(names, 2)}
    parted_links = {
        ours.link
        for ours, theirs in combinations(dataset.studies, 2)
        if ours.link == theirs.link and {ours.name, theirs.name} in apart
    }
    studies = [
        replace(study, has_separate_groups=study.link in parted_links) for study in dataset.studies
    ]
    samples = _Samples(studies)
    copies = _copies(samples, sources)
    namesakes, shared_labels = _equal_groups(samples, apart)
    ids, given_up = _dependence_ids(samples, copies + namesakes)
    specimens = _specimens(samples, copies)
    cautions = [
        *_copy_cautions(specimens, given_up),
        *_label_cautions(studies, shared_labels, given_up),
    ]
    marked = (
        replace(study, dependence_ids=ids[numbers] if (ids[numbers] >= 0).any() else None)
        for study, numbers in zip(studies, samples.of_study, strict=True)
    )
    return replace(dataset, studies=tuple(marked), copies=specimens, cautions=tuple(cautions))


def _copies(samples: _Samples, sources: Mapping[str, tuple[SortedTable, Ints]]) -> Pairs:
    """Compare samples by their features, which tell most, and between tables also by taxa."""
    feature_numbers: dict[str, int] = {}
    tables, raw, matched = [], [], []
    for study, numbers in zip(samples.studies, samples.of_study, strict=True):
        table, rows = sources[study.name]
        features = [
            feature_numbers.setdefault(feature, len(feature_numbers))
            for feature in table.feature_ids
        ]
        tables.append(table)
        raw.append(StudyProfiles(table.values[rows], np.array(features), numbers))
        matched.append(StudyProfiles(study.abundances, study.taxa, numbers))
    pairs = []
    for a, b in combinations_with_replacement(range(len(tables)), 2):
        pairs += find_copies(raw[a], raw[b])
        if tables[a] is not tables[b]:
            pairs += find_copies(matched[a], matched[b])
    return pairs


def _equal_groups(
    samples: _Samples, apart: set[frozenset[str]]
) -> tuple[Pairs, dict[tuple[int, int], list[str]]]:
    """Return the samples that equal labels join, and by pair of studies the labels to report."""
    members: list[dict[str, list[int]]] = [defaultdict(list) for _ in samples.studies]
    for by_label, study, numbers in zip(members, samples.studies, samples.of_study, strict=True):
        for label, number in zip(study.groups or (), numbers.tolist(), strict=False):
            by_label[label].append(number)
    by_key = list(map(_by_key, members))
    pairs: Pairs = []
    labels = {}
    for (a, ours), (b, theirs) in combinations(enumerate(samples.studies), 2):
        is_declared = ours.link == theirs.link
        if {ours.name, theirs.name} in apart:
            continue
        shared = {(by_key[a][key], by_key[b][key]) for key in by_key[a].keys() & by_key[b]}
        shared |= {(label, label) for label in members[a].keys() & members[b]}
        respelled = {(first, second) for first, second in shared if first != second}
        if is_declared and not ours.has_separate_groups:  # equal labels are one already
            shared = respelled
        joined = sorted(members[a][first] + members[b][second] for first, second in shared)
        pairs += [(numbers[0], number) for numbers in joined for number in numbers]
        if named := respelled if is_declared else shared:
            labels[a, b] = sorted(first for first, _ in named)
    return pairs, labels


def _by_key(labels: Iterable[str]) -> dict[str, str]:
    """Return each label by its `group_key`, but not those that share one, as `A+` and `A-` do."""
    alike = defaultdict(list)
    for label in labels:
        alike[group_key(label)].append(label)
    return {key: spellings[0] for key, spellings in alike.items() if len(spellings) == 1}


def group_key(label: str) -> str:
    """Return one key for `M-07` and `m7`, since two files seldom spell a subject alike."""
    words = _LETTERS_OR_DIGITS.findall(label.casefold())
    return " ".join(word.lstrip("0") or "0" for word in words) or label


def _dependence_ids(samples: _Samples, pairs: Pairs) -> tuple[Ints, set[str]]:
    """Return an id for each set of samples that the pairs connect, and -1 for other samples.

    Where holding such sets out whole would leave too few units to validate on, they are given up.
    Also returns the studies in which that happened.
    """
    ids = samples.components(pairs)
    by_scope = defaultdict(list)
    for study, numbers in zip(samples.studies, samples.of_study, strict=True):
        scope, labels = study.declared_units()
        by_scope[scope].append((numbers, labels))
    # Each sample's declared unit and its scope are labelled by their first sample.
    declared, scope_of = np.arange(samples.count), np.arange(samples.count)
    for parts in by_scope.values():
        numbers, labels = map(np.concatenate, zip(*parts, strict=True))
        declared[numbers], scope_of[numbers] = numbers[first_alike(labels)], numbers[0]
    everyone = np.tile(np.arange(samples.count), 2)
    units = components(samples.count, everyone, np.r_[declared, ids])
    cohorts = components(samples.count, everyone, np.r_[scope_of, ids])  # studies split as one
    given_up = set()
    for cohort in np.unique(cohorts):
        members = np.flatnonzero(cohorts == cohort)
        before = np.unique(scope_of[np.unique(declared[members])], return_counts=True)[1].max()
        if len(np.unique(units[members])) < min(FEWEST_UNITS, before):
            ids[members] = members
            given_up |= {samples.names[sample][0] for sample in members}
    return np.where(np.bincount(ids)[ids] > 1, ids, -1), given_up


def _specimens(samples: _Samples, copies: Pairs) -> tuple[tuple[tuple[str, str], ...], ...]:
    members = defaultdict(list)
    for name, specimen in zip(samples.names, samples.components(copies).tolist(), strict=True):
        members[specimen].append(name)
    return tuple(tuple(names) for names in members.values() if len(names) > 1)


_TOO_FEW = (
    "Holding them out together would leave too few folds, so they are not, and the scores may be "
    "too high."
)
_SUMMARY = "Samples of one specimen or subject fall into different folds, which raises the scores."


def _copy_cautions(
    specimens: Sequence[Sequence[tuple[str, str]]], given_up: set[str]
) -> Iterator[Caution]:
    by_studies = defaultdict(list)
    for members in specimens:
        studies = tuple(dict.fromkeys(study for study, _ in members))
        by_studies[studies].append(" = ".join(examples([sample]) for _, sample in members))
    for studies, named in sorted(by_studies.items()):
        count = f"{len(named)} specimens occur" if len(named) > 1 else "one specimen occurs"
        rest = len(named) - MOST_NAMED
        listed = "; ".join(named[:MOST_NAMED]) + f"; and {rest} more in samples.tsv" * (rest > 0)
        found = f"In {examples(studies)}, {count} more than once, with the same profile: {listed}."
        study = studies[0] if len(studies) == 1 else ""
        if studies[0] in given_up:
            advice = "Drop the copies with `exclude_samples`."
            fate = f"{_TOO_FEW} {advice}"
            yield Caution("dependence", study, "", f"{found} {fate}", _SUMMARY, advice, "copies")
        else:
            fate = "The copies are held out together. To count each once, use `exclude_samples`."
            fate += " Agreement between these studies is not replication." * (not study)
            yield Caution("copies", study, "", f"{found} {fate}")


def _label_cautions(
    studies: Sequence[StudyData], labels: Mapping[tuple[int, int], list[str]], given_up: set[str]
) -> Iterator[Caution]:
    """Yield a caution for each set of studies, since labels such as 1 may be in all of them."""
    sets = components(len(studies), *np.array(list(labels), dtype=np.int64).reshape(-1, 2).T)
    for first in sorted({sets[a] for a, _ in labels}):
        names = [studies[index].name for index in np.flatnonzero(sets == first).tolist()]
        shared = sorted(
            {label for (a, _), common in labels.items() if sets[a] == first for label in common}
        )
        listed = f"[[{', '.join(map(as_yaml, names))}]]"
        kind, fate = "copies", "Samples with one label are held out together."
        if names[0] in given_up:
            kind, fate = "dependence", _TOO_FEW
        found = f"have group labels in common ({examples(shared, 3)})"
        advice = (
            f"If they are the same subjects, say so under `validation` with `linked: {listed}`. "
            f"If the labels only coincide, set `validation.separate` to `{listed}`."
        )
        if len({study.link for study in studies if study.name in names}) == 1:
            found = f"have labels that differ only in spelling ({examples(shared, 3)})"
            advice = "Spell a subject alike in both, and give different subjects unlike labels."
        message = f"The studies {examples(names)} {found}. {fate} {advice}"
        yield Caution(kind, "", "", message, _SUMMARY * (kind == "dependence"), advice, "copies")
