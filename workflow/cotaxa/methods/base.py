"""The interface between a method and the validation around it.

A method's learner takes a `Training` and returns a `Fit`, whose model predicts *shifts*: 0 stands
for the study's training mean, and the unit is that of `Block.Y`, or log odds for classes.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Protocol, TypeVar

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.kinds import NUMERIC, Kind
from cotaxa.prepare.blocks import Block
from cotaxa.prepare.settings import Preparation

logger = logging.getLogger(__name__)
TOLERANCE = 1e-6  # on the duality gap
T = TypeVar("T")


@dataclass(frozen=True)
class Split:
    """One inner fold, prepared from its training samples alone. Lists are by study."""

    train: list[Block]
    test: list[Block]
    units: Floats  # studies × responses: one unit of this split's Y, in the outer Y's units


@dataclass(frozen=True)
class Training:
    """All that a method may learn from."""

    blocks: list[Block]  # by study
    split: Callable[[int], Split]  # prepares the inner fold of that number
    n_splits: int
    rule: str = "best"  # the config's `validation.rule`
    algorithm: str = "fast"  # the config's `solver.algorithm`
    seed: int = 0
    threads: int = 1
    wanted: list[bool] | None = None  # the studies that will be predicted; None for a final model
    kind: Kind = NUMERIC  # of all responses in `blocks`, by the time a learner sees them
    # For a method that reads `Block.profiles`:
    preparation: Preparation | None = None
    shareable: tuple[bool, ...] = ()  # per taxon of the dataset
    inner: Sequence[Ints] = ()  # per study, the inner fold that holds each row out

    def predicting(self, wanted: list[bool]) -> "Training":
        """Note which studies will be predicted, so that a method can skip needless work."""
        return replace(self, wanted=wanted)

    def of_kind(self, kind: Kind, responses: Ints) -> "Training":
        """Keep only these responses, which are of one kind."""

        def split(index: int) -> Split:
            whole = self.split(index)
            train, test = (with_responses(part, responses) for part in (whole.train, whole.test))
            return Split(train, test, whole.units[:, responses])

        return replace(self, blocks=with_responses(self.blocks, responses), split=split, kind=kind)

    def wanted_only(self) -> "Training":
        """Blank the responses of studies that are not wanted, for a method that fits each alone."""
        if self.wanted is None or all(self.wanted):
            return self
        wanted = self.wanted

        def blank(blocks: list[Block]) -> list[Block]:
            pairs = zip(blocks, wanted, strict=True)
            return [b if keep else replace(b, Y=np.full_like(b.Y, np.nan)) for b, keep in pairs]

        def split(index: int) -> Split:
            whole = self.split(index)
            return replace(whole, train=blank(whole.train))

        return replace(self, blocks=blank(self.blocks), split=split)

    def over_splits(self, work: Callable[[Split], T]) -> Iterator[T]:
        """Run `work` on every inner fold. Results come in fold order, whatever the threads."""
        if self.threads == 1:
            yield from (work(self.split(index)) for index in range(self.n_splits))
            return
        with ThreadPoolExecutor(self.threads) as pool:
            yield from pool.map(lambda index: work(self.split(index)), range(self.n_splits))


def with_responses(blocks: list[Block], responses: Ints) -> list[Block]:
    return [replace(block, Y=block.Y.take(responses, axis=1)) for block in blocks]


class Predictor(Protocol):
    def predict(self, study: int, block: Block) -> Floats:
        """Return the shifts, as samples × responses. It must not read `block.Y`."""


@dataclass(frozen=True)
class Linear:
    """Coefficients by study, with one column per response."""

    alpha: list[Floats]  # intercepts
    B: list[Floats]  # of the common taxa X
    C: list[Floats]  # of the specific taxa Z
    G: list[Floats]  # of the covariates W

    @classmethod
    def zeros(cls, blocks: list[Block]) -> "Linear":
        responses = blocks[0].Y.shape[1]
        return cls(
            [np.zeros(responses) for _ in blocks],
            [np.zeros((block.X.shape[1], responses)) for block in blocks],
            [np.zeros((block.Z.shape[1], responses)) for block in blocks],
            [np.zeros((block.W.shape[1], responses)) for block in blocks],
        )

    def as_shifts(self, blocks: list[Block], kind: Kind) -> "Linear":
        """Turn a fit to these blocks into one that predicts 0 for each study's training mean."""
        alpha, G = [], []
        for m, block in enumerate(blocks):
            from_taxa = block.X @ self.B[m] + block.Z @ self.C[m]
            intercepts, slopes = kind.refit_if_separated(
                self.alpha[m], self.G[m], block.W, block.Y, from_taxa
            )
            alpha.append(intercepts - kind.null_intercepts(block.Y))
            G.append(slopes)
        return replace(self, alpha=alpha, G=G)

    def predict(self, study: int, block: Block) -> Floats:
        taxa = block.X @ self.B[study] + block.Z @ self.C[study]
        return self.alpha[study] + taxa + block.W @ self.G[study]


