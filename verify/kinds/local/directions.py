"""The positive roots of a sum of real powers, whose coefficients depend on parameters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cmp_to_key
from math import lcm

import symengine as se
import sympy
from symengine import Basic

from verify.kernel.polynomials import real_roots
from verify.kinds.local.cases import Oracle
from verify.kinds.local.coefficients import tidy
from verify.language.tree import Root
from verify.obligations import Unsupported

Powers = Sequence[tuple[Basic, Basic]]
"""Pairs (exponent, coefficient), by falling exponent."""

MAX_DEGREE = 24
_BEYOND = "the directions in which orbits may reach the point have no formula in the parameters"


def positive_roots(oracle: Oracle, powers: Powers) -> list[tuple[Basic, int]]:
    """Each root with its multiplicity, the largest first. No coefficient may be zero."""
    if len(powers) < 2:
        return []
    span = powers[0][0] - powers[-1][0]
    shares = [_share(tidy(j - powers[-1][0]), span) for j, _ in powers]
    degree = lcm(*(share.denominator for share in shares))
    if degree > MAX_DEGREE:
        raise Unsupported(_BEYOND)
    coefficients = [se.Integer(0)] * (degree + 1)
    for share, (_, coefficient) in zip(shares, powers, strict=True):
        coefficients[int(share * degree)] = coefficient
    found: dict[Basic, int] = {}
    for factor, times in _factors(coefficients):
        for root in _real_roots(oracle, factor):
            if oracle.sign(root) > 0:
                same = next((other for other in found if oracle.zero(root - other)), root)
                found[same] = found.get(same, 0) + times

    def larger_first(a: Basic, b: Basic) -> int:
        return oracle.sign(b - a)

    falling = sorted(found, key=cmp_to_key(larger_first))
    return [(root ** (degree / span), found[root]) for root in falling]


def _share(part: Basic, whole: Basic) -> Fraction:
    ratio = part / whole
    if not ratio.is_Rational:
        ratio = se.sympify(sympy.cancel(ratio._sympy_()))
    if not ratio.is_Rational:
        raise Unsupported(_BEYOND)
    return Fraction(int(ratio.p), int(ratio.q))


def _factors(coefficients: list[Basic]) -> Iterator[tuple[list[Basic], int]]:
    """Factors over the field of the parameters, constant term first. Roots and powers count as unknowns."""
    if len(coefficients) == 2:
        yield coefficients, 1
        return
    t = sympy.Dummy()
    whole = sympy.together(sum(c._sympy_() * t**k for k, c in enumerate(coefficients)))
    try:
        factors = sympy.Poly(sympy.numer(whole), t).factor_list()[1]
    except (sympy.polys.polyerrors.BasePolynomialError, NotImplementedError):
        factors = []
    if len(factors) == 0 or (len(factors) == 1 and factors[0][1] == 1):
        yield coefficients, 1
        return
    for factor, times in factors:
        yield [se.sympify(c) for c in reversed(factor.all_coeffs())], times


def _real_roots(oracle: Oracle, coefficients: list[Basic]) -> list[Basic]:
    """A double root comes twice. A factor that cannot have positive roots may give none."""
    if oracle.zero(coefficients[-1]):
        raise Unsupported(_BEYOND)
    if len(coefficients) == 2:
        return [tidy(-coefficients[0] / coefficients[1])]
    if any(all(oracle.surely(c, 0, sign) for c in coefficients) for sign in (1, -1)):
        return []
    if len(coefficients) == 3:
        c, b, a = coefficients
        discriminant = tidy(b * b - 4 * a * c)
        sign = oracle.sign(discriminant)
        return [tidy((side * sign * se.sqrt(discriminant) - b) / (2 * a)) for side in (1, -1) if sign >= 0]
    if all(c.is_Rational for c in coefficients):  # irreducible, so its roots are simple
        scale = lcm(*(int(c.q) for c in coefficients))
        whole = tuple(int(c * scale) for c in coefficients)
        return [oracle.value(Root(whole, k)) for k in range(len(real_roots(tuple(map(Fraction, whole)))))]
    raise Unsupported(_BEYOND)
