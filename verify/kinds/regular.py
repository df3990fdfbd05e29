"""A guard for the kinds that invert a matrix of their own making."""

from __future__ import annotations

from verify.language.tree import FALSE, ZERO, Expr, Rel
from verify.obligations import Scope, Unsupported
from verify.provers.decide import proves
from verify.provers.effort import Effort


def require_regular(scope: Scope, determinant: Expr, otherwise: str) -> None:
    """A claim is not vacuous merely because a formula that we derive divides by zero."""
    effort = Effort.lasting(5)
    if proves(scope, Rel(determinant, "=", ZERO), effort, 1) and not proves(scope, FALSE, effort, 1):
        raise Unsupported(otherwise)
