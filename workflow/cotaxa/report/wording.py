"""Numbers and lists as they stand in sentences."""

import math
import re
from collections.abc import Sequence

NOT_YES = {"doubtful": "doubtful", "no": "not clearly predicted", "unjudged": "cannot be judged"}


def number(value: float, decimals: int = 2, signed: bool = False) -> str:
    if math.isnan(value):
        return "–"
    # Adding 0.0 turns −0.0 into 0.0.
    text = f"{round(value, decimals) + 0.0:{'+' if signed else ''}.{decimals}f}"
    return text.replace("-", "−")


def span(low: float, high: float, chance: float = 0.0) -> str:
    """Write an interval, with enough decimals to show on which side of `chance` each end lies."""
    if math.isnan(low) or math.isnan(high):
        return "no interval"
    ends = low - chance, high - chance
    decimals = next((d for d in (2, 3) if all(round(x, d) or not x for x in ends)), 4)
    return f"{number(low, decimals)} to {number(high, decimals)}"


def extremes(values: Sequence[float]) -> str:
    low, high = number(min(values)), number(max(values))
    return low if low == high else f"{low} to {high}"


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def part_of(count: int, total: int, plural: str) -> str:
    """Write "2 of 3 studies", "both studies" or "all 3 studies". `total` is at least 2."""
    if count < total:
        return f"{count:,} of {total:,} {plural}"
    return f"both {plural}" if total == 2 else f"all {total:,} {plural}"


def listed(items: Sequence[str], most: int | None = None, word: str = "and") -> str:
    if most and len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return f" {word} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def quoted(items: Sequence[str], word: str = "and") -> str:
    return listed([f"“{item}”" for item in items], word=word)


def brief(name: str, most: int = 40) -> str:
    """Shorten a user's name enough for a sentence on the first screen."""
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"


def without_echo(text: str) -> str:
    """A feature's label ends in its id, which adds nothing where the id is the taxon's name."""
    text = re.sub(r"(?<!\S)([^\s()]+) \(\1\)", r"\1", text)
    text = re.sub(r"(unclassified (\S+)) \(\2_unclassified\)", r"\1", text)
    return re.sub(r"(unclassified (\S+) \([^():]+):\2_unclassified\)", r"\1)", text)


def percent(share: float, digits: int = 4) -> str:
    return f"{float(f'{100 * share:.{digits}g}'):g}%"
