"""Read the user's tables about taxa: the mapping that renames them, and their guilds."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from cotaxa.errors import InputError, examples, suggestion
from cotaxa.intake.findings import Findings
from cotaxa.intake.sheets import Headers, named_cells, near_twins
from cotaxa.read import read_sheet
from cotaxa.read.cells import is_missing
from cotaxa.read.tables import Metadata
from cotaxa.taxa.lineage import looks_like_lineage


@dataclass(frozen=True)
class MappingTable:
    """New names by old name, for all studies and for single ones."""

    source: str = ""
    general: dict[str, str] = field(default_factory=dict)
    by_study: dict[str, dict[str, str]] = field(default_factory=dict)

    def of(self, study: str) -> dict[str, str]:
        return self.general | self.by_study.get(study, {})


def load_mapping(config: Mapping[str, Any], findings: Findings) -> MappingTable:
    if path := config["taxa"]["mapping"]:
        with findings.collecting():
            return _parse_mapping(read_sheet(path), config["studies"])
    return MappingTable()


def load_guilds(config: Mapping[str, Any], findings: Findings) -> dict[str, tuple[str, ...]]:
    """Return the sorted members of each guild, from the config or the file that it names."""
    guilds = config["taxa"]["guilds"] or {}
    with findings.collecting():
        members = _parse_guilds(read_sheet(guilds)) if isinstance(guilds, str) else guilds
        return {guild: tuple(sorted(set(members[guild]))) for guild in sorted(members)}
    return {}


def _parse_mapping(sheet: Metadata, studies: Collection[str]) -> MappingTable:
    advice = "A mapping table needs the columns 'from' and 'to', and may have 'study'."
    names = ("from", "to", "study") if "study" in Headers([sheet]) else ("from", "to")
    entries: dict[str, dict[str, str]] = {}
    problems = []
    for line, old, new, *rest in named_cells(sheet, names, advice):
        study = rest[0] if rest else ""
        if not (old and new):
            cause = "'from' or 'to' is empty. To remove a taxon, name it in `taxa.exclude`."
        elif study and study not in studies:
            cause = f"there is no study {study!r}. {suggestion(study, sorted(studies))}"
        elif ";" in old and not looks_like_lineage(new):
            cause = f"a lineage must map to a lineage, but {new!r} has no ranks. Write it in full."
        elif (earlier := entries.setdefault(study, {}).setdefault(old, new)) != new:
            cause = f"{old!r} maps to {new!r} here and to {earlier!r} above. Keep one."
        else:
            continue
        problems.append(InputError(f"{sheet.source}, line {line}: {cause}"))
    if problems:
        raise InputError.of_all(problems[:10])
    return MappingTable(sheet.source, entries.pop("", {}), entries)


def _parse_guilds(sheet: Metadata) -> dict[str, list[str]]:
    advice = "A file of guilds needs the columns 'taxon' and 'guild'."
    guilds: dict[str, list[str]] = {}
    for line, taxon, guild in named_cells(sheet, ("taxon", "guild"), advice):
        if guild and not taxon:
            raise InputError(f"{sheet.source}, line {line}: the taxon is empty. Fill it in.")
        if not is_missing(guild):
            guilds.setdefault(guild, []).append(taxon)
    if twins := near_twins(guilds):
        raise InputError(
            f"{sheet.source}: the guilds {examples(twins)} differ only in letter case or "
            "punctuation. Spell each guild one way."
        )
    if not guilds:
        raise InputError(f"{sheet.source}: no row names a guild. Fill in the column 'guild'.")
    return guilds
