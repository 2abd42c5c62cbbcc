"""These C structs hold the compiled solver's state. Python and the kernels share them.

A weight is a column's coefficient, and a correlation is its product with the residual. A group is a
common taxon's columns in all studies, or one specific column. Free terms are those without a
penalty, such as the intercepts and the covariates.
"""

import ctypes
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

# Every vector and matrix side is padded with zeros to a multiple of this.
PAD = 8
PAD32 = 16  # the same for vectors of float32 values
PENALTY_TERMS = 5  # numbers that make one point of a path
LAM, GAMMA, RIDGE, KAPPA, LAM1 = range(PENALTY_TERMS)
# On the logistic loss's free terms. It keeps them finite where they separate the classes.
FREE_RIDGE = 1e-12
SQUARED, LOGISTIC, COUPLED = range(3)  # the losses


class Pointer(ctypes.c_void_p):
    """In a kernel, `p[i]` is an element and `p + i` is the address of that element."""

    if TYPE_CHECKING:  # numba supplies these.

        def __getitem__(self, index: int) -> Any: ...
        def __setitem__(self, index: int, value: Any) -> None: ...
        def __add__(self, offset: int) -> Any: ...


class Float64s(Pointer):
    """This points at float64 values."""


class Int64s(Pointer):
    """This points at int64 values."""


class Float64Vectors(Pointer):
    """This points at pointers to float64 values."""


class Float32s(Pointer):
    """This points at float32 values."""


class Float32Vectors(Pointer):
    """This points at pointers to float32 values."""


class Struct(ctypes.Structure):
    """A struct starts as all zeros."""

    def point_at(self, **arrays: np.ndarray) -> list[np.ndarray]:
        """Set pointer fields, and return the arrays, which the caller must keep alive."""
        for name, array in arrays.items():
            if not array.flags.c_contiguous or array.itemsize != 8:
                raise TypeError(f"{name} must be a contiguous array of 64-bit values")
            setattr(self, name, array.ctypes.data)
        return list(arrays.values())

    def as_dict(self) -> dict[str, Any]:
        return {field[0]: getattr(self, field[0]) for field in self._fields_}


Kind = TypeVar("Kind", bound=type[Struct])


def laid_out(kind: Kind) -> Kind:
    """Give a struct the fields that its annotations list."""
    scalars: dict[Any, Any] = {int: ctypes.c_int64, float: ctypes.c_double}
    hints: dict[str, Any] = kind.__annotations__
    kind._fields_ = [(name, scalars.get(hint) or hint) for name, hint in hints.items()]
    return kind


@laid_out
class Heap(Struct):
    """The kernels' allocations form a stack."""

    top: int  # address of the latest one
    malloc: int  # addresses of the C functions
    free: int


@laid_out
class Penalty(Struct):
    lam: float
    gamma: float
    ridge: float
    kappa: float
    lam1: float
    # MCP's and SCAD's slope falls at the rate `decay`, to 0 at `concavity` times λ or γ.
    decay: float
    concavity: float


@laid_out
class Regression(Struct):
    """This is a grouped regression with its fit: either the whole problem, or its working set."""

    studies: int
    groups: int
    common_groups: int  # these come first and take λ; the others take γ
    first: Int64s  # group g has the columns from first[g] up to first[g + 1]
    study: Int64s  # by column
    column: Float64Vectors
    rows: Int64s  # by study: the padded length of its columns
    start: Int64s  # by study: where its rows begin in target and residual
    target: Float64s  # for the logistic loss, 1 or -1 by class
    mean_square: Float64s  # by group: the mean squared length of its columns
    threshold: Float64s  # by group: the penalty's slope at zero
    decay: Float64s  # by group: how fast that slope falls
    weight: Float64s  # by column
    loss: float
    residual: Float64s  # minus the loss's gradient in the fitted values
    correlation: Float64s  # by column: columnᵀ residual
    norm: Float64s  # by group: the norm of its weights
    dual_norm: Float64s  # by group: the dual norm of its correlations
    total: Float64s  # by group: room for a sum


@laid_out
class PathRecord(Struct):
    """This holds the penalties to solve at, and receives the results."""

    points: int
    penalties: Float64s  # (points, PENALTY_TERMS)
    gaps: Float64s
    count: int  # of the columns that have been non-zero
    used: Int64s  # those columns
    weights: Float64s  # (count, points)
    row: Int64s  # by column: its row in weights, or -1
    free: Float64s  # (points, free terms)
    gamma_influence: Float64s  # by point: from 0 to 1, how much γ has shaped its solution


@laid_out
class Extrapolation(Struct):
    """This is a guess at the solution, made by repeating the latest step along the path."""

    exists: int  # whether `model` holds one for this round
    model: Regression  # has only weights, correlations and dual norms
    previous: int  # the point from which the latest point started, or -1
    earlier: Float64s  # the correlations there, scaled to the latest point's penalty
    weight: Float64s  # by working column: where the algorithms start, with or without a guess
    correlation: Float64s


