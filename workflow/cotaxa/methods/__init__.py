"""The methods. Each is one file in `catalog`, named after it, that declares `METHOD`.

A declaration is read wherever a config is, also where numpy is absent or too slow to import.
So it imports what it fits with only inside its `learner`.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from cotaxa.methods.base import Fit, Training

# These use no taxa. Each runs whenever the config makes it possible.
BASELINES = ("mean", "covariates", "time")
_LEADS = ("ensemble", "consensus", "joint")


class Learner(Protocol):
    def fit(self, training: "Training") -> "Fit":
        """Tune and fit the responses of one kind. `methods/base.py` describes both types."""


@dataclass(frozen=True)
class Method:
    """What the rest of cotaxa needs to know about a method."""

    learner: Callable[[str], Learner]  # makes it for the kind of response of that name
    sentence: str  # completes "The method NAME ..."; {key} cites a work in report/references.py
    kinds: tuple[str, ...] = ("numeric", "binary")  # the responses that it can fit
    has_coefficients: bool = False  # its learner is `Penalised`, and its model `Linear`
    is_dense: bool = False  # whether it keeps too many taxa to give a short list
    saved_as: str | None = None  # the form in `cotaxa.model` that saves and applies it
    is_certified: bool = True  # whether its penalised fits end on a duality gap
    is_joint: bool = False  # whether it builds on the paper's joint model
    is_from_paper: bool = False  # whether it is one of the paper's five, which Algorithm 1 can fit
    reads_profiles: bool = False  # whether it looks past the filter, at `Block.profiles`

    @classmethod
    def linear(cls, learner: Callable[[str], Learner], sentence: str, **more: Any) -> "Method":
        """Declare a method with coefficients, which is saved and can predict a new study."""
        return cls(learner, sentence, has_coefficients=True, saved_as="linear", **more)

    @property
    def is_saved(self) -> bool:
        return self.saved_as is not None


def names() -> list[str]:
    files = (Path(__file__).parent / "catalog").glob("[!_]*.py")
    return sorted(file.stem.replace("_", "-") for file in files)


def get(name: str) -> Method:
    method: Method = import_module(f"cotaxa.methods.catalog.{name.replace('-', '_')}").METHOD
    return method


def saved(names: Iterable[str]) -> list[str]:
    """Return those of the methods that have a saved model. Only they can predict a new study."""
    return [name for name in names if get(name).is_saved]


def lead(names: Sequence[str]) -> str | None:
    """Return the method that the verdicts are about.

    The order is fixed in advance, since leading with the best scorer would select on test data.
    """
    return next((name for name in (*_LEADS, *names) if name in names), None)


def short_list(names: Sequence[str]) -> str | None:
    """Return the method whose selection is read as a list of taxa."""
    return lead([name for name in names if get(name).has_coefficients and not get(name).is_dense])


def to_run(config: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the configured methods, and then the baselines that the config makes possible."""
    possible = {
        "mean": True,
        "covariates": config["covariates"],
        "time": config["validation"]["time"],
    }
    baselines = [name for name in BASELINES if possible[name]]
    return tuple(dict.fromkeys([*config["methods"], *baselines]))
