"""The joint model with SCAD, a penalty that spares large coefficients."""

from cotaxa.methods import Learner, Method


def learner(kind: str) -> Learner:
    from cotaxa.methods.concave import JointSCAD, tuned

    return tuned(JointSCAD, kind)


METHOD = Method.linear(
    learner,
    "is the joint model with the smoothly clipped absolute deviation penalty (concavity 3.7; "
    "{fan}), fitted to a stationary point, which need not be the optimum",
    is_joint=True,
    is_certified=False,
)
