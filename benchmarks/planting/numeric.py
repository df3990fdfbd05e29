"""Formulas and statements at a point, in 120-digit arithmetic.

This is no proof. Two numbers count as equal or as different only by a wide margin, and in between the
answer is `Unclear`, as it is wherever a formula is undefined.
"""

from __future__ import annotations

import operator
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Any

import mpmath
import sympy

from planting.algebra import Unclear, symbol, to_sympy, to_tree
from verify.language import tree as t

mp = mpmath.mp.clone()
mp.dps = 120
SAME, APART, CLUSTER, HUGE = mp.mpf("1e-90"), mp.mpf("1e-20"), mp.mpf("1e-25"), mp.mpf("1e20")
COMPARE = {
    **{"=": operator.eq, "!=": operator.ne, "<": operator.lt},
    **{"<=": operator.le, ">": operator.gt, ">=": operator.ge},
}

Point = Mapping[str, Any]


def number(value: Fraction) -> Any:
    return mp.mpf(value.numerator) / value.denominator


def sign(x: Any) -> int:
    if SAME < abs(x) < APART:
        raise Unclear
    return 0 if abs(x) <= SAME else 1 if x > 0 else -1


def value(expr: t.Expr, at: Point) -> Any:
    match expr:
        case t.Sym(name) if name in at:
            return at[name]
        case t.Num(exact):
            return number(exact)
        case t.Abbrev(_, body):
            return value(body, at)
        case t.Add(terms):
            return mp.fsum(value(term, at) for term in terms)
        case t.Mul(factors):
            return mp.fprod(value(factor, at) for factor in factors)
        case t.Neg(arg):
            return -value(arg, at)
        case t.Div(top, bottom):
            return value(top, at) * _power(value(bottom, at), -1)
        case t.Pow(base, exponent):
            whole = t.literal_integer(exponent)
            return _power(value(base, at), value(exponent, at) if whole is None else whole)
        case t.Call("sqrt", arg):
            return _power(value(arg, at), mp.mpf(0.5))
        case t.Call(function, arg):
            x = value(arg, at)
            if (function == "log" and sign(x) <= 0) or (function == "exp" and abs(x) > 40):
                raise Unclear
            return abs(x) if function == "abs" else getattr(mp, function)(x)
        case t.Diff(arg, _):
            value(arg, at)
            return value(_derivative(expr), at)
        case t.Subs(arg, names, to):
            return value(arg, {**at, **{name: value(v, at) for name, v in zip(names, to, strict=True)}})
        case t.Root(coefficients, index):
            return _real_roots([mp.mpf(c) for c in reversed(coefficients)])[index]
        case t.Zero(of, x, low, high):
            ends = number(low), number(high)
            return mp.findroot(lambda v: value(of, {**at, x: v}), ends, "anderson", verify=False)
    raise Unclear


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(exponent, int):
        if exponent <= 0 and not sign(base):
            raise Unclear
        return base**exponent
    if sign(base) == 0 and sign(exponent) > 0:
        return mp.zero
    if sign(base) <= 0 or not APART < (result := base**exponent) < HUGE:
        raise Unclear
    return result


@cache
def _derivative(expr: t.Diff) -> t.Expr:
    return to_tree(to_sympy(expr))


def holds(statement: t.Statement, at: Point) -> bool:
    """Every part is evaluated, needed or not: a claim says nothing where any part of it is undefined."""
    match statement:
        case t.Rel(left, "~=", right):
            units = [n.unit for n in t.walk(left, right) if isinstance(n, t.Num) and n.unit != 1]
            if len(units) != 1 or not isinstance(right, t.Num):
                raise Unclear
            return sign(abs(value(left, at) - value(right, at)) - number(units[0])) <= 0
        case t.Rel(left, op, right):
            return bool(COMPARE[op](sign(value(left, at) - value(right, at)), 0))
        case t.And(parts) | t.Chain(parts):
            return False not in [holds(part, at) for part in parts]
        case t.Or(parts):
            return True in [holds(part, at) for part in parts]
        case t.Not(arg):
            return not holds(arg, at)
        case t.Implies(premise, conclusion):
            return holds(t.Or((t.Not(premise), conclusion)), at)
        case t.RootCount(of, x, within, counts):
            roots = _real_roots([value(c, at) for c in _coefficients(of, x)])
            return sum(holds(t.And((within, t.Rel(of, "=", t.ZERO))), {**at, x: r}) for r in roots) in counts
        case t.SignChanges(of, x, counts):
            signs = [s for c in _coefficients(of, x) if (s := sign(value(c, at)))]
            return sum(a != b for a, b in pairwise(signs)) in counts
    raise Unclear


@cache
def _coefficients(of: t.Expr, x: str) -> list[t.Expr]:
    try:
        return [to_tree(c) for c in sympy.Poly(to_sympy(of), symbol(x)).all_coeffs()]
    except sympy.PolynomialError:
        raise Unclear from None


def _real_roots(coefficients: list[Any]) -> list[Any]:
    """Distinct and ascending. Rounding splits a multiple root, and the mean of its cluster restores it."""
    while coefficients and not sign(coefficients[0]):
        coefficients = coefficients[1:]
    n = len(coefficients) - 1
    if n < 2:
        if n < 0:
            raise Unclear
        return [-c / coefficients[0] for c in coefficients[1:]]
    companion = mp.zeros(n)
    for k in range(n):
        companion[0, k] = -coefficients[k + 1] / coefficients[0]
        if k:
            companion[k, k - 1] = 1
    try:
        roots = mp.eig(companion, right=False)
    except RuntimeError:
        raise Unclear from None
    real = []
    while roots:
        cluster = [root for root in roots if abs(root - roots[0]) < CLUSTER]
        roots = [root for root in roots if root not in cluster]
        mean = mp.fsum(cluster) / len(cluster)
        if not sign(mp.im(mean)):
            real.append(mp.re(mean))
    return sorted(real)