@laid_out
class FreeTerms(Struct):
    """These are the terms without a penalty, which the logistic and the coupled loss must refit."""

    terms: int
    first: Int64s  # study m has the terms from first[m] up to first[m + 1]
    basis: Float64Vectors  # by term: its column
    coefficient: Float64s


@laid_out
class Coupling(Struct):
    """This describes the covariance-weighted loss. `Precision` explains one study's part."""

    responses: int
    omega: Float64s  # (studies, responses, responses)
    curvature_bound: Float64s  # (studies, responses)
    first: Int64s  # study m has the missing values from first[m] up to first[m + 1]
    sample: Int64s  # by missing value
    absorbed: Float64s  # (missing values, responses)


@laid_out
class Logistic(Struct):
    """This is the state of the logistic loss, and of the least squares that approximate it."""

    samples: Int64s  # by study
    free_decrement: float  # the loss that the free terms could still remove
    p_wrong: Float64s  # by row: the probability of the wrong class
    p_right: Float64s  # and of the right one
    root_weight: Float64s  # by row: the square root of its weight
    weighted_basis: Float64Vectors


@laid_out
class ColumnCache(Struct):
    """This holds copies of the least-squares model's columns. Each is made when first needed."""

    count: Int64s  # by study: how many of its columns have a place
    arrivals: Int64s  # those columns, from the solver's study_first[m] on
    start: Int64s  # by study: where its places begin
    end: Int64s  # by column: where its place ends, or 0
    has_float64: Int64s  # by column: whether its copy in `float64` is up to date
    has_float32: Int64s  # and its copy in `float32`
    float64: Float64s
    float32: Float32s
    scratch: Float64s
    four: Float64Vectors  # room for columns that are read together


@laid_out
class Grams(Struct):
    """Each study has a Gram matrix of its rows or of its columns, and the inverse of a factor."""

    stride: Int64s  # between the matrix's rows
    matrix: Float64Vectors
    of_rows: Int64s  # whether it holds Σ held · a aᵀ, and not the columns' products
    count: Int64s  # of the columns whose products it holds
    known: Float64Vectors  # those columns, from the solver's study_first[m] on
    held: Float64s  # by column: its weight in the sum, or 1 + its place among the known; else 0
    inverse: Float32Vectors


@laid_out
class AdmmLayout(Struct):
    """This lists the working columns by study for ADMM, with each study's stretch padded."""

    length: int
    start: Int64s  # by study
    count: Int64s
    position: Int64s  # by working column
    full_column: Int64s  # by position: the column's index in the full model
    group: Int64s  # by position: its working group, or one past the last
    column: Float32Vectors  # by position: the column, scaled by its group's mean square
    rho: Float64s  # by position: ρ over its study's curvature bound
    inverse_rho: Float64s
    scratch: Float32s  # Both are as long as any study's rows or columns.
    other_scratch: Float32s


@laid_out
class ProximalMap(Struct):
    """This holds each working group's penalty, in the units of ADMM's iteration."""

    threshold: Float64s
    l1_threshold: Float64s
    ridge: Float64s
    decay: Float64s
    concave_threshold: Float64s  # the threshold where MCP's or SCAD's slope is falling
    count: Float64s  # of its columns
    squares: Float64s  # the sum of its squared entries, and then its share
    total: Float64s  # the sum of its entries, and then its shift
    is_concave: int  # whether any group has a decay


@laid_out
class Anderson(Struct):
    """These are the recent steps of a fixed-point iteration."""

    length: int
    seen: int  # steps since the last restart
    images: Float64Vectors
    steps: Float64Vectors
    products: Float64s  # of the steps with each other
    system: Float64s
    shares: Float64s


@laid_out
class Steps(Struct):
    """These count the iterations of each algorithm, and the passes over all columns."""

    admm: int
    newton: int
    dual: int
    full_checks: int


@laid_out
class Solver(Struct):
    """This is the whole state, and the one argument of the compiled entry point."""

    loss: int
    tol: float
    max_iterations: int
    baseline: float  # the unit of the gap
    penalty: Penalty
    penalty_ratio: float  # the penalty's size relative to that of the warm start
    failures: int  # rounds at this point that fell short of their aim
    curvature: float  # the rows' mean weight
    full: Regression
    work: Regression
    by_study: Int64s  # full's columns; study m's begin at study_first[m]
    study_first: Int64s
    is_working: Int64s  # by group
    step_scale: Float64s  # by group: its step size in ADMM, as a multiple of 1 / ρ
    full_column: Int64s  # by working column: its index in full
    full_group: Int64s  # by working group: its index in full
    extrapolation: Extrapolation
    free: FreeTerms
    logistic: Logistic
    coupling: Coupling
    cache: ColumnCache
    grams: Grams
    layout: AdmmLayout
    proximal: ProximalMap
    anderson: Anderson
    path: PathRecord
    steps: Steps
    heap: Heap
