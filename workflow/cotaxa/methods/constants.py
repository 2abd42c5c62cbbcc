"""The tuned constants of the methods with coefficients. `pooled/constants.py` has the others.

A released config must keep its numbers, so a better value needs a new method.
"""

import numpy as np

# `consensus`. The values for numbers were tuned on the collections digesters, activated-sludge,
# soils and gut-metabolites, and those for classes on crc-16s and ibd (benchmarks/accuracy.py).
CONSENSUS_FRACTIONS = tuple(np.geomspace(0.8, 0.01, 8))
CONSENSUS_TAUS, CONSENSUS_BINARY_TAUS = (20.0, 100.0), (3.0, 10.0)  # the ridge term
CONSENSUS_KAPPA = 0.8  # the pull toward agreement between studies
LOCAL_ERROR_WEIGHT = 0.3  # of one study and response's error, beside the error over all of them
SHARPNESS = 2.0  # times √n, since more samples tell grid points apart better
SMALLEST_WEIGHT = 0.02  # of a grid point, relative to the best point's

# The variants of the joint model were tuned on the paper's simulation
# (benchmarks/open_problems.py). The floors and limits among these are rules of thumb.
PILOT_FRACTIONS = tuple(np.geomspace(1, 0.02, 12))  # the grid of the first, quick fit
VARIANT_RATIOS = (0.7, 1.0, 1.4)

# `sparse-group`
L1_SHARE = 0.8  # with less, a taxon is seldom zero in a study where it does not act
PILOT_TAU = 0.5  # a ridge term, so that the first fit does not choose between correlated taxa
LEAST_SIZE = 0.05  # as a share of the largest, so that a taxon that it missed can still enter

# `joint-covariance`. Weighting removes much noise, so smaller penalties than `joint`'s are of use.
COVARIANCE_FRACTIONS = tuple(np.geomspace(1, 0.004, 24))
LEAST_SHRINKAGE = 0.05  # keeps near-equal responses from making the precision singular
SMALLEST_SPREAD = 0.1  # of a response's errors, as a share of the response's spread
EQUAL_SPREADS = 1.3  # spreads within this factor of the typical one count as equal

# `joint-mcp` and `joint-scad` leave a large coefficient free, so taxa that separate the classes
# need a ridge term.
CONCAVE_BINARY_TAU = 0.2
