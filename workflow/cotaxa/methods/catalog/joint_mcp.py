"""The joint model with MCP, a penalty that spares large coefficients."""

from cotaxa.methods import Learner, Method


def learner(kind: str) -> Learner:
    from cotaxa.methods.concave import JointMCP, tuned

    return tuned(JointMCP, kind)


METHOD = Method.linear(
    learner,
    "is the joint model with the minimax concave penalty (concavity 3; "
    "{zhang}), fitted to a stationary point, which need not be the optimum",
    is_joint=True,
    is_certified=False,
)
