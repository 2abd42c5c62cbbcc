"""The user's mapping table and `taxa.exclude` are applied to features here."""

from collections.abc import Iterable, Mapping

from cotaxa.taxa.lineage import Lineage, Reading
from cotaxa.taxa.names import fold
from cotaxa.taxa.phyla import current_phylum
from cotaxa.taxa.ranks import PHYLUM, RANKS, split_prefix


class Rules:
    """This gives each feature its mapped lineage, and says whether it is excluded."""

    def __init__(
        self,
        mapping: Mapping[str, str],
        exclude: Iterable[str],
        merge_suffixes: bool,
        reading: Reading,
    ) -> None:
        self.mapping = dict(sorted(mapping.items()))
        self.exclude = sorted(set(exclude))
        self.merge_suffixes = merge_suffixes
        self.reading = reading
        self.used_mappings: set[str] = set()
        self.used_exclusions: set[str] = set()
        self._by_lineage: dict[Lineage, str] = {}
        self._by_name: dict[tuple[int, str], str] = {}
        for old in self.mapping:
            if ";" in old:
                self._by_lineage[self._folded(self.reading.parse(old))] = old
            else:
                self._by_name.update(dict.fromkeys(self._ranked_forms(old), old))
        self._lineages: dict[str, Lineage] = {}
        self._exclusions: dict[Lineage, list[str]] = {}

    def alias(self, feature: str) -> str | None:
        """Return the new id that the mapping table gives a feature, if any."""
        new = self.mapping.get(feature)
        if new is None or self.reading.is_lineage(new):
            return None
        self.used_mappings.add(feature)
        return new

    def lineage(self, feature: str, text: str) -> Lineage:
        """Parse a feature's lineage, and rename what the mapping table renames."""
        new = self.mapping.get(feature)
        if (
            new is not None
            and self.reading.is_lineage(new)
            and not self.reading.is_lineage(feature)
        ):
            self.used_mappings.add(feature)
            text = new
        if text not in self._lineages:
            lineage = self._mapped(self.reading.parse(text))
            merged = tuple(map(self.reading.without_suffix, lineage))
            self._lineages[text] = merged if self.merge_suffixes else lineage
        return self._lineages[text]

    def exclusion(self, feature: str, lineage: Lineage) -> str | None:
        """Return the entry of `taxa.exclude` that removes this feature, if any."""
        if lineage not in self._exclusions:
            self._exclusions[lineage] = [
                name for name in self.exclude if self._covers(name, lineage)
            ]
        entries = self._exclusions[lineage] + ([feature] if feature in self.exclude else [])
        self.used_exclusions.update(entries)
        return entries[0] if entries else None

    def _mapped(self, lineage: Lineage) -> Lineage:
        if whole := self._by_lineage.get(self._folded(lineage)):
            self.used_mappings.add(whole)
            return self.reading.parse(self.mapping[whole])
        names = list(lineage)
        for rank, name in enumerate(lineage):
            if old := self._by_name.get((rank, self.reading.key(name, rank))):
                self.used_mappings.add(old)
                new = self.mapping[old]
                if ";" in new:
                    span = self._stated_ranks(new)
                    names[span] = self.reading.parse(new)[span]
                else:
                    new = split_prefix(new)[1]
                    names[rank] = current_phylum(new) if rank == PHYLUM else new
        return tuple(names)

    def _folded(self, lineage: Lineage) -> Lineage:
        return tuple(self.reading.key(name, rank) for rank, name in enumerate(lineage))

    def _stated_ranks(self, text: str) -> slice:
        """Return the ranks that a partial lineage, such as `f__Name;g__`, covers."""
        names = self.reading.place(text).names
        return slice(next((rank for rank, name in enumerate(names) if name), 0), len(names))

    def _ranked_forms(self, entry: str) -> list[tuple[int, str]]:
        """Return each rank at which a user's name may stand, with the name's key at that rank."""
        stated, name = split_prefix(entry)
        return [
            (rank, self.reading.key(current_phylum(name) if rank == PHYLUM else name, rank))
            for rank in range(len(RANKS))
            if name and stated in (None, rank)
        ]

    def _covers(self, entry: str, lineage: Lineage) -> bool:
        if fold(entry) in ("unassigned", "unclassified"):
            return not any(lineage)
        folded = self._folded(lineage)
        if ";" in entry:
            span, wanted = self._stated_ranks(entry), self.reading.parse(entry)
            return any(wanted) and self._folded(wanted)[span] == folded[span]
        return any(folded[rank] == name for rank, name in self._ranked_forms(entry))
