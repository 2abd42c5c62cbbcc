"""Work out which studies share subjects, specimens or a calendar."""

from collections.abc import Mapping, Sequence
from itertools import combinations

from cotaxa.data.dataset import StudyData
from cotaxa.errors import examples
from cotaxa.intake.dependence import group_key
from cotaxa.intake.findings import Findings
from cotaxa.intake.samples import Selection


def link_studies(table_of: Mapping[str, str], linked: Sequence[Sequence[str]]) -> dict[str, str]:
    """Return for each study the first name among those it is linked to, however indirectly."""
    link = dict(table_of)
    for together in linked:
        merged = {link[study] for study in together}
        link = {study: min(merged) if old in merged else old for study, old in link.items()}
    return link


def check_links(
    selections: Mapping[str, Selection],
    table_of: Mapping[str, str],
    linked: Sequence[Sequence[str]],
    findings: Findings,
) -> None:
    """Look for what would let a held-out sample or subject be trained on in another study."""
    for (first, ours), (second, theirs) in combinations(selections.items(), 2):
        taken = set(theirs.rows) if table_of[first] == table_of[second] else set()
        if both := [ours.study.samples[at] for at, row in enumerate(ours.rows) if row in taken]:
            findings.refuse(
                f"Studies {first!r} and {second!r} both use {len(both)} samples of one table "
                f"({examples(both, 3)}), so a sample held out in one would be trained on in the "
                "other. Give each its own samples with `where` or `exclude_samples`."
            )
        is_named = any({first, second} <= set(together) for together in linked)
        if is_named and (warning := _nothing_shared(ours.study, theirs.study)):
            findings.warnings.append(f"Studies {first!r} and {second!r} are linked but {warning}")


def check_calendar(studies: Sequence[StudyData], findings: Findings) -> None:
    """Refuse dates beside plain numbers, since a forecast puts all studies on one calendar."""
    timed = {study.has_dates: study.name for study in studies if study.times is not None}
    if len(timed) > 1:
        findings.refuse(
            f"Study {timed[True]!r} gives its times as dates and {timed[False]!r} as numbers, so a "
            "forecast cannot tell what was known when. Write both alike."
        )


def _nothing_shared(ours: StudyData, theirs: StudyData) -> str | None:
    """Say how two linked studies fail to share a group or a time, if they do."""
    keys = [set(map(group_key, study.groups or ())) for study in (ours, theirs)]
    if ours.groups and theirs.groups and keys[0].isdisjoint(keys[1]):
        shown = examples([min(ours.groups), min(theirs.groups)])
        return f"have no group in common ({shown}). Spell a subject alike in both."
    if ours.times is None or theirs.times is None:
        return None
    if max(ours.times.min(), theirs.times.min()) > min(ours.times.max(), theirs.times.max()):
        return "their times do not overlap. Give both as dates, or both in days from one start."
    return None
