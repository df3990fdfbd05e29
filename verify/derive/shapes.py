"""Formulas in the shape that a paper would give them."""

from __future__ import annotations

from verify.kinds.common import total
from verify.language.tree import ZERO, Add, Div, Expr, Mul, Neg, Operator, Rel
from verify.obligations import Scope
from verify.provers.normal import factored


def neat(expr: Expr, scope: Scope) -> Expr:
    """Factored, and with `m/(e - h)` for `-m/(h - e)`."""
    form = factored(expr, scope) or expr
    return (_negated(form.arg) or form) if isinstance(form, Neg) else form


def _negated(expr: Expr) -> Expr | None:
    """Minus `expr`, by turning round one of its differences, if it has one."""
    match expr:
        case Add(terms) if any(isinstance(term, Neg) for term in terms):
            flipped = (term.arg if isinstance(term, Neg) else -term for term in terms)
            return Add(tuple(sorted(flipped, key=lambda term: isinstance(term, Neg))))
        case Mul(factors):
            for k, factor in enumerate(factors):
                if turned := _negated(factor):
                    return Mul((*factors[:k], turned, *factors[k + 1 :]))
        case Div(top, bottom):
            if turned := _negated(bottom):
                return top / turned
            if turned := _negated(top):
                return turned / bottom
    return None


def balanced(expr: Expr, op: Operator) -> Rel:
    """`expr op 0`, with its negative terms on the right."""
    terms = expr.terms if isinstance(expr, Add) else (expr,)
    left = total(term for term in terms if not isinstance(term, Neg))
    right = total(term.arg for term in terms if isinstance(term, Neg))
    return Rel(expr, op, ZERO) if left == ZERO else Rel(left, op, right)
