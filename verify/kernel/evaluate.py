"""The value of a formula at a point, exactly and as written."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache, reduce
from operator import add, mul
from typing import Any

from verify.kernel import numbers
from verify.kernel.derivative import derivative
from verify.kernel.numbers import Number, Undefined, Unknown, sign
from verify.kernel.polynomials import real_roots
from verify.kernel.varying import NIL, UNIT, Box, Series, Varying
from verify.language.tree import (
    Abbrev,
    Add,
    Call,
    Diff,
    Div,
    Expr,
    Mul,
    Neg,
    Num,
    Pow,
    Provided,
    Root,
    Subs,
    Sym,
    Zero,
    literal_integer,
    symbols,
    walk,
)

MEMORY = 200_000
"""Values that one evaluator keeps; the simplest point serves claim after claim."""


class Evaluator:
    """Evaluates formulas at fixed values. Raises `Undefined` off their domain, `Unknown` when in doubt."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.values = values
        self._known: dict[Expr, Any] = {}
        self._inner: dict[tuple[tuple[str, ...], tuple[Expr, ...]], Evaluator] = {}

    @staticmethod
    def at(point: Mapping[str, Expr]) -> Evaluator:
        return _at(tuple(point.items()))

    def setting(self, name: str, value: Any) -> Evaluator:
        return Evaluator({**self.values, name: value})

    def value(self, expr: Expr) -> Any:
        found = self._known.get(expr)
        if found is None:
            if len(self._known) > MEMORY:
                self._known, self._inner = {}, {}
            try:
                found = self._known[expr] = self._compute(expr)
            except OverflowError:  # a huge fraction met a float, such as the infinite end of an interval
                raise Unknown("a number that is too large") from None
        return found

    def _compute(self, expr: Expr) -> Any:
        match expr:
            case Mul(factors):
                return _product([self.value(factor) for factor in factors])
            case Add(terms):
                return _sum([self.value(term) for term in terms])
            case Num(number):
                return number
            case Sym(name):
                if name not in self.values:
                    raise Unknown(f"{name} has no value")
                return self.values[name]
            case Neg(arg):
                return -self.value(arg)
            case Div(top, bottom):
                return self.value(top) * _inverse(self.value(bottom))
            case Pow(base, exponent):
                n, x = literal_integer(exponent), self.value(base)
                if n is None:
                    return _power(x, self.value(exponent))
                return numbers.integer_power(x if n >= 0 else _inverse(x), abs(n))
            case Abbrev(_, body):
                return self.value(body)
            case Call(function, arg):
                return _apply(function, self.value(arg))
            case Subs(arg, names, to):
                if (names, to) not in self._inner:
                    changed = dict(zip(names, map(self.value, to), strict=True))
                    self._inner[names, to] = Evaluator({**self.values, **changed})
                return self._inner[names, to].value(arg)
            case Diff(arg, variable):
                return self._derivative(arg, variable)
            case Provided(arg, condition):
                from verify.kernel.truth import truth

                result = self.value(arg)
                if not truth(condition, self):
                    raise Unknown("a formula outside the conditions that give it its meaning")
                return result
            case Zero():
                return _zero(expr)
            case Root(coefficients, index):
                roots = real_roots(tuple(map(Fraction, coefficients)))
                if not 0 <= index < len(roots):
                    raise Undefined("no such root")
                return roots[index]
        raise TypeError(f"not a formula: {expr!r}")

    def _derivative(self, arg: Expr, x: str) -> Any:
        here = self.value(arg)
        try:
            slope = self.value(derivative(arg, x))
        except Undefined:
            varies = any(isinstance(self.values.get(name), Varying) for name in symbols(arg))
            if varies or any(isinstance(part, Diff) for part in walk(arg)):
                raise Unknown("a higher derivative at a singular point") from None
            return self._difference_quotient(arg, x, here)
        return slope + here * NIL if isinstance(here, Varying) else slope  # keeps the domain of `arg`

    def _difference_quotient(self, arg: Expr, x: str, here: Number) -> Number:
        """The limit that defines the derivative, on each side of the point that lies in the domain."""
        slopes = []
        for side in (UNIT, -UNIT):
            try:
                rise = (
                    Series.of(self.setting(x, Series({NIL: self.values[x], UNIT: side})).value(arg)) + -here
                )
            except Undefined:
                continue
            if any(k < 1 for k in rise.terms):
                raise Undefined("an infinite slope")
            if rise.order <= 1:
                raise Unknown("too short a series")
            slopes.append(rise.terms.get(UNIT, NIL) * side)
        if not slopes:
            raise Unknown("an isolated point of the domain")
        if sign(slopes[0] - slopes[-1]) != 0:
            raise Undefined("a corner")
        return slopes[0]


@lru_cache(maxsize=4)
def _at(point: tuple[tuple[str, Expr], ...]) -> Evaluator:
    """A witness is evaluated when found, when confirmed and when shown; the values are worked out once."""
    closed = Evaluator({})
    return Evaluator({name: closed.value(value) for name, value in point})


def _product(values: list[Any]) -> Any:
    if any(type(value) is not Fraction for value in values):
        return reduce(mul, values)
    top = bottom = 1  # one reduction to lowest terms, instead of one for each factor
    for value in values:
        top, bottom = top * value.numerator, bottom * value.denominator
    return Fraction(top, bottom)


def _sum(values: list[Any]) -> Any:
    if any(type(value) is not Fraction for value in values):
        return reduce(add, values)
    bottom = math.lcm(*[value.denominator for value in values])
    return Fraction(sum([value.numerator * (bottom // value.denominator) for value in values]), bottom)


@lru_cache(maxsize=256)
def _zero(expr: Zero) -> Number:
    """The zero exists by the intermediate value theorem, and is unique since the slope has one sign."""

    def function(x: Any) -> Any:
        return Evaluator({expr.variable: x}).value(expr.of)

    over = Evaluator({expr.variable: Box.over(expr.low, expr.high)})
    slope = Box.of(over.value(Diff(expr.of, expr.variable)))
    if not slope.total or 0 in slope.signs() or sign(function(expr.low)) * sign(function(expr.high)) >= 0:
        raise Unknown("the interval does not isolate a zero")
    return numbers.IsolatedRoot(function, expr.low, expr.high)


def _inverse(x: Any) -> Any:
    return x.inverse() if isinstance(x, Varying) else numbers.inverse(x)


def _power(base: Any, exponent: Any) -> Any:
    if not isinstance(exponent, Varying):
        return base.power(exponent) if isinstance(base, Varying) else numbers.power(base, exponent)
    try:
        return _apply("exp", exponent * _apply("log", base))
    except Undefined:
        raise Unknown("a varying power of a base that may be zero") from None


def _apply(function: str, x: Any) -> Any:
    if not isinstance(x, Varying):
        return numbers.apply(function, x)
    return x.power(Fraction(1, 2)) if function == "sqrt" else x.apply(function)
