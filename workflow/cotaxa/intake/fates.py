"""Record what became of each sample: the rows of samples.tsv."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from cotaxa.intake.tables import StudyInputs

EXCLUDED = "listed in `exclude_samples`"
NOT_IN_TABLE = "not in the table"
NO_METADATA = "not in the metadata"
UNSELECTED = "not selected by `where`"
# A file that studies share gives each of them rows with these reasons for the others' samples.
# The later a reason stands here, the less it says that the sample is this study's.
_MERE_MENTIONS = (EXCLUDED, NO_METADATA, NOT_IN_TABLE, UNSELECTED)
_NUMBER_OF_READS = re.compile(r"(?<=[`)]): \d+$")


class SampleRow(NamedTuple):
    study: str
    sample: str
    used: bool
    reason: str  # empty for a sample that is used
    missing_responses: tuple[str, ...] = ()  # that a used sample lacks although its study has them
    belongs: bool = True  # False where the sample is counted under another study

    @property
    def cause(self) -> str:
        """Return the reason without a shallow sample's number of reads, for tallying."""
        return _NUMBER_OF_READS.sub("", self.reason)


def counted_once(
    rows: Iterable[SampleRow], inputs: Mapping[str, StudyInputs]
) -> tuple[SampleRow, ...]:
    """Sort the rows, and leave a sample of a shared file to the study with the best claim."""
    files = {study: {id(read.table), *map(id, read.metadata)} for study, read in inputs.items()}
    claims = defaultdict(list)
    for row in rows:
        weakness = (1 + at for at, text in enumerate(_MERE_MENTIONS) if row.reason.startswith(text))
        claims[row.sample].append((next(weakness, 0), row))
    settled = []
    for namesakes in claims.values():
        counted_files: set[int] = set()
        for is_mention, row in sorted(namesakes):
            belongs = not is_mention or counted_files.isdisjoint(files[row.study])
            settled.append(row._replace(belongs=belongs))
            counted_files |= files[row.study]
    return tuple(sorted(settled))
