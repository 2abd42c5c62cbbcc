"""The stages of an analysis. Each is one file here, named after it, that defines `STAGE`.

The workflow makes a rule of each stage, and `cotaxa.analyse` runs the same jobs one after another.
Snakemake's own Python reads these files and may lack numpy, so each function has its own imports.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from cotaxa.validate.procedure import Procedure

Config = Mapping[str, Any]
Place = tuple[int, ...]  # a job's wildcards. They count from 1, as users see them
Count = Callable[[], int]


class Job(NamedTuple):
    """All that one job of a stage may read."""

    procedure: Procedure  # its dataset has no names of taxa, which are slow to load
    settings: Mapping[str, Any]  # the stage's own, and those of the filter and the tuning
    place: Place = ()
    earlier: Mapping[str, Any] = {}  # what the stage names in `after`

    @property
    def finals(self) -> dict[str, Any]:
        """After the stage `final`: its fits of this job's methods."""
        methods = self.procedure.settings.methods
        return {name: fit for name, fit in self.earlier["final"].items() if name in methods}


class Cost(NamedTuple):
    megabytes: float
    seconds: float

    def repeated(self, times: float) -> Cost:
        return Cost(self.megabytes, self.seconds * times)


class Size(NamedTuple):
    """The measured work, from which a stage estimates what to ask of a scheduler."""

    samples: int
    cells: int  # samples × columns, summed over the studies
    dataset_mb: float  # every taxon's counts, before the filter
    folds: int  # over all repeats
    fold: Cost  # of one outer fold, with every method


@dataclass(frozen=True)
class Stage:
    rule: str  # Snakemake's name for its jobs
    run: Callable[[Job], Any]  # one job. The results, in order, are `Outcomes.computed[stage]`

    # What a job's result depends on, besides the data and the filter and tuning that all share.
    settings: tuple[str, ...] = ()  # keys of the config, of `taxa` or of `validation`
    source: tuple[str, ...] = ()  # files or folders of the package, beyond those that fit
    after: tuple[str, ...] = ()  # "intake", or stages that always have exactly one job
    # Whether each outermost dict in a result is by method. A job is then given only the baselines
    # and the methods that its last run lacked, and the others' entries are carried over.
    by_method: bool = False

    # Its jobs: none when it is off. If their number depends on the data, `places` calls `count`.
    wildcards: tuple[str, ...] = ()
    places: Callable[[Config, Count], Iterable[Place]] = lambda config, count: [()]
    count: Callable[[Job], int] | None = None
    cost: Callable[[Config, Size], Cost] = lambda config, size: size.fold  # of one job
    group: str | None = "cotaxa_final"  # jobs that may share one job of a scheduler


def get(name: str) -> Stage:
    stage: Stage = import_module(f"{__name__}.{name}").STAGE
    return stage


@cache
def every() -> dict[str, Stage]:
    """By name, each after those that it needs."""
    names = sorted(file.stem for file in Path(__file__).parent.glob("[!_]*.py"))
    order = TopologicalSorter({name: get(name).after for name in names}).static_order()
    return {name: get(name) for name in order if name in names}
