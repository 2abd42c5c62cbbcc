"""The tuned constants of the pooled methods.

They were chosen on the eight public collections of docs/measurements.md, by the nested score in
known studies and the score in left-out studies (benchmarks/transfer). None was held back.
A released config must keep its numbers, so a better value needs a new method.
"""

import numpy as np

# The columns. A taxon must be in a share of all samples or of one study's, and in a few samples.
SHARE_OF_ALL, SHARE_OF_ONE, FEWEST_SAMPLES = 0.02, 0.2, 3
LARGEST_Z = 3.0  # in standard deviations, so that a bloom or a rare taxon cannot decide alone

# The lasso's penalties, as fractions of the smallest penalty that selects nothing.
LASSO_FRACTIONS = np.geomspace(0.9, 0.02, 16)
ENSEMBLE_LASSO_FRACTIONS = LASSO_FRACTIONS[2:12:2]

# The ridge fits. Each has the sums of its prior variances, for the shared coefficients and for
# the studies' departures. A sum is the share of the variance that the fit expects to explain.
PRIOR_VARIANCES = {
    "broad": (0.04, 0.02),
    "flexible": (1.0, 1.0),
    "weighted": (0.12, 0.04),
    "selective": (0.35, 0.35),
    "sparse": (0.7, 0.35),
}
FULL_PREVALENCE = 0.1  # a rarer taxon gets a smaller prior variance
WEAK_EVIDENCE = 2  # the squared z up to which "selective" leaves a taxon out
REFINEMENTS = 2  # how often "sparse" is refitted from its last coefficients

# The trees for one response. With many responses each gets fewer, which bounds time and file size.
MOST_TREES, FEWEST_TREES, TREES_IN_ALL = 200, 30, 3000
SHARE_PER_SPLIT, MOST_PER_SPLIT = 0.15, 80  # of the taxa that a deep tree tries at a split
SHALLOW_LEAF = 8  # samples
# Proportions under this are much alike, so that deep and shallow studies meet the same splits.
DETECTION = 1e-4

# Each member's weight in a known study and in a new one, before the held-out samples move it.
WEIGHTS = {
    "broad": (0.20, 0.35),
    "flexible": (0.22, 0.0),
    "weighted": (0.13, 0.13),
    "selective": (0.11, 0.12),
    "sparse": (0.0, 0.0),
    "lasso": (0.0, 0.0),
    "trees": (0.50, 0.40),
}
# The penalty for leaving those weights is this strength times a power of the unexplained share.
# Weights learned from a noisy response do harm, so they move only where little is unexplained.
PRIOR_STRENGTH, PRIOR_POWER = 300.0, 4

# The size of the predictions in a new study.
CARRIED_OVER = 0.92  # of the correlation within known studies, what a new study is expected to show
# A low correlation in few samples is partly bad luck. It is drawn up as if by so many more.
USUAL_CORRELATION, USUAL_SAMPLES = 0.2, 100
LEAST_CORRELATION = 0.02  # so that samples are still ranked
SPREAD_POWER = 0.3  # see `SpreadRule`
