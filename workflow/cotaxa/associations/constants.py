"""The thresholds of the associations.

Unless a comment says otherwise, each is a rule of thumb that was checked, but not optimised, on the
nulls and planted effects of docs/measurements.md.
"""

FINDING = 0.05  # the q below which a taxon is a finding
CONFIDENCE = 0.95

# What a study needs in order to test a taxon.
MIN_SAMPLES = 6
MIN_PER_CLASS = 2
MIN_PREVALENCE = 0.05
MIN_PRESENT = 3

# Thinning, and the reference taxa.
SHALLOW_SHARE = 0.1  # of a study's samples lie below the common depth
MOST_REFERENCE_TAXA = 300
CORE_POWER = 8  # a reference taxon's weight is its prevalence to this power
REFERENCE_Z_POOLED = 2.0  # the largest z score of a reference taxon over all studies
REFERENCE_Z_IN_STUDY = 3.0
LARGEST_FLOOR = 100  # reads; allowing for more removed counts than this would take too long

# When read depth is taken to matter.
DEPTH_FOLLOWS_Z = 2.5  # in one study, from which a taxon must be seen enough after thinning
DEPTH_FOLLOWS_P = 0.05  # over all studies
TAXON_FOLLOWS_P = 0.1
# A contaminant's share falls as depth rises. Once a taxon does so at the first, one-sided q, others
# are suspected at the second, one-sided p. Both were tuned on simulated contaminants and signals.
CONTAMINATED_Q = 0.2
SUSPECTED_P = 0.25
SHARE_THAT_ADDS_DEPTH = 0.01  # of the reads, from which a taxon may itself raise the depth

# Covariates.
CURVE_P = 0.05  # the p-value below which a curve or a set of levels is added
UNITS_PER_COLUMN = 2  # independent samples that must remain for each column of covariates
YEAR = 365.25  # days
YEARS_FOR_SEASON = 1.5  # a shorter series cannot tell a season from a drift
SAME_AS_TIME = 0.999  # a response with this correlation is itself a measure of time

# Dependence.
PRIOR_FREEDOM = 10  # the weight of the other taxa in a taxon's split of variance among strata
MOST_TIME_POINTS = 400  # a longer series is taken in runs of neighbouring time points
DRIFT_LENGTHS = 4  # how many are tried, from one step to the whole series
DRIFT_TO_NOISE = (0.3, 1.0, 3.0, 10.0, 100.0)  # the ratios of variances that are tried
SHARED_UNITS = 0.1  # a study that shares more of its subjects with another does not replicate it

DECIDING_Z = (2.0, 4.0)  # the z scores among which a taxon becomes a finding
