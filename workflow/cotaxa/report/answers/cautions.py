"""What should make a reader doubt the results. warnings.tsv has the strongest doubt first."""

from typing import NamedTuple

from cotaxa.report.analysis import Analysis

_HEADINGS = {
    "dependence": "Samples that are not independent",
    "gap": "Unfinished fits",
    "confounder": "Other explanations",
    "design": "Study design",
    "clock": "Taxa as a clock",
    "depth": "Read depth",
    "unnamed": "Reads with no name",
    "copies": "Samples held out together",
    "input": "Input files",
    "transfer": "New studies",
    "grid edge": "Tuning",
    "specific": "Specific taxa",
}


class ShownCaution(NamedTuple):
    kind: str
    summary: str  # This is empty unless the caution threatens an answer.
    finding: str
    advice: str


def cautions(analysis: Analysis) -> list[ShownCaution]:
    return [
        ShownCaution(
            row.kind, row.summary, row.message.removesuffix(row.advice).strip(), row.advice
        )
        for row in analysis.warnings.itertuples()
    ]


def by_heading(found: list[ShownCaution]) -> dict[str, list[ShownCaution]]:
    grouped: dict[str, list[ShownCaution]] = {}
    for caution in found:
        heading = _HEADINGS.get(caution.kind, caution.kind.capitalize())
        grouped.setdefault(heading, []).append(caution)
    return grouped
