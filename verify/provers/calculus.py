"""Inequalities from one value and the sign of a derivative, by the mean value theorem."""

from __future__ import annotations

from collections.abc import Callable

from verify.language.printing import text
from verify.language.tree import (
    ONE,
    ZERO,
    And,
    Defined,
    Diff,
    Expr,
    Operator,
    Or,
    Rel,
    Statement,
    Sym,
    substitute,
    symbols,
    walk,
)
from verify.obligations import Scope
from verify.provers.effort import Effort
from verify.provers.points import transcendental
from verify.results import Step

Prover = Callable[[Scope, Statement, Effort, int], bool]
MAX_DERIVATIVES = 4


def by_derivative(scope: Scope, goal: Statement, effort: Effort, proves: Prover) -> Step | None:
    """Show F(x) >= 0 from F(c) >= 0 and the signs of the derivatives of F between c and x."""
    if not isinstance(goal, Rel) or goal.op not in ("<", "<=", ">", ">="):
        return None
    function = goal.left - goal.right if goal.op[0] == ">" else goal.right - goal.left
    strict = len(goal.op) == 1
    inner = symbols(*(n for n in walk(goal) if transcendental(n) and not isinstance(n, Statement)))
    names = [name for name in scope.names if name in inner][:4]
    for name in names:
        for start in (ZERO, ONE, *(Sym(other) for other in names if other != name)):
            if _follows(scope, function, name, start, strict, effort, proves):
                return Step(
                    f"The difference of the sides has the right sign at {name} = {text(start)}, and moves the right way as {name} leaves that value."
                )
    return None


def _follows(
    scope: Scope, function: Expr, name: str, start: Expr, strict: bool, effort: Effort, proves: Prover
) -> bool:
    x, t = Sym(name), Sym(f"{name}#mean")
    at_start = Rel(substitute(function, {name: start}), ">=", ZERO)
    not_tight = Or((Rel(x, "!=", start), Rel(at_start.left, ">", ZERO)))
    if not proves(scope, And((at_start, not_tight)) if strict else at_start, effort, 1):
        return False
    op: Operator = ">" if strict else ">="
    for side, (low, high) in ((1, (start, x)), (-1, (x, start))):
        between = scope.given(Rel(low, "<", t), Rel(t, "<", high))
        slope = function
        for _ in range(MAX_DERIVATIVES):
            slope = side * Diff(slope, name)
            if proves(between, Rel(substitute(slope, {name: t}), op, ZERO), effort, 1):
                break
            # Go one derivative further only if this one starts with the right sign and is continuous.
            onset = Rel(substitute(slope, {name: start}), ">=", ZERO)
            if not proves(between, And((onset, Defined(substitute(slope, {name: t})))), effort, 1):
                return False
        else:
            return False
    return True