@dataclass(frozen=True)
class Certificate:
    """How well a number of penalised fits met their tolerance. Certificates add up."""

    fits: int = 0
    missed: int = 0
    largest_gap: float = 0.0
    missed_ridges: int = 0  # of `missed`, the ensemble's ridge fits, which have no duality gap
    paper_steps: int = 0  # the iterations of Algorithm 1

    @classmethod
    def of(cls, gaps: Floats, paper_steps: int = 0) -> "Certificate":
        missed = int(np.count_nonzero(~(gaps <= TOLERANCE)))
        return cls(gaps.size, missed, float(gaps.max(initial=0.0)), paper_steps=paper_steps)

    def __add__(self, other: "Certificate") -> "Certificate":
        return Certificate(
            self.fits + other.fits,
            self.missed + other.missed,
            float(np.maximum(self.largest_gap, other.largest_gap)),
            self.missed_ridges + other.missed_ridges,
            self.paper_steps + other.paper_steps,
        )

    def log(self, subject: str, is_gap: bool = True) -> None:
        if self.missed:
            logger.warning("%s", self.complaint(subject, is_gap))
        elif self.fits:
            logger.info("%s: %s", subject, self)

    def complaint(self, subject: str, is_gap: bool = True) -> str:
        """Say which fits of `subject` missed. Without `is_gap` they end on a stationarity test."""
        test, state = ("duality gap", "certified") if is_gap else ("stationarity test", "finished")
        sentences = []
        if missed := self.missed - self.missed_ridges:
            sentences.append(
                f"{missed} of {self.fits} fits of {subject} missed the {test} of {TOLERANCE:g} "
                f"(the largest is {self.largest_gap:.2g}), so they are not {state}."
            )
        if self.missed_ridges:
            sentences.append(
                f"{self.missed_ridges} ridge fits of {subject} stopped short of their tolerance."
            )
        return " ".join(sentences)


@dataclass(frozen=True)
class Tuning:
    """The grid search. Arrays are points × studies × responses; an axis of length 1 is shared."""

    errors: Floats
    weights: Floats  # of each point in the final model
    lam: Floats
    gamma: Floats  # NaN for a method with one penalty
    algorithm: str  # that solved the fits, and that solves any later refit


@dataclass(frozen=True)
class Importance:
    """Each taxon's permutation importance for one response, on the inner folds' test samples."""

    taxa: Ints  # positions in Dataset.taxa
    rise: Floats  # in squared error when it is shuffled, as a share of the response's variance
    standard_error: Floats
    direction: Floats  # 1 if more of the taxon raises the prediction, and -1 if it lowers it


@dataclass(frozen=True)
class Fit:
    model: Predictor
    certificate: Certificate = field(default_factory=Certificate)
    tuning: Tuning | None = None
    importance: dict[int, Importance] = field(default_factory=dict)  # by response, if measured
