"""Exact real numbers: rationals, and lazily evaluated numbers whose sign mpmath intervals certify.

An interval can show that a number is not zero. To show that it is, we use Liouville's inequality: a
non-zero algebraic number of degree at most D and logarithmic height at most h bits is at least
2^(-D h) in size. Heights add under sums (plus one bit) and products, so each number carries a bound.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import flint
from mpmath import iv, libmp

MAX_BITS = 60_000
"""The most precision spent on showing that an algebraic number is zero."""
MAX_POWER_BITS = 2_000_000


class Undefined(Exception):
    """The formula has no value here."""


class Unknown(Exception):
    """The evaluator cannot tell. This is never taken for an answer."""


class Real:
    """A number given by an operation on others. `generators` is None once it may be transcendental."""

    def __init__(self, op: str, args: tuple[Any, ...], height: float, degree: int | None = 1) -> None:
        self.op, self.args, self.height, self.degree = op, args, height, degree
        inner = [arg.generators for arg in args if isinstance(arg, Real)]
        self.generators: frozenset[Real] | None = None
        if degree is not None and None not in inner:
            self.generators = frozenset([self] if degree > 1 else []).union(*filter(None, inner))
        self.known_sign: int | None = None
        self._bits, self._box = 0, None

    def enclose(self) -> Any:
        """An interval around the number, at the current precision of `mpmath.iv`."""
        if self._bits < iv.prec:
            self._box, self._bits = self._compute(), iv.prec
        return self._box

    def _compute(self) -> Any:
        x, *rest = map(enclose, self.args)
        if self.op in ("add", "mul"):
            return x + rest[0] if self.op == "add" else x * rest[0]
        if self.op == "inverse":
            return 1 / x
        if self.op in ("root", "log") and not x.a > 0:
            return iv.mpf(["-inf", "inf"])
        if self.op == "root":
            return iv.sqrt(x) if self.args[1] == 2 else iv.exp(iv.log(x) / rest[0])
        if self.op != "log" and abs(x).b > 1e9:
            raise Unknown(f"{self.op} of a huge number")
        return getattr(iv, self.op)(x)

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, Real | Fraction | int):
            return NotImplemented
        return self if other == 0 else _shared("add", (self, other), self.height + height(other) + 1)

    def __mul__(self, other: Any) -> Any:
        if not isinstance(other, Real | Fraction | int):
            return NotImplemented
        if other in (0, 1):
            return self if other else Fraction(0)
        return _shared("mul", (self, other), self.height + height(other))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return Fraction(0) if other is self else self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other


Number = Fraction | Real


@lru_cache(maxsize=1 << 15)
def _shared(op: str, args: tuple[Any, ...], height: float) -> Real:
    """The same operation on the same numbers gives the same object, which lets equal things cancel."""
    return Real(op, args, height)


class IsolatedRoot(Real):
    """The only zero of a continuous function between two rationals at which its signs are opposite.

    `coefficients` are the function's if it is a polynomial; without them the zero may be transcendental.
    """

    def __init__(
        self,
        function: Callable[[Number], Number],
        low: Fraction,
        high: Fraction,
        coefficients: Sequence[Number] = (),
    ) -> None:
        degree = len(coefficients) - 1 if coefficients else None
        super().__init__("zero", tuple(coefficients), sum(map(height, coefficients)) + 1, degree)
        self.function, self.low, self.high = function, low, high
        self.left = sign(function(low))
        self.equation: Number | None = None
        """The function's value here as a formula: a number known to be zero."""
        self.equation = None if coefficients else function(self)

    def _compute(self) -> Any:
        bits, parts = iv.prec, 4
        while (self.high - self.low) * 2**bits > 1:
            # Quadratic interval refinement: the secant only proposes; exact signs move the ends.
            at_low, at_high = (approximate(self.function(x), 2 * bits) for x in (self.low, self.high))
            step = (self.high - self.low) / parts
            guess = self.low + step * (round(parts * at_low / (at_low - at_high)) if at_low != at_high else 1)
            for x in (guess - step, guess + step):
                self._cut(x)
            if self.high - self.low <= 2 * step:
                parts = min(parts * parts, 2**bits)
            else:
                parts = max(4, math.isqrt(parts))
                self._cut((self.low + self.high) / 2)
        iv.prec = bits
        return iv.mpf([enclose(self.low).a, enclose(self.high).b])

    def _cut(self, x: Fraction) -> None:
        if self.low < x < self.high:
            side = sign(self.function(x)) * self.left
            self.low, self.high = (x if side >= 0 else self.low), (x if side <= 0 else self.high)


def horner(coefficients: Sequence[Number], x: Number) -> Number:
    total: Number = Fraction(0)
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def height(x: Number | int) -> float:
    return x.height if isinstance(x, Real) else (max(abs(x.numerator), x.denominator) - 1).bit_length()


def enclose(x: Number | int) -> Any:
    return x.enclose() if isinstance(x, Real) else iv.mpf(x.numerator) / x.denominator


def bounds(x: Number, bits: int) -> tuple[Fraction, Fraction]:
    """Rationals below and above `x`, from an evaluation with `bits` of precision."""
    if not isinstance(x, Real):
        return x, x
    iv.prec = bits
    ends = (+x.enclose())._mpi_  # rounded outward: a cached enclosure may be far longer
    if any(end in (libmp.finf, libmp.fninf, libmp.fnan) or abs(end[2]) > MAX_POWER_BITS for end in ends):
        raise Unknown("no finite enclosure")
    low, high = (Fraction(*map(int, libmp.to_rational(end))) for end in ends)
    return low, high


def approximate(x: Number, bits: int = 128) -> Fraction:
    return sum(bounds(x, bits), Fraction(0)) / 2


