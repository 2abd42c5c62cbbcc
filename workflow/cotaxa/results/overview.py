"""These tables describe how the studies differ."""

import pandas as pd

from cotaxa.overview.results import Point, Share
from cotaxa.results.outcomes import Outcomes


def ordination_table(outcomes: Outcomes) -> pd.DataFrame:
    [overview] = outcomes.computed["overview"]
    return pd.DataFrame(overview.points, columns=Point._fields)


def variation_table(outcomes: Outcomes) -> pd.DataFrame:
    [overview] = outcomes.computed["overview"]
    return pd.DataFrame(overview.shares, columns=Share._fields)
