"""Formulas in normal form, for corrections and for kinds that need to look at a formula's shape."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from verify.language.singular import irrational
from verify.language.tree import Expr, symbols
from verify.obligations import Scope, Unsupported
from verify.provers.effort import Effort, OutOfTime
from verify.provers.lowering.case import Case, explore
from verify.provers.lowering.ratio import Ratio
from verify.provers.lowering.translate import Nowhere


def _in_generic_case(
    expr: Expr, scope: Scope, seconds: float, write: Callable[[Case, Ratio], Expr]
) -> Expr | None:
    def work(case: Case) -> Expr | None:
        value = case.reduced(case.ratio(case.translator.value(expr)))
        return None if case.translator.unknown else write(case, value)

    scope = scope.defining(expr)
    if not irrational(expr) and not scope.hypotheses:  # its form depends on no sign
        scope = Scope(tuple((name, "real") for name in scope.names))
    try:
        return next((tree for _, tree in explore(scope, work, Effort.lasting(seconds))), None)
    except (Nowhere, Unsupported, OutOfTime):
        return None


def _expanded(case: Case, value: Ratio) -> Expr:
    return case.sum_tree(value.top) if value.bottom.is_one() else case.tree(value)


def factored(expr: Expr, scope: Scope, seconds: float = 10, expand: bool = False) -> Expr | None:
    """`expr` as a factored quotient, with its derivatives and substitutions carried out.

    It equals `expr` in the scope's generic case (every base of a power non-zero, if it can be). Symbols
    that the scope's hypotheses give outright are replaced by their values. None if there is no such form.
    With `expand`, a polynomial is multiplied out instead.
    """
    return _in_generic_case(expr, scope, seconds, _expanded if expand else Case.tree)


def number(expr: Expr) -> Expr | None:
    """A formula without symbols, multiplied out, with the square roots cleared from its denominator."""

    def write(case: Case, value: Ratio) -> Expr:
        for root in reversed(case.generators.values()):
            if root.kind == "root" and root.degree == 2 and value.bottom.degrees()[root.index] == 1:
                rest, slope = case.ring.coefficients(value.bottom, root.index)
                conjugate = rest - slope * root.value.top
                norm = case.reduced(Ratio(value.bottom * conjugate))
                if norm.constant():
                    value = case.reduced(Ratio(value.top * conjugate)) / norm
        return _expanded(case, value)

    return _in_generic_case(expr, Scope(()), 10, write)


def declared_only(scope: Scope, *formulas: Expr) -> Scope:
    """The declarations of the symbols in `formulas`, and no hypotheses."""
    names = symbols(*formulas)
    return replace(Scope(()), signs=tuple(pair for pair in scope.signs if pair[0] in names))
