"""Scopes with finitely many points, such as a caption's: evaluating the goal at each one is a proof."""

from __future__ import annotations

from verify.kernel.evaluate import Evaluator
from verify.kernel.numbers import Undefined, Unknown
from verify.kernel.polynomials import real_roots, trimmed
from verify.kernel.truth import truth
from verify.kernel.varying import NIL, UNIT, NotRational, Quotient
from verify.language.tree import Not, Or, Statement, substitute
from verify.provers.points import Space


def holds(space: Space, goal: Statement) -> bool:
    """Whether the scope has no free symbol, or one that a polynomial equation binds, and no point fails."""
    scope = space.scope
    satisfied = Or((*map(Not, (*scope.declarations(), *scope.hypotheses)), goal))
    try:
        for free in _points(space):
            at = Evaluator({**free.values, **{name: free.value(v) for name, v in space.defined.items()}})
            if not truth(satisfied, at):
                return False
    except (Undefined, Unknown, NotRational):
        return False
    return True


def _points(space: Space) -> list[Evaluator]:
    if not space.free:
        return [Evaluator({})]
    for equation in space.equations if len(space.free) == 1 else ():
        difference = substitute(equation.left - equation.right, space.defined)
        value = Evaluator({space.free[0]: Quotient((NIL, UNIT))}).value(difference)
        if top := trimmed(Quotient.of(value).top):
            return [Evaluator({space.free[0]: root}) for root in real_roots(tuple(top))]
    raise Unknown("not a finite set")
