"""This module chooses the level at which tables are matched, and refuses one that cannot work."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from cotaxa.arrays import Floats
from cotaxa.errors import InputError, examples
from cotaxa.taxa.by_feature import assign_by_feature
from cotaxa.taxa.by_rank import assign_by_rank
from cotaxa.taxa.features import Assignment, Features
from cotaxa.taxa.lineage import looks_like_lineage
from cotaxa.taxa.names import fold
from cotaxa.taxa.overlap import Overlap, differing_databases, likely_cause, measure_overlap
from cotaxa.taxa.ranks import DOMAIN, GENUS, RANKS, SPECIES, ambiguous_separator, is_domain
from cotaxa.taxa.thresholds import ENOUGH_NAMED, ENOUGH_NAMED_SPECIES, ENOUGH_SHARED

_BELOW_DOMAIN = range(SPECIES, DOMAIN, -1)  # the finest first


def match_tables(
    tables: Sequence[Features], weights: Sequence[Floats], level: str, names_by_rank: bool = False
) -> tuple[Assignment, str]:
    """Assign the features to taxa, and return the assignment with the reason for its level.

    `weights` are each table's mean proportions. With `names_by_rank`, the level `auto` matches ids
    that are all names of one rank at that rank.
    """
    _check_functions(tables, level)
    single_table = len({features.table for features in tables}) == 1
    if level == "auto" and single_table:
        several = sum(len(features.studies) for features in tables) > 1
        why = "all studies read one table" if several else "there is only one study"
        subject = "Functions are kept as" if tables[0].are_functions else "Taxa are"
        return assign_by_feature(tables), f"{subject} single features, because {why}."
    if tables[0].are_functions:
        assignment, reason = assign_by_feature(tables), "Functions are matched by their ids."
    elif level == "auto":
        assignment, reason = _finest_comparable(tables, weights, names_by_rank)
    else:
        assignment = _assign(tables, level)
        reason = f"Taxa are matched at {level} level, because `taxa.level` says so."
    if single_table:
        return assignment, reason
    warnings = _check_overlap(
        tables, measure_overlap(tables, weights, assignment), assignment.level, level
    )
    if assignment.level != "feature" and (databases := differing_databases(tables)):
        warnings.append(
            f"The studies seem to use different databases ({databases}). A genus that one of "
            "them splits or renames will not match, or will not mean quite the same."
        )
    return replace(assignment, warnings=warnings + assignment.warnings), reason


def _check_functions(tables: Sequence[Features], level: str) -> None:
    """Refuse functions beside taxa, and functions at a rank."""
    of_functions = [table.name for table in tables if table.are_functions]
    of_taxa = [table.name for table in tables if not table.are_functions]
    if of_functions and of_taxa:
        raise InputError(
            f"The table of study {of_functions[0]} holds functions, such as pathways or genes, but "
            f"that of {of_taxa[0]} does not, so they have no features in common. Give every study "
            "the same kind of table, or analyse them apart."
        )
    if of_functions and level in RANKS:
        raise InputError(
            f"The table of study {of_functions[0]} holds functions, such as pathways or genes, "
            f"which have no {level}. Set `taxa.level` to `feature` or `auto`."
        )


def _assign(tables: Sequence[Features], level: str) -> Assignment:
    if level == "feature":
        return assign_by_feature(tables)
    rank = RANKS.index(level)
    if problems := [problem for features in tables if (problem := _rank_problem(features, rank))]:
        raise InputError.of_all(problems)
    return assign_by_rank(tables, rank)


def _rank_problem(features: Features, rank: int) -> InputError | None:
    lineages = {lineage for lineage in features.lineages if any(lineage)}
    if not lineages:
        if advice := _separator_advice(features):
            return InputError(f"Study {features.name}: {advice}")
        return InputError(
            f"Study {features.name}: the table has no lineages, so its features cannot be summed "
            f"to {RANKS[rank]} level. Name a `taxonomy` file for the study. If the ids of all "
            "tables are names of taxa, set `taxa.level: feature`."
        )
    tops = [
        lineage[DOMAIN]
        for lineage in lineages
        if lineage[DOMAIN] and not is_domain(lineage[DOMAIN])
    ]
    if 2 * len(tops) > len(lineages):
        return InputError(
            f"Study {features.name}: lineages start with {examples(sorted(set(tops)), 3)} and not "
            "with a domain, so their ranks are unknown. Start them with the domain, or mark each "
            "rank with a prefix such as `g__`."
        )
    if not any(lineage[rank] for lineage in lineages):
        return InputError(
            f"Study {features.name}: no lineage names a {RANKS[rank]}. Set `taxa.level` to a "
            "coarser rank, or to `auto`."
        )
    return None


def _separator_advice(features: Features) -> str:
    mark = ambiguous_separator(features.ids)
    if mark is None:
        return ""
    return (
        f"the ids, such as {examples(features.ids[-1:])}, are lineages with {mark!r} between the "
        "names, which may also stand within a name. Write `;` between the names. In R, read the "
        "table with `check.names = FALSE` to keep it."
    )


def _finest_comparable(
    tables: Sequence[Features], weights: Sequence[Floats], names_by_rank: bool
) -> tuple[Assignment, str]:
    """Try the levels from the finest up, and take the first at which the tables share enough."""
    ranks = [
        rank
        for rank in _BELOW_DOMAIN
        if not any(_rank_problem(features, rank) for features in tables)
    ]
    levels = [RANKS[rank] for rank in ranks]
    passed_over = ""
    are_ranked = names_by_rank and rank_of_ids(tables) in ranks
    if not (are_ranked or (ranks and any(map(_ids_are_lineages, tables)))):
        levels.insert(0, "feature")
    tried: list[tuple[Assignment, Overlap]] = []
    for level in levels:
        assignment = _assign(tables, level)
        overlap = measure_overlap(tables, weights, assignment)
        named, shared = min(overlap.named), min(overlap.of_named)
        if named < (ENOUGH_NAMED_SPECIES if level == "species" else ENOUGH_NAMED):
            if level != "species":
                passed_over = f", while one table names a {level} for only {named:.0%} of its reads"
        elif shared >= ENOUGH_SHARED:
            reads = "reads" if level == "feature" else f"reads named to {level}"
            how, advice = f"at {level} level", ""
            if level == "feature":
                how, advice = _how_features_match(tables, assignment)
            return assignment, (
                f"Taxa are matched {how}, the finest at which the studies are comparable: at least "
                f"{shared:.0%} of each table's {reads} are in taxa that all tables have"
                f"{passed_over}.{advice}"
            )
        else:
            passed_over = f", against {shared:.0%} at {level} level"
        tried.append((assignment, overlap))
        # Any two habitats share phyla, so going on would only hide that the studies differ.
        if sum(_is_usable_rank(*attempt) for attempt in tried) == 2:
            break
    return _best_of_poor(tables, tried)


def _how_features_match(tables: Sequence[Features], assignment: Assignment) -> tuple[str, str]:
    """Return the words for what single features are matched by, and any advice on it."""
    if (rank := rank_of_ids(tables)) is not None:
        name = RANKS[rank]
        return f"by the {name} names that are the tables' ids (`feature` level)", (
            f" Reads without a {name} stay with their own study. To match those too, by their "
            f"lineages, set `taxa.level: {name}`."
        )
    kinds = Counter(key.partition(":")[0] for key in assignment.saved["keys"])
    kind = max(kinds, key=kinds.__getitem__, default="")
    words = {"md5": "sequence", "name": "name", "lineage": "lineage", "motu": "mOTU"}
    by = words.get(kind, "database number")
    return f"by {by} at feature level", ""


def rank_of_ids(tables: Sequence[Features]) -> int | None:
    """Return the rank whose names are most of the ids of every table, if there is such a rank."""
    if not all(features.are_names for features in tables):
        return None
    return max(set(_BELOW_DOMAIN).intersection(*map(_ranks_of_ids, tables)), default=None)


def _ranks_of_ids(features: Features) -> set[int]:
    """Return the ranks at which most of the features that have a name have it as their id."""
    with_name, with_name_as_id = Counter[int](), Counter[int]()
    for lineage, count in Counter(features.lineages).items():
        with_name.update({rank: count for rank in _BELOW_DOMAIN if lineage[rank]})
    for feature, lineage in zip(features.ids, features.lineages, strict=True):
        if features.sequences.get(feature) != feature:
            name = fold(feature)
            with_name_as_id.update(
                rank for rank in _BELOW_DOMAIN if lineage[rank] and fold(lineage[rank]) == name
            )
    return {rank for rank in _BELOW_DOMAIN if 2 * with_name_as_id[rank] > with_name[rank]}


def _ids_are_lineages(features: Features) -> bool:
    return 2 * sum(map(looks_like_lineage, features.ids)) > len(features.ids)


def _is_usable_rank(assignment: Assignment, overlap: Overlap) -> bool:
    return assignment.level in RANKS[: GENUS + 1] and min(overlap.named) >= ENOUGH_NAMED


def _best_of_poor(
    tables: Sequence[Features], tried: list[tuple[Assignment, Overlap]]
) -> tuple[Assignment, str]:
    """Take the finest rank that shares anything, or else single features."""
    assignment, _ = min(
        tried,
        key=lambda attempt: (min(attempt[1].in_all) == 0, not _is_usable_rank(*attempt)),
    )
    return assignment, (
        f"Taxa are matched at {assignment.level} level for want of a better one: at no level "
        f"tried do all tables share {ENOUGH_SHARED:.0%} of their reads."
    )


def _check_overlap(
    tables: Sequence[Features], overlap: Overlap, level: str, asked: str
) -> list[str]:
    """Return a warning if the tables share little, and refuse them if they share nothing."""
    share, poorest = min(zip(overlap.of_named, (table.name for table in tables), strict=True))
    if share >= ENOUGH_SHARED:
        return []
    cause = likely_cause(tables, level)
    bare = [table.name for table in tables if not any(map(any, table.lineages))]
    if asked == "auto" and 0 < len(bare) < len(tables):
        cause = f"No rank could be tried, as there are no lineages in {', '.join(bare)}. {cause}"
    for table in tables:
        if table.name in bare and (advice := _separator_advice(table)):
            cause = f"In {table.name}, {advice}"
    alone = [table.name for table, part in zip(tables, overlap.in_another, strict=True) if not part]
    if len(alone) == len(tables) or (alone and asked == "auto"):
        raise InputError(
            f"Study {alone[0]} has no taxa in common with the others at {level} level. {cause}"
        )
    reads = "reads" if level == "feature" else f"reads named to {level}"
    return [
        f"The studies overlap suspiciously little: only {share:.0%} of the {reads} in {poorest} "
        f"are in taxa that all tables have. {cause}"
    ]
