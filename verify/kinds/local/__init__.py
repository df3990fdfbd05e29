"""The picture near a planar equilibrium, within the quadrant."""

from __future__ import annotations

from verify.kinds.common import Criterion, Site
from verify.language.tree import ZERO, And, Not, Or, Rel
from verify.obligations import Scope
from verify.results import Step


def approach(site: Site, scope: Scope, backwards: bool = False) -> tuple[Criterion, tuple[Step, ...]]:
    """When some orbit inside the open quadrant tends to the equilibrium (in backward time if `backwards`)."""
    (a, b), (c, d) = site.jacobian
    det, trace = a * d - b * c, -(a + d) if backwards else a + d
    inside = And(tuple(Rel(x, ">", ZERO) for x in site.point or ()))
    source = And((Rel(det, ">", ZERO), Rel(trace, ">", ZERO)))
    stable = Or((Rel(det, "<", ZERO), Rel(trace, "<", ZERO)))
    step = Step("An eigenvalue with negative real part gives a stable manifold, and a repeller has none.")
    return Criterion(And((inside, stable)), Not(source)), (step,)
