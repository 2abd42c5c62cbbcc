"""The taxa that a method leans on, where its fit measured that."""

import numpy as np
import pandas as pd

from cotaxa.results.outcomes import Outcomes

MOST_TAXA = 100  # for each response
COLUMNS = "method response taxon label rank importance importance_se direction"


def importance_table(outcomes: Outcomes) -> pd.DataFrame:
    dataset, rows = outcomes.dataset, []
    for method, fitted in outcomes.finals.items():
        by_response = {
            int(part.responses[k]): importance
            for part in fitted.parts
            for k, importance in part.fit.importance.items()
        }
        for k, found in sorted(by_response.items()):
            order = np.argsort(-found.rise, kind="stable")[:MOST_TAXA]
            for rank, at in enumerate(order[found.rise[order] > 0], start=1):
                taxon = dataset.taxa[found.taxa[at]]
                direction = "higher" if found.direction[at] > 0 else "lower"
                measured = found.rise[at], found.standard_error[at], direction
                rows.append((method, dataset.responses[k], taxon.id, taxon.label, rank, *measured))
    return pd.DataFrame(rows, columns=COLUMNS.split())
