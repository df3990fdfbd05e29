"""Polynomials in one variable over exact numbers, as coefficient lists from the constant term up."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache, partial
from itertools import pairwise, zip_longest

import flint

from verify.kernel.numbers import IsolatedRoot, Number, bounds, horner, inverse, sign

Polynomial = Sequence[Number]


def trimmed(p: Polynomial) -> list[Number]:
    result = list(p)
    while result and sign(result[-1]) == 0:
        result.pop()
    return result


def add(p: Polynomial, q: Polynomial) -> list[Number]:
    return [a + b for a, b in zip_longest(p, q, fillvalue=Fraction(0))]


def multiply(p: Polynomial, q: Polynomial) -> list[Number]:
    result: list[Number] = [Fraction(0)] * (len(p) + len(q) - 1)
    for i, a in enumerate(p):
        for j, b in enumerate(q):
            result[i + j] += a * b
    return result


def divide(p: Polynomial, q: Polynomial) -> tuple[list[Number], list[Number]]:
    """Quotient and remainder; `q` is trimmed."""
    rest, lead = list(p), inverse(q[-1])
    quotient: list[Number] = []
    while len(rest) >= len(q):
        quotient.insert(0, rest.pop() * lead)
        for i, b in enumerate(q[:-1], len(rest) - len(q) + 1):
            rest[i] -= quotient[0] * b
    return quotient, trimmed(rest)


def sign_changes(values: Polynomial) -> int:
    return sum(a != b for a, b in pairwise(filter(None, map(sign, values))))


@lru_cache(maxsize=1024)
def real_roots(coefficients: tuple[Number, ...]) -> tuple[Number, ...]:
    """The distinct real roots of a non-zero polynomial, ascending, by Sturm's theorem and bisection."""
    p = trimmed(coefficients)
    if len(p) <= 2:
        return (-p[0] * inverse(p[1]),) if len(p) == 2 else ()
    chain = [p, [a * Fraction(k) for k, a in enumerate(p)][1:]]
    while rest := divide(chain[-2], chain[-1])[1]:
        chain.append([-a for a in rest])
    if len(chain[-1]) > 1:
        return real_roots(tuple(divide(p, chain[-1])[0]))
    factors = _factors(p)

    def changes(x: Fraction) -> int:
        return sign_changes([horner(q, x) for q in chain])

    def between(low: Fraction, high: Fraction, at_low: int, at_high: int) -> list[Number]:
        if at_low == at_high:
            return []
        if at_low - at_high == 1 and sign(horner(p, high)) == 0:
            return [high]
        if at_low - at_high == 1 and sign(horner(p, low)) != 0:
            q = next(q for q in factors if sign(horner(q, low)) != sign(horner(q, high)))
            return [-q[0] * inverse(q[1]) if len(q) == 2 else IsolatedRoot(partial(horner, q), low, high, q)]
        middle = (low + high) / 2
        at_middle = changes(middle)
        return between(low, middle, at_low, at_middle) + between(middle, high, at_middle, at_high)

    cauchy = 2 + max(abs(end) for a in p for end in bounds(a * inverse(p[-1]), 256))
    reach = Fraction(2 ** int(cauchy).bit_length())
    return tuple(between(-reach, reach, changes(-reach), changes(reach)))


def _factors(p: Polynomial) -> list[Polynomial]:
    """Irreducible factors where the coefficients are rational: lower degrees make zero tests cheaper."""
    rational = [flint.fmpq(a.numerator, a.denominator) for a in p if isinstance(a, Fraction)]
    if len(rational) < len(p):
        return [p]
    return [[Fraction(int(a)) for a in q.coeffs()] for q, _ in flint.fmpq_poly(rational).numer().factor()[1]]
