"""Values that vary with one unknown. The evaluator computes with them as it does with numbers.

`Series` finds a derivative where its formula is singular, `Quotient` turns a formula into a polynomial,
and `Box` encloses a formula over an interval.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from mpmath import iv

from verify.kernel import numbers, polynomials
from verify.kernel.numbers import Number, Undefined, Unknown, sign
from verify.kernel.polynomials import Polynomial

NIL, UNIT = Fraction(0), Fraction(1)


class Varying(ABC):
    @abstractmethod
    def __add__(self, other: Any) -> Any: ...
    @abstractmethod
    def __mul__(self, other: Any) -> Any: ...
    @abstractmethod
    def inverse(self) -> Any: ...
    @abstractmethod
    def power(self, exponent: Number) -> Any: ...
    @abstractmethod
    def apply(self, function: str) -> Any: ...

    def __radd__(self, other: Any) -> Any:
        return self + other

    def __rmul__(self, other: Any) -> Any:
        return self * other

    def __neg__(self) -> Any:
        return self * -UNIT


class Series(Varying):
    """A sum of c t^k with rational k >= 0, plus O(t^order), as t decreases to 0."""

    DEPTH = 5

    def __init__(self, terms: dict[Fraction, Number], order: Fraction | float = math.inf) -> None:
        terms = {k: c for k, c in terms.items() if k < order and sign(c) != 0}
        self.lowest = min(terms, default=order)
        self.order = min([order, *(k for k in terms if k > self.lowest + self.DEPTH)])
        self.terms = {k: c for k, c in terms.items() if k < self.order}
        if len(self.terms) > 80:
            raise Unknown("too long a series")

    @staticmethod
    def of(value: Any) -> Series:
        return value if isinstance(value, Series) else Series({NIL: value})

    def __add__(self, other: Any) -> Series:
        other = Series.of(other)
        terms = {k: self.terms.get(k, NIL) + other.terms.get(k, NIL) for k in {*self.terms, *other.terms}}
        return Series(terms, min(self.order, other.order))

    def __mul__(self, other: Any) -> Series:
        other = Series.of(other)
        terms: dict[Fraction, Number] = {}
        for j, a in self.terms.items():
            for k, b in other.terms.items():
                terms[j + k] = terms.get(j + k, NIL) + a * b
        return Series(terms, min(self.order + other.lowest, other.order + self.lowest))

    def _taylor(self, coefficient: Callable[[int], Number]) -> Series:
        """The sum of coefficient(n) * self^n, for a series that tends to 0."""
        total, term = Series({}), Series.of(UNIT)
        for n in range(2 * self.DEPTH):
            total, term = total + term * coefficient(n), term * self
        return Series(total.terms, min(total.order, term.lowest))

    def _leading(self) -> tuple[Fraction, Number, Series]:
        """k, c and r such that the series is c t^k (1 + r)."""
        if not self.terms:
            raise Unknown("no leading term")
        k = min(self.terms)
        scale = numbers.inverse(self.terms[k])
        return (
            k,
            self.terms[k],
            Series({j - k: c * scale for j, c in self.terms.items() if j > k}, self.order - k),
        )

    def inverse(self) -> Series:
        k, c, rest = self._leading()
        return Series({-k: numbers.inverse(c)}) * rest._taylor(lambda n: Fraction((-1) ** n))

    def power(self, exponent: Number) -> Series:
        if self.lowest == math.inf:
            return Series.of(numbers.power(NIL, exponent))
        k, c, rest = self._leading()
        if not isinstance(exponent, Fraction):
            raise Unknown("an irrational exponent")
        e = exponent
        binomial = rest._taylor(lambda n: math.prod(((e - i) / (i + 1) for i in range(n)), start=UNIT))
        return Series({k * e: numbers.power(c, e)}) * binomial

    def apply(self, function: str) -> Series:
        if function == "abs":
            return self if self.lowest == math.inf else self * Fraction(sign(self._leading()[1]))
        c = self.terms.get(NIL, NIL)
        rest = Series({k: a for k, a in self.terms.items() if k}, self.order)
        if function == "log":
            if sign(c) == 0:
                raise Unknown("a logarithm near zero")
            tail = (rest * numbers.inverse(c))._taylor(lambda n: Fraction((-1) ** (n + 1), n) if n else NIL)
            return tail + numbers.apply("log", c)
        if function == "exp":
            cycle = [numbers.apply("exp", c)] * 4
        else:
            s, k = numbers.apply("sin", c), numbers.apply("cos", c)
            cycle = [s, k, -s, -k] if function == "sin" else [k, -s, -k, s]
        return rest._taylor(lambda n: cycle[n % 4] * Fraction(1, math.factorial(n)))


class NotRational(Exception):
    """The formula is no quotient of polynomials; it may be one in the `root`-th root of the unknown."""

    def __init__(self, root: int | None = None) -> None:
        self.root = root


class Quotient(Varying):
    """A quotient of polynomials in t, never cancelled, where the unknown is t^step."""

    def __init__(self, top: Polynomial, bottom: Polynomial = (UNIT,), step: int | None = None) -> None:
        self.top, self.bottom, self.step = top, bottom, step
        if len(top) + len(bottom) > 400:
            raise NotRational

    @staticmethod
    def of(value: Any) -> Quotient:
        return value if isinstance(value, Quotient) else Quotient((value,))

    def __add__(self, other: Any) -> Quotient:
        other, times = Quotient.of(other), polynomials.multiply
        top = polynomials.add(times(self.top, other.bottom), times(other.top, self.bottom))
        return Quotient(top, times(self.bottom, other.bottom))

    def __mul__(self, other: Any) -> Quotient:
        other, times = Quotient.of(other), polynomials.multiply
        return Quotient(times(self.top, other.top), times(self.bottom, other.bottom))

    def inverse(self) -> Quotient:
        if not polynomials.trimmed(self.top):
            raise Undefined("division by zero")
        return Quotient(self.bottom, self.top)

    def power(self, exponent: Number) -> Quotient:
        """Only the bare unknown has a `step`, and its power is defined only where it is not negative."""
        if self.step is None or not isinstance(exponent, Fraction):
            raise NotRational
        degree = exponent * self.step
        if degree.denominator != 1:
            raise NotRational(self.step * degree.denominator)
        monomial = Quotient((NIL,) * abs(degree.numerator) + (UNIT,))
        return monomial if degree >= 0 else monomial.inverse()

    def apply(self, function: str) -> Quotient:
        raise NotRational


class Box(Varying):
    """An interval around a formula's values; `total` says that it is defined all along the way."""

    def __init__(self, interval: Any, total: bool = True) -> None:
        self.interval, self.total = interval, total

    @staticmethod
    def of(value: Any) -> Box:
        return value if isinstance(value, Box) else Box(numbers.enclose(value))

    @staticmethod
    def over(low: Fraction | float, high: Fraction | float) -> Box:
        iv.prec = 96
        a, b = (iv.mpf(end) if isinstance(end, float) else numbers.enclose(end) for end in (low, high))
        return Box(iv.mpf([a.a, b.b]))

    def signs(self) -> set[int]:
        low, high = self.interval.a, self.interval.b
        return {s for s, never in ((-1, low >= 0), (0, low > 0 or high < 0), (1, high <= 0)) if not never}

    def __add__(self, other: Any) -> Box:
        other = Box.of(other)
        return Box(self.interval + other.interval, self.total and other.total)

    def __mul__(self, other: Any) -> Box:
        other = Box.of(other)
        return Box(self.interval * other.interval, self.total and other.total)

    def inverse(self) -> Box:
        return Box(1 / self.interval, self.total and 0 not in self.signs())

    def power(self, exponent: Number) -> Box:
        x, vanishes = self.interval, sign(exponent) > 0
        if vanishes and x.b == 0:
            return Box(iv.mpf(0), self.total and x.a == 0)
        value = iv.exp(self.apply("log").interval * numbers.enclose(exponent))
        return Box(value, self.total and (x.a > 0 or (vanishes and x.a == 0)))

    def apply(self, function: str) -> Box:
        x = self.interval
        if function != "log":
            return Box(abs(x) if function == "abs" else getattr(iv, function)(x), self.total)
        if x.b <= 0:
            raise Undefined("the logarithm of a number that is not positive")
        return Box(iv.log(x if x.a > 0 else iv.mpf([0, x.b])), self.total and x.a > 0)
