"""Each name of a lineage gets its rank here, from its prefix or spelling before its position.

A name whose rank is stated or evident is an anchor. The names between two anchors take the ranks
between them. Where there are more names than ranks, none of them is placed.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from cotaxa.taxa.fillers import is_filler
from cotaxa.taxa.names import fold
from cotaxa.taxa.rank_signs import (
    DOMAIN_OF_KINGDOM,
    is_clade,
    is_informal,
    may_be_class,
    may_be_genus,
    rank_by_name,
)
from cotaxa.taxa.ranks import (
    CLASS,
    DOMAIN,
    FAMILY,
    GENUS,
    MINOR_RANK,
    ORDER,
    PHYLUM,
    PROKARYOTES,
    SPECIES,
    LineagePart,
    is_domain,
    split_lineage,
)


class Placement(NamedTuple):
    names: tuple[str, ...]  # as written, fillers too, by rank down to the last that the text has
    unplaced: tuple[str, ...] = ()  # names that could be given no rank
    open_ranks: tuple[int, ...] = ()  # the ranks that those names may have

    @classmethod
    def of(
        cls, names: Mapping[int, str], unplaced: Iterable[str] = (), open_ranks: Iterable[int] = ()
    ) -> "Placement":
        ranks = range(max(names, default=-1) + 1)
        return cls(tuple(names.get(rank, "") for rank in ranks), (*unplaced,), (*open_ranks,))


def place_ranks(
    text: str, genera: Collection[str] = (), unplaced: Collection[str] = ()
) -> Placement:
    """Give each name of a lineage its rank.

    `genera` and `unplaced` hold the folded names that other lineages showed to be genera, or to
    have no certain rank.
    """
    parts = split_lineage(text)
    if parts and (domain := DOMAIN_OF_KINGDOM.get(fold(parts[0].name))):
        parts[0] = LineagePart(parts[0].rank, domain)
    if _prefixes_are_shifted(parts):
        parts = [LineagePart(None, name) for _, name in parts]
    if all(rank is not None for rank, _ in parts):
        return Placement.of(_stated(parts))
    main = _main_ranks(parts)
    placed = _fill([name for _, name in main], _anchors(main, genera), unplaced)
    if (
        len(parts) > 1
        and GENUS not in placed.open_ranks
        and _may_have_lost_genus(parts, placed.names)
    ):
        return placed._replace(open_ranks=(*placed.open_ranks, GENUS))
    return placed


def _may_have_lost_genus(parts: Sequence[LineagePart], placed: Sequence[str]) -> bool:
    """Tell whether position alone gave a higher rank to a last name spelled like a genus."""
    if any(placed[GENUS:]) or (placed and fold(placed[DOMAIN]) not in {"", *PROKARYOTES}):
        return False
    stated, last = next(
        (part for part in reversed(parts) if not is_filler(part.name)), (DOMAIN, "")
    )
    if stated is not None or is_clade(last) or not may_be_genus(last.partition(" (ex ")[0]):
        return False
    return not (last in placed[:ORDER] and may_be_class(last))


def _prefixes_are_shifted(parts: Sequence[LineagePart]) -> bool:
    """Tell whether an extra name near the top has pushed each name under the next rank's prefix."""
    if len(parts) <= PHYLUM or any(part.rank != at for at, part in enumerate(parts[: CLASS + 1])):
        return False
    top, second = parts[DOMAIN].name, parts[PHYLUM].name
    signs = {rank: rank_by_name(name) for rank, name in parts}
    if fold(top) not in PROKARYOTES or signs.get(ORDER) == ORDER:
        return False
    is_padding = is_domain(second) or (second != "" and is_filler(second))
    is_pushed = signs.get(CLASS) == PHYLUM and (is_padding or signs.get(FAMILY) == ORDER)
    return is_clade(second) or is_pushed


def _stated(parts: Sequence[LineagePart]) -> dict[int, str]:
    """Return the names by the ranks that their prefixes state."""
    names: dict[int, str] = {}
    for rank, name in parts:
        if rank is not None and rank != MINOR_RANK and not names.get(rank):
            names[rank] = name
    return names


def _main_ranks(parts: Sequence[LineagePart]) -> list[LineagePart]:
    """Drop the kingdoms, clades, subranks and strains, which are none of the seven ranks."""
    kept: list[LineagePart] = []
    for at, (rank, name) in enumerate(parts):
        if rank is not None:
            is_minor = rank == MINOR_RANK or any(rank == part.rank and part.name for part in kept)
        elif len(kept) == 1 and (is_domain(name) or fold(name).endswith(" none")):
            # A kingdom or its padding, unless the name is merely copied to every rank below.
            is_minor = not any(name == part.name for part in parts[at + 1 :])
        else:
            is_minor = is_clade(name) or _is_subrank(name, [part.name for part in kept])
        if not is_minor:
            kept.append(LineagePart(rank, name))
    return kept


def _is_subrank(name: str, above: Sequence[str]) -> bool:
    """Tell whether the name's ending and place make it a subclass, suborder, subfamily or tribe."""
    parent = rank_by_name(above[-1]) if above else None
    if name.endswith("idae"):
        return len(above) == ORDER and fold(above[0]) in PROKARYOTES
    if name.endswith("ineae") and (len(above) == FAMILY or parent == ORDER):
        return True
    is_below_family = parent == FAMILY or any(higher.endswith("idae") for higher in above[-1:])
    return is_below_family and name.endswith(("inae", "eae", "ini")) and not name.endswith("aceae")


