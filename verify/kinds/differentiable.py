"""When partial derivatives make a Jacobian.

sqrt(x y) has both partial derivatives at the origin, and no linear approximation there. A formula is
differentiable if it is a smooth function plus a remainder that vanishes faster than the distance to the
point, so we follow the order of that remainder through the formula.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from verify.language.singular import bases, singular
from verify.language.tree import (
    ONE,
    ZERO,
    Abbrev,
    Add,
    And,
    Call,
    Diff,
    Div,
    Expr,
    Implies,
    Mul,
    Neg,
    Pow,
    Provided,
    Rel,
    Statement,
    children,
    literal_integer,
    symbols,
)

Orders = list[tuple[tuple[Statement, ...], Expr]]
"""The remainder is O(distance^k) for the least k among the entries whose conditions hold."""


def gradient(
    expr: Expr, variables: Sequence[str], here: Callable[[Expr], Expr] = lambda expr: expr
) -> list[Expr]:
    """The partial derivatives, provided that they make a linear approximation, as the chain rule needs."""
    proviso = _differentiable(expr, frozenset(variables), here)
    partials = [here(Diff(expr, x)) for x in variables]
    return [Provided(partial, proviso) for partial in partials] if proviso else partials


def _differentiable(expr: Expr, variables: frozenset[str], here: Callable[[Expr], Expr]) -> Statement | None:
    """Enough for `expr` to be differentiable at the point that `here` substitutes; None if it always is."""

    def where(orders: Orders, value: Expr, vanishing: bool) -> Orders:
        condition = Rel(here(value), "=" if vanishing else "!=", ZERO)
        return [((*conditions, condition), order) for conditions, order in orders]

    def root(base: Expr, exponent: Expr, plain: tuple[Statement, ...]) -> Orders:
        inner = remainder(base)
        raised = [(plain, exponent), *((conditions, order * exponent) for conditions, order in inner)]
        return where(inner, base, False) + where(raised, base, True)

    def product(a: Expr, b: Expr) -> Orders:
        first, second = remainder(a), remainder(b)
        both = [((*c, *d), j + k) for c, j in first for d, k in second]
        return where(first, b, False) + where(second, a, False) + both

    def remainder(e: Expr) -> Orders:
        if not singular(e) or not symbols(e) & variables:
            return []
        match e:
            case Mul((first, *rest)) if rest:
                return product(first, Mul(tuple(rest)))
            case Div(top, bottom):
                return product(top, bottom**-1)
            case Pow(base, exponent) if (n := literal_integer(exponent)) is not None:
                powers = [(conditions, order * n) for conditions, order in remainder(base)] if n > 0 else []
                return where(remainder(base), base, False) + powers
            case Pow(base, exponent) if not symbols(exponent) & variables:
                return root(base, exponent, (Rel(exponent, "!=", ONE),))
            case Pow(base, exponent):
                return remainder(base) + remainder(exponent) + where([((), ZERO)], base, True)
            case Call("sqrt" | "abs" as function, arg):
                return root(arg, ONE / 2 if function == "sqrt" else ONE, ())
            case Add() | Mul() | Neg() | Abbrev() | Call():
                return [
                    entry for child in children(e) if isinstance(child, Expr) for entry in remainder(child)
                ]
        # Of a derivative or a substitution, nothing is known at the zeros of its bases.
        return [entry for base in bases(variables, e) for entry in where([((), ZERO)], base, True)]

    orders = dict.fromkeys(remainder(expr))
    return And(tuple(Implies(And(c), Rel(order, ">", ONE)) for c, order in orders)) if orders else None
