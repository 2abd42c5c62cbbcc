"""The thresholds of the warnings and of the verdicts."""

# Undeclared dependence. These were chosen so that the first eight collections of
# docs/measurements.md raise no alarm as configured, and those of benchmarks/dependence/ do.
FEWEST_PAIRS = 6
COLUMN_SIMILARITY = 0.1  # the mean excess similarity of the taxa in samples that share a value
COLUMN_AGREEMENT = 0.3  # the correlation of those samples' responses
COLUMN_LEVEL = 0.01
COLUMN_STANDARD_ERRORS = 3.0  # by which a mean similarity must exceed another
COLUMN_REACH = 3  # each sample is paired with so many of the next ones
FEWEST_VALUES, FEWEST_VALUES_IF_NAMELESS = 3, 8  # a name such as `diet` suggests no unit
SHARED_SUBJECTS = 0.25  # the share of a study's labels that makes two columns the same column
NEIGHBOUR_LEAD = 0.25  # a neighbour is close if it is this much more similar than the next ten
# The least correlation of two neighbours' errors, and their covariance as a share of the response's
# variance. A curved relation to the taxa also makes errors alike, so distant ones must show more.
CLOSE_NEIGHBOURS, OTHER_NEIGHBOURS = (0.35, 0.25), (0.5, 0.5)
NEIGHBOUR_LEVEL = 0.002
NEIGHBOURHOOD = 12  # a sample and its nearest, all hidden from the ridge that predicts it
NEIGHBOUR_PENALTIES = (0.03, 0.3, 3.0, 1e9)  # of that ridge, per taxon; the last leaves the mean
REPLICATED_SHARE = 0.25  # of a series' samples repeat a time point, if it may hide subjects

# Other warnings. These are rules of thumb.
DOMINANT = 0.9  # a single value's share of the squares about the median
FEW_COMMON = 50  # common taxa, if that is also under half of what `auto` keeps
TREND = 0.5  # a response's rank correlation with time, if it is also three standard errors from 0
SMALL_CLASS = 10
MOSTLY_UNNAMED = 0.5  # the share of a study's reads
FEWEST_ORDERS = 10_000  # of the classes, so that a covariate seldom sorts them by chance
RESTATING_CORRELATION = 0.98  # of ranks, from which a column is the response in other units
COPYING_R2 = 0.96  # the share of a response's variance that a covariate which copies it explains

# Verdicts. These are conventions and rules of thumb, checked in benchmarks/nulls/.
VERDICT_LEVEL = 0.05
POOLED_SHARE = (
    0.8  # of that level goes to the mean over the studies, and the rest to the best study
)
FEWEST_UNITS = 5  # of samples, groups or blocks of time, for an interval
FEWEST_OF_A_CLASS = 5
ABSURD_R2 = -1.0  # against the mean: the error is doubled
RIVAL_PENALTIES = (0.01, 0.1, 1, 10, float("inf"))  # per sample; the last leaves the mean
ADDED_SHARE = 0.5  # of the taxa's predictions is added to the rival's; chosen from 1, 0.5 and 0.2
EXPLAINED_SHARE = 1 / 3  # of the taxa's gain, from which a cause is said to explain it
INSEPARABLE = 0.98  # a rival's score from which adjusting would leave nothing to predict
SCREEN_LEVEL = 0.01  # for all the unnamed metadata columns of one response together
MOST_SUSPECTS = 6  # such columns that are tried, since a sheet of metabolites has hundreds
