"""Where formulas are analytic: the hypothesis under which orbits are unique and go on from every state.

Partial derivatives, even second ones, do not give that. But a formula is analytic, on an open set, wherever
it is defined and no base of a root, a power or an absolute value vanishes.
"""

from __future__ import annotations

from collections.abc import Collection

from verify.language.singular import bases
from verify.language.tree import ZERO, And, Defined, Expr, Rel, Statement


def analytic(variables: Collection[str], *exprs: Expr) -> Statement:
    """Enough for `exprs` to be analytic in `variables` around a state."""
    return And((*map(Defined, exprs), *(Rel(base, "!=", ZERO) for base in bases(variables, *exprs))))
