"""Equations solved for a variable, and formulas taken apart. All are proposals, for a prover to confirm."""

from __future__ import annotations

from collections.abc import Iterator

import symengine as se

from verify.provers.lowering.edge import Basic

MAX_SIZE = 600
"""Characters in a formula that is worth factoring for its zeros."""


def factors(value: Basic) -> list[Basic]:
    import sympy

    product = sympy.factor(sympy.powsimp(sympy.together(value._sympy_())))
    return [se.sympify(factor) for factor in sympy.Mul.make_args(product)]


def turning_points(function: Basic, x: Basic) -> Iterator[Basic]:
    """Closed forms at which the derivative vanishes."""
    slope = function.diff(x)
    for factor in factors(slope) if len(str(slope)) < MAX_SIZE else ():
        if factor.is_Add and x in factor.free_symbols and (point := solved(factor, x)) is not None:
            yield point


def power_sum(function: Basic, x: Basic) -> tuple[list[tuple[Basic, Basic]], Basic] | None:
    """The function as a sum of terms c x^k, each as (c, k), over a denominator."""
    top, bottom = function.as_numer_denom()
    top, terms = se.expand(top), []
    for term in top.args if top.is_Add else (top,):
        parts = term.args if term.is_Mul else (term,)
        moving = [part.args if part.is_Pow else (part, se.S.One) for part in parts if x in part.free_symbols]
        if any(base != x or x in k.free_symbols for base, k in moving):
            return None
        terms.append((term.xreplace({x: 1}), se.Add(0, *(k for _, k in moving))))
    return terms, bottom


def solved(difference: Basic, x: Basic) -> Basic | None:
    """x from difference = 0, if that is linear in x, or in one logarithm or power whose argument is."""
    y = se.Symbol("y")
    holders = [
        x,
        *sorted((part for part in difference.atoms(se.log, se.Pow) if x in part.free_symbols), key=str),
    ]
    for holder in holders:
        top = difference.xreplace({holder: y})
        if top.diff(y) != 1:  # clearing denominators would also split the base of a power
            top = se.expand(top.as_numer_denom()[0])
        slope = top.diff(y)
        if slope == 0 or y in slope.free_symbols or (holder != x and x in top.free_symbols):
            continue
        value = -top.xreplace({y: 0}) / slope
        if holder == x:
            return value
        if isinstance(holder, se.log):
            return solved(holder.args[0] - se.exp(value), x)
        base, exponent = holder.args
        if x not in base.free_symbols:
            return solved(exponent - se.log(value) / se.log(base), x)
        if x not in exponent.free_symbols and not exponent.is_Integer:
            return solved(base - value ** (1 / exponent), x)
    return None
