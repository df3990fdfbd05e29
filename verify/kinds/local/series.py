"""Sums of monomials x^i y^j with real exponents, and a bound on what has been left out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import symengine as se
from symengine import Basic

from verify.kinds.local.coefficients import tidy
from verify.obligations import Unsupported

Exponents = tuple[Basic, Basic]
NIL, UNIT = se.Integer(0), se.Integer(1)
CONSTANT: Exponents = (NIL, NIL)


class Truncated(Unsupported):
    """The answer depends on terms that were left out."""

    def __init__(self) -> None:
        super().__init__("the terms computed do not decide the picture")


def _divides(low: Exponents, high: Exponents) -> bool:
    gaps = (tidy(high[0] - low[0]), tidy(high[1] - low[1]))
    return all(gap.is_Rational and int(gap.p) >= 0 for gap in gaps)


def _sum(first: Exponents, second: Exponents) -> Exponents:
    return tidy(first[0] + second[0]), tidy(first[1] + second[1])


@dataclass(frozen=True)
class Series:
    """The sum of `terms`, plus a bounded multiple of each monomial in `errors`, for small x, y > 0."""

    terms: Mapping[Exponents, Basic] = field(default_factory=dict)
    errors: tuple[Exponents, ...] = ()

    @staticmethod
    def of(terms: Iterable[tuple[Exponents, Basic]], errors: Iterable[Exponents] = ()) -> Series:
        """Like terms collected, and those that an error covers dropped."""
        bounds = dict.fromkeys(errors)
        kept = tuple(e for e in bounds if not any(other != e and _divides(other, e) for other in bounds))
        collected: dict[Exponents, list[Basic]] = {}
        for exponents, coefficient in terms:
            collected.setdefault(exponents, []).append(coefficient)
        sums = (
            (exponents, tidy(se.Add(*parts)))
            for exponents, parts in collected.items()
            if not any(_divides(error, exponents) for error in kept)
        )
        return Series({exponents: value for exponents, value in sums if value != 0}, kept)

    @staticmethod
    def monomial(coefficient: Basic | int, i: Basic | int = 0, j: Basic | int = 0) -> Series:
        return Series.of([((tidy(i), tidy(j)), coefficient)])

    @property
    def points(self) -> tuple[Exponents, ...]:
        return (*self.terms, *self.errors)

    def coefficient(self, i: int, j: int) -> Basic:
        exponents = (se.Integer(i), se.Integer(j))
        if any(_divides(error, exponents) for error in self.errors):
            raise Truncated
        return self.terms.get(exponents, NIL)

    def __add__(self, other: Series) -> Series:
        return Series.of((*self.terms.items(), *other.terms.items()), self.errors + other.errors)

    def __sub__(self, other: Series) -> Series:
        return self + other.times(-1)

    def __mul__(self, other: Series) -> Series:
        return Series.of(
            ((_sum(e, f), c * d) for e, c in self.terms.items() for f, d in other.terms.items()),
            (
                _sum(e, f)
                for one, two in ((self, other), (other, self))
                for e in one.errors
                for f in two.points
            ),
        )

    def __pow__(self, n: int) -> Series:
        result = Series.monomial(1)
        for _ in range(n):
            result *= self
        return result

    def times(self, coefficient: Basic | int, i: Basic | int = 0, j: Basic | int = 0) -> Series:
        return self * Series.monomial(coefficient, i, j)

    def without_constant(self) -> Series:
        return Series({e: c for e, c in self.terms.items() if e != CONSTANT}, self.errors)

    def swapped(self) -> Series:
        return Series({e[::-1]: c for e, c in self.terms.items()}, tuple(e[::-1] for e in self.errors))

    def reflected(self, axis: int) -> Series:
        """With the sign of one variable changed. Its exponents must be integers."""
        return Series({e: -c if int(e[axis]) % 2 else c for e, c in self.terms.items()}, self.errors)

    def derivative(self, axis: int) -> Series:
        """For an analytic function, whose errors are analytic multiples of their monomials."""

        def lowered(e: Exponents) -> Exponents:
            return e if e[axis] == 0 else (e[0] - 1 + axis, e[1] - axis)

        return Series.of(
            ((lowered(e), c * e[axis]) for e, c in self.terms.items()), map(lowered, self.errors)
        )

    def composed(self, taylor: Callable[[int], Basic], order: int) -> Series:
        """The analytic function with these Taylor coefficients, of a series that tends to 0."""
        result = Series.of((), self.points) ** order
        power = Series.monomial(1) + result
        for k in range(order):
            result += power.times(taylor(k))
            power = power * self + Series({}, result.errors)
        return result

    def substituted(self, x: Series, y: Series) -> Series:
        """For integer exponents: with series put in place of the variables."""
        result = Series()
        for i, j in self.errors:
            result += Series({}, (x ** int(i) * y ** int(j)).points)
        for (i, j), coefficient in self.terms.items():
            result += (x ** int(i) * y ** int(j)).times(coefficient)
        return result

    def about(self, height: Basic, slope: Basic, order: int) -> Series:
        """With y = height x^slope + z, as a series in x and z, where z is much less than x^slope."""
        terms = []
        errors = [(tidy(i + slope * j), NIL) for i, j in self.errors]
        for (i, j), coefficient in self.terms.items():
            whole = j.is_Integer and j >= 0
            for k in range(int(j) + 1 if whole else order):
                exponents = (tidy(i + slope * (j - k)), se.Integer(k))
                terms.append((exponents, coefficient * binomial(j, k) * height ** (j - k)))
            if not whole:
                errors.append((tidy(i + slope * (j - order)), se.Integer(order)))
        return Series.of(terms, errors)


def binomial(top: Basic, k: int) -> Basic:
    return se.Mul(UNIT, *((top - n) / se.Integer(n + 1) for n in range(k)))


@dataclass(frozen=True)
class Field:
    """x' = f, y' = g."""

    f: Series
    g: Series

    def swapped(self) -> Field:
        return Field(self.g.swapped(), self.f.swapped())

    def reflected(self, axis: int) -> Field:
        f, g = self.f.reflected(axis), self.g.reflected(axis)
        return Field(f, g.times(-1)) if axis else Field(f.times(-1), g)

    def about(self, height: Basic, slope: Basic, order: int) -> Field:
        """In the coordinates x and y - height x^slope."""
        f, g = self.f.about(height, slope, order), self.g.about(height, slope, order)
        return Field(f, g - f.times(height * slope, slope - 1))

    def sheared(self, along: Basic, scale: Basic = UNIT) -> Field:
        """For an analytic field: in the coordinates x and along x + scale y."""
        x = Series.monomial(1, 1, 0)
        y = Series.monomial(1 / scale, 0, 1) - x.times(along / scale)
        f, g = self.f.substituted(x, y), self.g.substituted(x, y)
        return Field(f, f.times(along) + g.times(scale))

    @property
    def jacobian(self) -> tuple[Basic, Basic, Basic, Basic]:
        f, g = self.f, self.g
        return f.coefficient(1, 0), f.coefficient(0, 1), g.coefficient(1, 0), g.coefficient(0, 1)
