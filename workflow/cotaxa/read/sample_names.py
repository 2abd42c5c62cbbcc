"""This module cleans sample ids that were made from file names, and end in a tool's words."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import PurePath

from cotaxa.errors import examples
from cotaxa.read.ids import count_known
from cotaxa.read.tables import FeatureTable

_THRESHOLD = re.compile(r"-threshold-\d[\d.]*(e-\d+)?(?<!\.)")  # Emu's copy without rare taxa
_ENDINGS = re.compile(
    r"([._-](txt|tsv|csv|tab|out(put)?|gz|bz2|xz|zip|k2?report2?|kraken2?|krakenuniq|k2|b?report"
    r"|bracken|metaphlan\d?|mpa\d?|kaiju|motus|profiled?|taxonomic|bugs[._-]list|species|genus"
    r"|genuses|tax|summary|rel-abundance|abundance|rpks|cpm|relab))+$",
    re.IGNORECASE,
)


def sample_named_by(file: str) -> str:
    """Return the file's name without its extensions and the words that profilers add."""
    name = PurePath(file).name
    return _ENDINGS.sub("", _THRESHOLD.sub("", name)) or name


def thresholded_copies(names: Collection[str]) -> list[str]:
    """Return the names of the copies that Emu wrote beside a sample's whole profile."""
    known = set(names)
    return [
        name for name in names if name != (whole := _THRESHOLD.sub("", name)) and whole in known
    ]


def note_on_copies(source: str, names: Collection[str]) -> list[str]:
    copies = thresholded_copies(names)
    return [f"{source}: left out, as thresholded copies: {examples(copies)}."] if copies else []


def samples_named_by(files: Sequence[str], known: Collection[str]) -> list[str]:
    """Cut the usual endings off, unless cutting another one gives more of the `known` ids."""
    cuts = (files[0][match.start() :] for match in re.finditer(r"[._-]|$", files[0]))
    endings = [cut for cut in cuts if all(file.endswith(cut) for file in files)]
    choices = [[sample_named_by(file) for file in files]]
    choices += [[file.removesuffix(ending) for file in files] for ending in reversed(endings)]
    return max(choices, key=lambda ids: count_known(list(set(ids)), known))


def without_file_endings(table: FeatureTable, known: Collection[str]) -> FeatureTable:
    """Cut a profiler's endings off a merged table's sample ids, if the `known` ids lack them."""
    written = table.sample_ids
    if not known or not any(map(_ENDINGS.search, written)):
        return table
    ids = tuple(samples_named_by(written, known))
    if count_known(ids, known) <= count_known(written, known) or len(set(ids) - {""}) < len(ids):
        return table
    note = f"{table.source}: the sample ids lost their endings, so {written[0]!r} is {ids[0]!r}."
    return replace(table, sample_ids=ids, notes=(*table.notes, note))
