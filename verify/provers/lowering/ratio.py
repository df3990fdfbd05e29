"""Quotients of polynomials, in lowest terms."""

from __future__ import annotations

from fractions import Fraction

from verify.provers.lowering.translate import Nowhere
from verify.provers.real.logic import Poly, fmpq, rational


class Ratio:
    __slots__ = ("bottom", "top")

    def __init__(self, top: Poly, bottom: Poly = None) -> None:
        if bottom is None:
            bottom = top**0 if not top.is_zero() else top + 1
        elif bottom.is_zero():
            raise Nowhere
        elif not bottom.is_one():
            common = top.gcd(bottom) * bottom.leading_coefficient()
            if not common.is_one():
                top, bottom = top / common, bottom / common
        self.top, self.bottom = top, bottom

    def _like(self, other: Ratio | Fraction | int) -> Ratio:
        return other if isinstance(other, Ratio) else Ratio(self.bottom * 0 + fmpq(Fraction(other)))

    def __add__(self, other: Ratio | Fraction | int) -> Ratio:
        other = self._like(other)
        if self.bottom == other.bottom:
            return Ratio(self.top + other.top, self.bottom)
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        return Ratio(self.top * theirs + other.top * mine, mine * other.bottom)

    def __mul__(self, other: Ratio | Fraction | int) -> Ratio:
        other = self._like(other)
        return Ratio(self.top * other.top, self.bottom * other.bottom)

    def __neg__(self) -> Ratio:
        return self * -1

    def __sub__(self, other: Ratio | Fraction | int) -> Ratio:
        return self + -other

    def __truediv__(self, other: Ratio | Fraction | int) -> Ratio:
        return self * self._like(other) ** -1

    def __pow__(self, n: int) -> Ratio:
        return Ratio(self.top**n, self.bottom**n) if n >= 0 else Ratio(self.bottom**-n, self.top**-n)

    @property
    def key(self) -> str:
        return f"{self.top}|{self.bottom}"

    def constant(self) -> Fraction | None:
        if self.top.is_zero():
            return Fraction(0)
        return (
            rational(self.top.leading_coefficient())
            if self.top.is_constant() and self.bottom.is_one()
            else None
        )

    def variables(self) -> set[int]:
        return {
            x for poly in (self.top, self.bottom) for x, degree in enumerate(poly.degrees()) if degree > 0
        }
