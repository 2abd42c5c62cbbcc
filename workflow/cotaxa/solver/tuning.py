"""These constants steer the solver's effort. They change its speed, but never what it certifies.

They were set by hand, from timings and iteration counts on the simulated problems of
benchmarks/solver, and are otherwise rules of thumb. docs/kernels.md says how to judge a change.
"""

# The warm start of a point
LOOK_BACK = 200  # earlier points that are considered
LATEST_DISCOUNT = 0.4  # on the distance to the latest, whose Gram matrices are up to date
# γ counts fully in that distance once it makes this share of a solution's penalty. This was set on
# real collections too, where the latest point is the better start.
INFLUENTIAL_SHARE = 0.05
LONGEST_EXTRAPOLATION = 2.0  # in lengths of the step before
OFF_LINE = 0.01  # the share of a penalty by which its step may differ from the step before

# The working set. A group is a candidate once its dual norm reaches a share of its threshold.
# Each needless group makes ADMM's iterations more and longer, but a missed one costs a round.
NEAR = 0.9  # that share, after a change of penalty
NEAR_AGAIN = 0.98  # at the same penalty
# With an extrapolation, the margin is a multiple of the penalty's relative step. A group that is
# only within the wider margin joins if the set grows by less than a share of itself.
NARROW_MARGIN, WIDE_MARGIN, SPARE_SHARE, FEWEST_SPARE = 0.27, 1.0, 0.3, 4
# With a ridge term correlated groups enter together, so the set may grow this many times over.
RIDGE_NEAR, RIDGE_GROWTH = 0.8, 10
FEWEST_NEW, ROWS_PER_NEW = 24, 8  # The more rows, the more a further round costs.

# The rounds at one point
FORCING = 0.03  # A round on an approximate model only needs to cut the gap to this share.
STALLED = 0.2  # A round that keeps more of the gap than this is slow.
LONGEST_MOVE = 8.0  # in Newton steps on the logistic loss
STEEPEST_DECAY = 20.0  # over the loss's curvature; a steeper MCP or SCAD is replaced by its tangent
# A row's weight is at least this share of its residual, so that a bad miss has a finite target.
LEAST_WEIGHT = 1e-3
WEIGHT_DRIFT = 0.04  # Row weights that have moved less are kept, and so is their Gram matrix.

# The choice of algorithm. The cost model counts multiply-adds, and never reads a clock.
MATRIX_ADVANTAGE = 2.3  # in speed, of Newton's matrix products over ADMM's vector products
COLUMN_OVERHEAD, FIXED_OVERHEAD = 100.0, 3000.0  # of an ADMM iteration
ENTRY_OVERHEAD = 8.0  # per entry of Newton's Hessian
LARGEST_NEWTON = 3000  # groups or rows; its memory grows with their square
WIDE = 8  # columns per row, over all studies, from which the dual method may run
EXTRA_COLUMNS = 16  # beyond a study's rows, up to which its columns' Gram matrix is the cheaper
PANEL = 64  # columns per update of a Gram matrix, few enough to stay in the cache

# ADMM
TYPICAL_RUN, FIRST_RUN, CONCAVE_RUN = 25, 80, 150  # iterations
RUN_GROWTH, MOST_GROWTHS = 1.5, 10  # A run that fails is followed by a longer one.
RHO_CYCLE = (1.0, 0.2, 5.0, 0.03, 1.0, 0.003, 30.0)  # It may also have had a poor ρ.
CONVEX_RHO, SPARSE_RHO = 1.3, 2.2  # multiples of the natural ρ
LEAST_STEP_SCALE, MOST_STEP_SCALE = 0.5, 5.0  # of a group's step size 1 / ρ
SINGLE_STEP_SCALE = 3.5  # for a non-zero group of one, where the penalty has no curvature
RELAXATION = 1.7
ANDERSON_DAMPING = 1e-8
# A gap costs an iteration or more, so it is checked when the steps' length says it may pass.
FIRST_CHECK, CHECK_EVERY = 3, 25
