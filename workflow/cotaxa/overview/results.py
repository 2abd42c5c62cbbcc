"""These records hold the overview. They stand apart so that reading them needs no scikit-bio."""

import math
from typing import NamedTuple


class Point(NamedTuple):
    """This is a row of ordination.tsv."""

    study: str
    sample: str
    axis1: float
    axis2: float


class Share(NamedTuple):
    """This is a row of variation.tsv."""

    source: str  # "axis1", "axis2", "study" or "response"
    study: str
    response: str
    n: int
    share: float
    by_chance: float = math.nan  # the share's mean over all shuffles of the groups
    pseudo_f: float = math.nan
    p_value: float = math.nan


class Overview(NamedTuple):
    points: list[Point]
    shares: list[Share]
