"""The derivative at a point where the base of a power vanishes, and the rules of calculus do not apply."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import symengine as se

Basic = Any
"""A SymEngine expression."""


class Nowhere(Exception):
    """The formula is undefined throughout the case at hand."""


class _OffDomain(Exception):
    pass


class _Unclear(Exception):
    pass


def slope_on_edge(
    function: Basic, x: Basic, point: Basic, edges: Sequence[Basic], sign: Callable[[Basic], int]
) -> Basic | None:
    """The derivative of `function` at x = point, or `Nowhere` if there is none; None where that is not clear.

    Along x = point ± t, the function is G(t, T1, ..., Tm) with G smooth, and each T a power of a base that
    vanishes, so T ~ c t^k. Then G(t, T) - G(0, 0) = t G_t(0, 0) + G(0, T) - G(0, 0) + o(t), and of the
    powers that G(0, T) holds, those with k > 1 add nothing and those with k = 1 add c G_T(0, 0).

    A side on which one of `edges` turns negative leaves the domain, and is skipped. Where the derivative
    exists, any side gives its value, so the care is for existence: the sides that remain must agree.
    """
    t, slopes = se.Symbol("t"), []
    for side in (1, -1):
        powers: dict[Basic, tuple[Basic, Basic]] = {}
        try:
            for edge in edges:
                _with_placeholders(se.sqrt(edge.xreplace({x: point + side * t})), t, {}, sign)
            smooth = _with_placeholders(function.xreplace({x: point + side * t}), t, powers, sign)
        except _OffDomain:
            continue
        except _Unclear:
            return None
        origin = dict.fromkeys([t, *powers], 0)
        slope, on_edge = smooth.diff(t).xreplace(origin), smooth.xreplace({t: 0})
        excess = {p: sign(powers[p][1] - 1) for p in powers if p in on_edge.free_symbols}
        rates = {p: powers[p][0] * on_edge.diff(p).xreplace(origin) for p in excess if excess[p] <= 0}
        steep = [p for p in excess if excess[p] < 0]
        if len(steep) == 1 and sign(rates[steep[0]]):
            raise Nowhere  # an infinite slope
        if steep:
            return None
        slopes.append(side * sum(rates.values(), slope))
    if slopes and sign(slopes[0] - slopes[-1]):
        raise Nowhere  # a corner
    return slopes[0] if slopes else None


def _with_placeholders(
    expr: Basic, t: Basic, powers: dict[Basic, tuple[Basic, Basic]], sign: Callable[[Basic], int]
) -> Basic:
    """`expr` with a symbol for each singular power, whose coefficient and order go into `powers`."""
    if t not in expr.free_symbols or expr.is_Symbol:
        return expr
    args = [_with_placeholders(arg, t, powers, sign) for arg in expr.args]
    if not expr.is_Pow:
        return expr.func(*args)
    base, exponent = args
    if exponent.is_Integer or base == se.E or sign(base.xreplace(dict.fromkeys([t, *powers], 0))) != 0:
        return base**exponent
    if base.free_symbols & set(powers) or exponent.free_symbols & {t, *powers}:
        raise _Unclear
    for k in range(1, 9):
        base = base.diff(t)
        leading = base.xreplace({t: 0}) / math.factorial(k)
        direction = sign(leading)
        if direction < 0:
            raise _OffDomain
        if direction > 0:
            symbol = se.Symbol(f"T{len(powers)}")
            powers[symbol] = (leading**exponent, k * exponent)
            return symbol
    raise _Unclear