def sign(x: Number) -> int:
    """The exact sign, or `Unknown`."""
    if not isinstance(x, Real):
        return (x.numerator > 0) - (x.numerator < 0)
    if x.known_sign is None:
        x.known_sign = _certified_sign(x)
    return x.known_sign


def _certified_sign(x: Real) -> int:
    gap = math.inf
    if x.generators is not None:
        degree = min(math.prod(g.degree or 1 for g in x.generators), 2 * MAX_BITS)
        gap = math.ceil(min(max(x.height, 1), 2 * MAX_BITS) * degree) + 1
    ladder = [64, 512, 4096] if gap > MAX_BITS else [64, *(int(gap) * k + 128 for k in (1, 2, 4))]
    for bits in ladder:
        iv.prec = bits
        box = x.enclose()
        if box.a > 0 or box.b < 0:
            return 1 if box.a > 0 else -1
        if gap <= MAX_BITS and abs(box).b < iv.mpf(2) ** -int(gap):
            return 0
        if bits == 64 and gap > 2000 and _cancels(x):
            return 0
    raise Unknown("intervals do not separate a number from zero")


def _cancels(x: Real) -> bool:
    """Whether `x` is zero as a rational function of its irrational leaves, given their equations."""
    gens = list(flint.fmpq_mpoly_ctx.get(("t", 24), "lex").gens())
    one, zeros = gens[0] ** 0, list[IsolatedRoot]()

    @cache
    def ratio(y: Any) -> tuple[Any, Any]:
        if not isinstance(y, Real):
            return one * y.numerator, one * y.denominator
        if y.op not in ("add", "mul", "inverse"):
            zeros.extend([y] if isinstance(y, IsolatedRoot) else [])
            return gens.pop(), one
        if y.op == "inverse":
            return ratio(y.args[0])[::-1]
        (a, b), (c, d) = map(ratio, y.args)
        if (len(a) + len(b)) * (len(c) + len(d)) > 100_000:
            raise IndexError
        top, bottom = (a * d + c * b if y.op == "add" else a * c), b * d
        common = top.gcd(bottom)
        return top / common, bottom / common

    try:
        top = ratio(x)[0]
        equations = (ratio(zero.equation)[0] for zero in tuple(zeros) if zero.equation is not None)
        return bool(top.is_zero()) or any(not e.is_zero() and (top % e).is_zero() for e in equations)
    except IndexError:  # too many leaves, or too large
        return False


def inverse(x: Number) -> Number:
    if sign(x) == 0:
        raise Undefined("division by zero")
    if isinstance(x, Real) and x.op == "inverse":
        return x.args[0]
    return _shared("inverse", (x,), x.height) if isinstance(x, Real) else 1 / Fraction(x)


def integer_power(x: Any, n: int) -> Any:
    """`x` to a power n >= 0, for anything that multiplies."""
    if isinstance(x, Fraction):
        if height(x) * n > MAX_POWER_BITS:
            raise Unknown("a huge power")
        return x**n
    if n <= 1:
        return x if n else x * Fraction(0) + Fraction(1)
    half = integer_power(x, n // 2)
    return half * half * x if n % 2 else half * half


def power(base: Number, exponent: Number) -> Number:
    """A power that is not a literal integer: the base is positive, or zero with a positive exponent."""
    side = sign(base)
    if side < 0 or (side == 0 and sign(exponent) <= 0):
        raise Undefined("a power of a base that is not positive")
    if side == 0 or base == 1:
        return Fraction(side)
    if isinstance(exponent, Real):
        return apply("exp", exponent * apply("log", base))
    if max(exponent.denominator, abs(exponent.numerator)) > 10**6:
        return Real("exp", (apply("log", base) * exponent,), 0, None)
    root = _root(base, exponent.denominator)
    return integer_power(root if exponent >= 0 else inverse(root), abs(exponent.numerator))


@lru_cache(maxsize=4096)
def _root(x: Number, n: int) -> Number:
    if isinstance(x, Fraction) and n <= max(height(x), 1):
        guess = Fraction(int(flint.fmpz(x.numerator).root(n)), int(flint.fmpz(x.denominator).root(n)))
        if guess**n == x:
            return guess
    return x if n == 1 else Real("root", (x, n), height(x) / n, n)


@lru_cache(maxsize=4096)
def apply(function: str, x: Number) -> Number:
    if function == "sqrt":
        return power(x, Fraction(1, 2))
    if function == "abs":
        return x * Fraction(sign(x))
    if function == "log" and sign(x) <= 0:
        raise Undefined("the logarithm of a number that is not positive")
    if function == "log" and isinstance(x, Real) and x.op == "exp":
        return x.args[0]
    if function == "exp" and isinstance(x, Fraction) and x < 0:
        return inverse(apply("exp", -x))  # so that exp(x) exp(-x) cancels
    if function == "exp" and (undone := _undone_logarithms(x)) is not None:
        return undone
    try:
        if sign(x - 1 if function == "log" else x) == 0:
            return Fraction(function in ("exp", "cos"))
    except Unknown:
        pass
    return Real(function, (x,), 0, None)


def _undone_logarithms(x: Number) -> Number | None:
    """exp(x), if x is a sum of rational multiples of logarithms."""
    if not isinstance(x, Real) or x.op not in ("log", "add", "mul"):
        return None
    first = x.args[0] if x.op == "log" else _undone_logarithms(x.args[0])
    if first is None or x.op == "log":
        return first
    if x.op == "mul":
        return None if isinstance(x.args[1], Real) else power(first, Fraction(x.args[1]))
    second = _undone_logarithms(x.args[1])
    return None if second is None else first * second
