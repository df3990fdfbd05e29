"""Roots of a polynomial with parameters, within one case: Descartes' rule, then Sturm-Tarski sequences."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise

from verify.provers.lowering.ratio import Ratio
from verify.provers.real.logic import Poly, Ring

Sign = Callable[[Ratio], int]


def changes(signs: Sequence[int]) -> int:
    return sum(a != b for a, b in pairwise(filter(None, signs)))


class Line:
    """Polynomials in the ring's variable `x`, whose coefficients' signs `sign` decides."""

    def __init__(self, ring: Ring, x: int, sign: Sign) -> None:
        self.ring, self.x, self.sign = ring, x, sign

    def signs(self, poly: Poly) -> list[int]:
        """Of the coefficients, from the constant term up."""
        return [self.sign(Ratio(c)) for c in self.ring.coefficients(poly, self.x)]

    def at(self, poly: Poly, point: Ratio) -> Ratio:
        degree = max(poly.degrees()[self.x], 0)
        return Ratio(self.ring.substituted(poly, self.x, point.top, point.bottom), point.bottom**degree)

    def onto_positive(self, poly: Poly, low: Ratio | None, high: Ratio | None) -> Poly:
        """A polynomial whose values for x > 0 have the signs of `poly` between `low` and `high`."""
        t = Ratio(self.ring.gens[self.x])
        if low is not None and high is not None:
            moved = self.at(poly, (low + high * t) / (t + 1)) * (t + 1) ** max(poly.degrees()[self.x], 0)
        elif low is not None:
            moved = self.at(poly, low + t)
        else:
            assert high is not None
            moved = self.at(poly, high - t)
        return moved.top * self.sign(Ratio(moved.bottom))

    def _leading(self, poly: Poly) -> tuple[Poly, int]:
        """`poly` without its vanishing leading terms, and the sign of the leading coefficient."""
        for degree, c in reversed(list(enumerate(self.ring.coefficients(poly, self.x)))):
            if side := self.sign(Ratio(c)):
                return poly, side
            poly = poly - c * self.ring.gens[self.x] ** degree
        return poly, 0

    def _near_zero(self, poly: Poly) -> int:
        return next(filter(None, (self.sign(Ratio(c)) for c in self.ring.coefficients(poly, self.x))), 0)

    def query(self, poly: Poly, weight: Poly, whole_line: bool = False) -> int:
        """The sum of the signs of `weight` over the positive roots of `poly`, or over all its real roots."""
        chain = [self._leading(poly), self._leading(poly.derivative(self.x) * weight)]
        while chain[-1][1]:
            rest, k = self.ring.remainder(chain[-2][0], chain[-1][0], self.x)
            chain.append(self._leading(self._primitive(-rest * chain[-1][1] ** k)))
        left = [
            s * (-1) ** int(p.degrees()[self.x]) if whole_line else self._near_zero(p) for p, s in chain[:-1]
        ]
        return changes(left) - changes([side for _, side in chain])

    def _primitive(self, poly: Poly) -> Poly:
        """`poly` over the size of its coefficients' common factor, which keeps the sequence small."""
        if poly.is_zero():
            return poly
        content = poly * 0
        for c in self.ring.coefficients(poly, self.x):
            content = content.gcd(c)
        return poly / content * self.sign(Ratio(content))
