"""The joint fit with MCP or SCAD, tuned to give a short list of taxa."""

from dataclasses import dataclass

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.kinds import KINDS
from cotaxa.methods.base import Split
from cotaxa.methods.constants import CONCAVE_BINARY_TAU
from cotaxa.methods.families import Family, Joint
from cotaxa.methods.grid import RATIOS, Grid
from cotaxa.methods.penalised import Penalised


class JointMCP(Joint):
    penalty = "mcp"


class JointSCAD(Joint):
    penalty = "scad"


def tuned(family: type[Joint], kind: str) -> Penalised:
    if KINDS[kind].has_classes:
        # Labels hold so little information that a charge for size would often leave no taxon.
        return Penalised(family, Grid.crossing(ratios=RATIOS, taus=(CONCAVE_BINARY_TAU,)))
    return ShortList(family, Grid.crossing(ratios=RATIOS))


@dataclass(frozen=True)
class ShortList(Penalised):
    """Each coefficient raises the inner error by 2/n, as in Akaike's criterion.

    The error alone is nearly flat over small penalties, and so lets in taxa that add nothing.
    """

    def _size_factor(self, solved: Family, split: Split) -> Floats:
        assert isinstance(solved, Joint)
        values = sum(np.isfinite(block.Y).sum(axis=0) for block in split.train)
        return np.asarray(1 + 2 * solved.sizes()[:, None] / np.maximum(values, 1))
