"""Formulas in normal form, for corrections and for kinds that need to look at a formula's shape."""

from __future__ import annotations

from dataclasses import replace

from verify.language.tree import Expr, symbols
from verify.obligations import Scope, Unsupported
from verify.provers.effort import Effort, OutOfTime
from verify.provers.lowering.case import Case, explore
from verify.provers.lowering.translate import Nowhere


def factored(expr: Expr, scope: Scope, seconds: float = 10, expand: bool = False) -> Expr | None:
    """`expr` as a factored quotient, with its derivatives and substitutions carried out.

    It equals `expr` in the scope's generic case (every base of a power non-zero, if it can be). Symbols
    that the scope's hypotheses give outright are replaced by their values. None if there is no such form.
    """

    def work(case: Case) -> Expr | None:
        value = case.reduced(case.ratio(case.translator.value(expr)))
        if case.translator.unknown:
            return None
        return case.sum_tree(value.top) if expand and value.bottom.is_one() else case.tree(value)

    try:
        return next((tree for _, tree in explore(scope.defining(expr), work, Effort.lasting(seconds))), None)
    except (Nowhere, Unsupported, OutOfTime):
        return None


def declared_only(scope: Scope, *formulas: Expr) -> Scope:
    """The declarations of the symbols in `formulas`, and no hypotheses."""
    names = symbols(*formulas)
    return replace(Scope(()), signs=tuple(pair for pair in scope.signs if pair[0] in names))
