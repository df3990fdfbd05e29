"""The field as series about the equilibrium, with its denominators cleared."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from math import factorial

import symengine as se
from symengine import Basic

from verify.audit.model import System
from verify.kinds.local.cases import Oracle, likely_order
from verify.kinds.local.series import CONSTANT, NIL, Exponents, Field, Series, Truncated, binomial
from verify.language.tree import (
    Abbrev,
    Add,
    Call,
    Div,
    Expr,
    Mul,
    Neg,
    Pow,
    Sym,
    literal_integer,
    symbols,
)
from verify.obligations import Unsupported
from verify.provers.lowering.translate import Translator

ONE = Series.monomial(1)


@dataclass(frozen=True)
class Quotient:
    """`bottom` does not vanish at the point."""

    top: Series
    bottom: Series = ONE

    def __add__(self, other: Quotient) -> Quotient:
        if self.bottom == other.bottom and not self.bottom.errors:
            return Quotient(self.top + other.top, self.bottom)
        return Quotient(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __mul__(self, other: Quotient) -> Quotient:
        return Quotient(self.top * other.top, self.bottom * other.bottom)


def dominates(oracle: Oracle, low: Exponents, high: Exponents) -> bool:
    """Whether the second monomial is sure to be negligible beside the first, near the point."""
    i, j = high[0] - low[0], high[1] - low[1]
    return oracle.surely(i, 0, 1) and oracle.surely(j, 0, 1) and oracle.surely(i + j, 1)


def keeps_sign(oracle: Oracle, series: Series, sign: int) -> bool:
    """Whether the series is sure to have this sign for small x, y > 0: its leading terms all have it."""
    leading: list[Exponents] = []
    for point in likely_order(series.points, lambda e: e[0] + e[1]):
        if any(dominates(oracle, low, point) for low in leading):
            continue
        if point in series.errors:
            return False
        if oracle.surely(series.terms[point], sign):
            leading.append(point)
        elif not oracle.surely(series.terms[point], 0, sign):
            return False
    return bool(leading)


class Expansion:
    """Expands the formulas as written, so that nothing cancels a place where they are undefined."""

    def __init__(self, oracle: Oracle, system: System, point: Sequence[Basic], order: int) -> None:
        self.oracle, self.system, self.order = oracle, system, order
        self.rough: set[int] = set()
        """The variables in which the field is not analytic. The series hold only where these increase."""
        self._known: dict[Expr, Quotient] = {
            Sym(name): Quotient(Series.monomial(point[k]) + Series.monomial(1, 1 - k, k))
            for k, name in enumerate(system.variables)
        }

    def field(self) -> Field:
        """The field times a positive function, which changes no orbit. It is taken to vanish at the point."""
        f, g = map(self._expanded, self.system.field)
        sign = self.oracle.sign(f.bottom.coefficient(0, 0)) * self.oracle.sign(g.bottom.coefficient(0, 0))
        return Field(
            (f.top.without_constant() * g.bottom).times(sign),
            (g.top.without_constant() * f.bottom).times(sign),
        )

    def _constant(self, expr: Expr) -> bool:
        return symbols(expr).isdisjoint(self.system.variables)

    def _expanded(self, expr: Expr) -> Quotient:
        if expr not in self._known:
            self._known[expr] = self._compute(expr)
        return self._known[expr]

    def _compute(self, expr: Expr) -> Quotient:
        if self._constant(expr):
            return Quotient(Series.monomial(self.oracle.value(expr)))
        match expr:
            case Abbrev(_, body):
                return self._expanded(body)
            case Add(terms):
                return reduce(Quotient.__add__, map(self._expanded, terms))
            case Mul(factors):
                return reduce(Quotient.__mul__, map(self._expanded, factors))
            case Neg(arg):
                return self._expanded(arg) * Quotient(ONE.times(-1))
            case Div(top, bottom):
                return self._expanded(top) * self._inverse(self._expanded(bottom))
            case Pow(base, exponent) if (n := literal_integer(exponent)) is not None:
                inner = self._expanded(base) if n >= 0 else self._inverse(self._expanded(base))
                return Quotient(inner.top ** abs(n), inner.bottom ** abs(n))
            case Pow(base, exponent) if self._constant(exponent):
                return Quotient(self._power(self._series(base), self.oracle.value(exponent)))
            case Pow(base, exponent):
                return self._expanded(Call("exp", exponent * Call("log", base)))
            case Call("sqrt", arg):
                return Quotient(self._power(self._series(arg), se.Rational(1, 2)))
            case Call("abs", arg):
                inner = self._expanded(arg)
                signs = (self.oracle.sign(s.terms[self._leading(s)]) for s in (inner.top, inner.bottom))
                return inner * Quotient(ONE.times(next(signs) * next(signs)))
            case Call(function, arg):
                return Quotient(self._analytic(function, self._series(arg)))
        carried_out = Translator(sorted(symbols(expr)))
        return self._expanded(carried_out.tree(carried_out.value(expr)))

    def _inverse(self, value: Quotient) -> Quotient:
        constant = value.top.coefficient(0, 0)
        if self.oracle.zero(constant):
            raise Unsupported("a denominator vanishes at the point")
        if value.top.points == (CONSTANT,):
            return Quotient(value.bottom.times(1 / constant))
        return Quotient(value.bottom, value.top)

    def _series(self, expr: Expr) -> Series:
        value = self._expanded(expr)
        if value.bottom == ONE:
            return value.top
        scale = 1 / value.bottom.coefficient(0, 0)
        small = value.bottom.without_constant().times(scale)
        return value.top * small.composed(lambda k: scale * (-1) ** k, self.order)

    def _leading(self, series: Series) -> Exponents:
        """The monomial of which the series is a multiple by a function that does not vanish."""
        live = [e for e in series.terms if e == CONSTANT or not self.oracle.surely(series.terms[e], 0)]
        if CONSTANT in live:
            if not self.oracle.zero(series.terms[CONSTANT]):
                return CONSTANT
            live.remove(CONSTANT)
        for low in live:
            others = (e for e in (*live, *series.errors) if e != low)
            if all(dominates(self.oracle, low, e) for e in others) and not self.oracle.zero(
                series.terms[low]
            ):
                self.rough.update(k for k in (0, 1) if low[k] != 0)
                return low
        if series.errors:
            raise Truncated
        raise Unsupported("the base of a power or root vanishes at the point, and not just along an axis")

    def _power(self, base: Series, exponent: Basic) -> Series:
        i, j = low = self._leading(base)
        size = base.terms[low]
        if self.oracle.sign(size) <= 0 or (low != CONSTANT and self.oracle.sign(exponent) <= 0):
            raise Unsupported("a power or root is undefined at points next to the equilibrium")
        higher = {e: c for e, c in base.terms.items() if e != low and dominates(self.oracle, low, e)}
        small = Series(base.without_constant().terms if low == CONSTANT else higher, base.errors)
        unit = small.times(1 / size, -i, -j).composed(lambda k: binomial(exponent, k), self.order)
        return unit.times(size**exponent, i * exponent, j * exponent)

    def _analytic(self, function: str, arg: Series) -> Series:
        centre, t = arg.terms.get(CONSTANT, NIL), se.Symbol("t")
        if function == "log" and self.oracle.sign(centre) <= 0:
            raise Unsupported("a logarithm is undefined at the point")
        derivatives = [getattr(se, function)(t)]
        for _ in range(self.order):
            derivatives.append(derivatives[-1].diff(t))
        return arg.without_constant().composed(
            lambda k: derivatives[k].subs({t: centre}) / factorial(k), self.order
        )