def _anchors(parts: Sequence[LineagePart], genera: Collection[str]) -> dict[int, int]:
    """Map the positions of the names whose rank is evident to those ranks, both ascending.

    If two names show the same rank, a prefixed one wins, and then one in that rank's position.
    """
    signs = _signs(parts, genera)
    anchors: dict[int, int] = {}
    for rank in range(SPECIES, -1, -1):
        found = [at for at in range(min(anchors, default=len(parts))) if signs[at] == rank]
        if found:
            anchors[min(found, key=lambda at: (parts[at].rank is None, at != rank, at))] = rank
    return dict(sorted(anchors.items()))


def _signs(parts: Sequence[LineagePart], genera: Collection[str]) -> list[int | None]:
    """Return the rank that each name shows by its prefix, its ending or its neighbours."""
    names = [name for _, name in parts]
    signs = [rank_by_name(name) if rank is None else rank for rank, name in parts]
    for at, (stated, _) in enumerate(parts):
        if stated is None and signs[at] == SPECIES:
            below = zip(names[at + 1 :], signs[at + 1 :], strict=True)
            if any(may_be_genus(name) or sign not in (None, SPECIES) for name, sign in below):
                signs[at] = None  # two words, but no species has a higher taxon beneath it
    if names and fold(names[0]) not in PROKARYOTES:
        # The families of animals end as the subclasses of plants do, but come last.
        higher = max((at for at, sign in enumerate(signs) if sign in (ORDER, FAMILY)), default=0)
        endings = [at for at in range(higher + 1, len(names)) if names[at].endswith("idae")]
        if endings and signs[endings[-1]] is None:
            signs = [None if sign == FAMILY else sign for sign in signs]
            signs[endings[-1]] = FAMILY
    if GENUS not in signs and (genus := _genus_position(names, signs, genera)) is not None:
        signs[genus] = GENUS
    return signs


def _genus_position(
    names: Sequence[str], signs: Sequence[int | None], genera: Collection[str]
) -> int | None:
    """Return the position of the name that is most likely the genus, if any is."""
    higher = [at for at, sign in enumerate(signs) if sign is not None and sign < GENUS]
    start = max(higher, default=0) + 1
    latin = [at for at in range(start, len(names)) if signs[at] is None and may_be_genus(names[at])]
    if SPECIES in signs:
        species = fold(names[signs.index(SPECIES)])
        of_species = [at for at in latin if species.startswith(fold(names[at]) + " ")]
        if of_species and not {"bacterium", "archaeon"} & {*species.split()}:
            return GENUS if GENUS in of_species else of_species[-1]
    if FAMILY in signs and latin and GENUS not in latin and fold(names[0]) not in PROKARYOTES:
        return latin[-1]  # below any subtribes
    if FAMILY in signs:
        return next((at for at in latin if all(map(is_informal, names[start:at]))), None)
    found = [at for at in latin if _is_genus(names[at], names[:at], genera)]
    return GENUS if GENUS in found else next(iter(found), None)


def _is_genus(name: str, above: Sequence[str], genera: Collection[str]) -> bool:
    """Tell whether a name in a lineage without a family is a genus, with ranks skipped above it."""
    if name in above:
        return False
    parent = above[-1]
    if fold(name) in genera:
        # Nitrospira is also the class of the Nitrospirae.
        is_namesake = rank_by_name(parent) == PHYLUM and fold(name)[:6] == fold(parent)[:6]
        return not (is_namesake and may_be_class(name))
    if fold(above[0]) not in PROKARYOTES:
        return rank_by_name(parent) == ORDER
    is_below_class = rank_by_name(parent) in (CLASS, ORDER) or "incertae" in fold(parent)
    return is_below_class or name.startswith("Gp")


def _fill(names: Sequence[str], anchors: dict[int, int], doubted: Collection[str]) -> Placement:
    """Place the anchors, and give the names between and after them the ranks that are left."""
    placed = {rank: names[at] for at, rank in anchors.items()}
    last_at, last_rank = max(anchors.items(), default=(-1, -1))
    unplaced: list[str] = []
    open_ranks: list[int] = []
    if all(at == rank or rank == PHYLUM for at, rank in anchors.items()) and last_at == last_rank:
        placed = dict(enumerate(names[: last_at + 1]))
    else:
        for (start, above), (stop, below) in pairwise([(-1, -1), *anchors.items()]):
            between, ranks = list(names[start + 1 : stop]), range(above + 1, below)
            if len(between) > len(ranks):
                between = _real_names(between, names[: start + 1])
            if len(between) > len(ranks):
                unplaced += between
                open_ranks += ranks
            else:
                # What precedes a lineage's first anchor leads down to it.
                first = below - len(between) if start < 0 else above + 1
                placed.update(enumerate(between, first))
    rest, ranks = names[last_at + 1 :], range(last_rank + 1, SPECIES + 1)
    is_long = len(_real_names(rest, ())) > len(ranks) + 1  # one more may be a strain
    if 0 <= last_rank < FAMILY and (is_long or any(fold(name) in doubted for name in rest)):
        unplaced += _real_names(rest, ())
        open_ranks += ranks
    else:
        placed.update(zip(ranks, rest, strict=False))
    return Placement.of(placed, unplaced, open_ranks)


def _real_names(names: Sequence[str], above: Sequence[str]) -> list[str]:
    """Return the names that are neither fillers nor repeats."""
    return [name for name in dict.fromkeys(names) if not is_filler(name) and name not in above]
