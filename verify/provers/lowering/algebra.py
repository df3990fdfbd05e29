"""The normal form: a quotient of polynomials in the symbols and in *generators*.

A generator is a variable for a root, a symbolic power, a logarithm, a sine or a cosine. Powers and
logarithms are first split over positive irreducible bases, so that (pq)^a and p^a q^a get the same form.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, reduce
from operator import add, mul
from typing import Literal

import flint
import symengine as se

from verify.language.tree import ZERO as ZERO_TREE
from verify.language.tree import Add, Call, Expr, Pow, Root, Sym, Zero, lift
from verify.obligations import Unsupported
from verify.provers.lowering.edge import Basic
from verify.provers.lowering.ratio import Ratio
from verify.provers.lowering.translate import Nowhere, Translator, quotient
from verify.provers.real.logic import Factor, Poly, Ring, fmpq, rational

MAX_DEGREE = 2000
MAX_ROOT = 24
"""A power whose exponent has a larger denominator is treated like one with a symbolic exponent."""


class Crowded(Exception):
    """The ring has no variable left for another generator."""


@dataclass(frozen=True, eq=False)
class Generator:
    """root: base^(1/degree); power: base^argument; exp, log, sin, cos: of argument; free: anything."""

    kind: Literal["root", "power", "exp", "log", "sin", "cos", "number", "free"]
    value: Ratio
    index: int
    tree: Expr
    base: Ratio
    argument: Ratio
    degree: int = 1


class Algebra(ABC):
    def __init__(self, translator: Translator, spare: int) -> None:
        self.translator = translator
        self.names = list(translator.symbols)
        self._symbols = [Sym(name) for name in self.names]
        self.ring = Ring(len(self.names) + spare)
        self.one = Ratio(self.ring.one)
        self.generators: dict[int, Generator] = {}
        self._by_key: dict[tuple[str, str, str, int], Generator] = {}
        self._ratios = {
            s: Ratio(g) for s, g in zip(translator.symbols.values(), self.ring.gens, strict=False)
        }

    @abstractmethod
    def factor_sign(self, factor: Factor) -> int:
        """The sign in the case at hand, which is split if need be."""

    @abstractmethod
    def evident_sign(self, factor: Factor) -> int | None:
        """The sign, if it is plain without any search."""

    @abstractmethod
    def introduce(self, generator: Generator) -> None:
        """Take note of a new generator."""

    def sign(self, value: Ratio) -> int:
        constant, factors = self.factors(value)
        signs = (self.factor_sign(factor) ** abs(k) for factor, k in factors)
        return math.prod(signs, start=(constant > 0) - (constant < 0))

    def factors(self, value: Ratio) -> tuple[Fraction, list[tuple[Factor, int]]]:
        (a, top), (b, bottom) = self.ring.factor(value.top), self.ring.factor(value.bottom)
        return rational(a / b), top + [(factor, -k) for factor, k in bottom]

    def ratio(self, expr: Basic) -> Ratio:
        if expr not in self._ratios:
            self._ratios[expr] = self._convert(expr)
        return self._ratios[expr]

    def _convert(self, expr: Basic) -> Ratio:
        if expr.is_Rational:
            return self.one * Fraction(int(expr.p), int(expr.q))
        if expr.is_Add or expr.is_Mul:
            return reduce(add if expr.is_Add else mul, map(self.ratio, expr.args))
        if expr == se.E:
            return self.exponential(None, self.one)
        if expr.is_Pow:
            base, exponent = expr.args
            if base == se.E:
                return self.exponential(None, self.ratio(exponent))
            return self.power(self.ratio(base), self.ratio(exponent))
        if isinstance(expr, se.log):
            return self.logarithm(self.ratio(expr.args[0]))
        if isinstance(expr, se.sin | se.cos):
            return self.rotation(self.ratio(expr.args[0]))[isinstance(expr, se.sin)]
        if expr.is_Symbol:
            tree = self.translator.trees.get(expr, Sym(str(expr)))
            return self._generator(
                "number" if isinstance(tree, Root | Zero) else "free", tree, name=str(expr)
            )
        raise Nowhere

    def _generator(
        self,
        kind: Literal["root", "power", "exp", "log", "sin", "cos", "number", "free"],
        tree: Expr,
        base: Ratio | None = None,
        argument: Ratio | None = None,
        degree: int = 1,
        name: str = "",
    ) -> Ratio:
        base, argument = base or self.one, argument or self.one
        key = (kind + name, base.key, argument.key, degree)
        if key not in self._by_key:
            index = len(self.names) + len(self.generators)
            if index >= self.ring.size:
                raise Crowded
            generator = Generator(kind, Ratio(self.ring.gens[index]), index, tree, base, argument, degree)
            self.generators[index] = self._by_key[key] = generator
            self.introduce(generator)
        return self._by_key[key].value

    def generator_of(self, value: Ratio) -> Generator | None:
        return next(
            (g for g in self.generators.values() if g.value.top == value.top and value.bottom.is_one()), None
        )

    def power(self, base: Ratio, exponent: Ratio) -> Ratio:
        fixed = exponent.constant()
        if fixed is not None and (fixed.denominator <= MAX_ROOT):
            if abs(fixed) > MAX_DEGREE:
                raise Unsupported(f"the exponent {fixed} is too large for polynomial methods")
            whole, part = divmod(fixed.numerator, fixed.denominator)
            if not part:
                return base**whole
            root = self.root(base, fixed.denominator)
            return base**whole * root**part if whole >= 0 else root**fixed.numerator
        side = self.sign(base)
        if side < 0:
            raise Nowhere
        powers = (self.exponential(piece, exponent * k) for piece, k in self._positive_pieces(base))
        return reduce(mul, powers, self.one) if side else self.one * 0

    def _positive_pieces(self, value: Ratio) -> Iterator[tuple[Ratio, int]]:
        """A positive value as a product of powers of primes and of positive irreducible polynomials."""
        constant, factors = self.factors(value)
        for number, side in ((abs(constant.numerator), 1), (constant.denominator, -1)):
            for prime, k in _primes(number):
                yield self.one * prime, side * k
        for factor, k in factors:
            yield Ratio(factor.poly * self.factor_sign(factor)), k

    def root(self, base: Ratio, n: int) -> Ratio:
        """The n-th root, with what is plainly positive taken out of it."""
        constant, factors = self.factors(base)
        if constant == 0:
            return base
        monomial = all(factor.variable is not None for factor, _ in factors)
        outside, inside = self.one, self.one * (1 if constant > 0 else -1)
        for factor, k in factors:
            side = self.evident_sign(factor)
            piece = Ratio(factor.poly * (side or 1))
            if not side:
                inside *= piece**k
                continue
            outside *= piece ** (k // n)
            inside *= side ** abs(k)
            if monomial and k % n:
                outside *= self._plain_root(piece, n) ** (k % n)
            else:
                inside *= piece ** (k % n)
        for prime, k in self._positive_pieces(self.one * abs(constant)):
            outside *= prime ** (k // n)
            if inside.constant() is not None and inside.constant() == 1 and k % n:
                outside *= self._plain_root(prime, n) ** (k % n)
            else:
                inside *= prime ** (k % n)
        return outside if inside.constant() == 1 else outside * self._plain_root(inside, n)

    def _plain_root(self, base: Ratio, n: int) -> Ratio:
        if (base.constant() or 0) < 0:
            raise Nowhere
        tree = Call("sqrt", self.tree(base)) if n == 2 else Pow(self.tree(base), lift(Fraction(1, n)))
        return self._generator("root", tree, base, degree=n)

    def _terms(self, value: Ratio) -> Iterator[tuple[Fraction, Ratio]]:
        """`value` as a sum of rational multiples of simple quotients."""
        whole, rest = divmod(value.top, value.bottom)
        for poly, bottom in ((whole, self.ring.one), (rest, value.bottom)):
            for monomial, coefficient in poly.terms():
                yield (
                    rational(coefficient),
                    Ratio(self.ring.context.term(fmpq(Fraction(1)), monomial), bottom),
                )

    def exponential(self, base: Ratio | None, exponent: Ratio) -> Ratio:
        """A positive irreducible base, or e if it is None, to any power."""
        inner = base and self.generator_of(base)
        if inner and inner.kind in ("exp", "power", "root") and exponent.constant() is None:
            total = exponent * inner.argument / inner.degree
            return self.exponential(None, total) if inner.kind == "exp" else self.power(inner.base, total)
        result = self.one
        for coefficient, term in self._terms(exponent):
            logs = [
                g for g in self.generators.values() if g.kind == "log" and term.top.degrees()[g.index] == 1
            ]
            if base is None and logs:
                result *= self.power(logs[0].argument, term / logs[0].value * coefficient)
            elif base is not None and term.constant() is not None:
                part = coefficient % 1
                if part.denominator > MAX_ROOT:
                    result *= self._generator("power", Pow(self.tree(base), lift(part)), base, term * part)
                result *= self.power(
                    base, term * (coefficient - part if part.denominator > MAX_ROOT else coefficient)
                )
            else:
                if coefficient.denominator > 4 or abs(coefficient) > 24:
                    term, coefficient = term * abs(coefficient), coefficient / abs(coefficient)
                tree = Pow(self.tree(base), self.tree(term)) if base else Call("exp", self.tree(term))
                generator = self._generator("power" if base else "exp", tree, base, term)
                result *= self.power(generator, self.one * coefficient)
        return result

    def logarithm(self, value: Ratio) -> Ratio:
        if self.sign(value) <= 0:
            raise Nowhere
        result = self.one * 0
        for piece, k in self._positive_pieces(value):
            inner = self.generator_of(piece)
            if inner and inner.kind == "exp":
                result += inner.argument * k
            elif inner and inner.kind in ("power", "root"):
                result += self.logarithm(inner.base) * inner.argument / inner.degree * k
            else:
                result += self._generator("log", Call("log", self.tree(piece)), argument=piece) * k
        return result

    def rotation(self, angle: Ratio) -> tuple[Ratio, Ratio]:
        """The cosine and sine, by the addition formulas."""
        cos, sin = self.one, self.one * 0
        for coefficient, term in self._terms(angle):
            times = abs(coefficient.numerator) if abs(coefficient.numerator) <= 8 else 1
            term *= abs(coefficient) / times
            c, s = (self._generator(f, Call(f, self.tree(term)), argument=term) for f in ("cos", "sin"))
            s = s if coefficient > 0 else -s
            for _ in range(times):
                cos, sin = cos * c - sin * s, sin * c + cos * s
        return cos, sin

    def reduced(self, value: Ratio) -> Ratio:
        """With each root's powers lowered by its equation."""
        for generator in reversed(self.generators.values()):
            if (equation := self.equation(generator)) is not None:
                value = self._lowered(value.top, equation, generator) / self._lowered(
                    value.bottom, equation, generator
                )
        return value

    def equation(self, generator: Generator) -> Poly | None:
        """The polynomial that vanishes at an algebraic generator."""
        w = generator.value
        if isinstance(generator.tree, Root):
            return reduce(add, (w**k * c for k, c in enumerate(generator.tree.coefficients))).top
        return (w**generator.degree - generator.base).top if generator.kind == "root" else None

    def _lowered(self, poly: Poly, equation: Poly, generator: Generator) -> Ratio:
        rest, k = self.ring.remainder(poly, equation, generator.index)
        return Ratio(rest, self.ring.coefficients(equation, generator.index)[-1] ** k)

    def tree(self, value: Ratio) -> Expr:
        """The value as a factored formula."""
        constant, factors = self.factors(value)
        if constant == 0:
            return ZERO_TREE
        top: list[Expr] = []
        bottom: list[Expr] = []
        for factor, k in sorted(factors, key=lambda f: (len(f[0].poly), f[0].variables, str(f[0].poly))):
            poly = factor.poly
            if 2 * sum(c < 0 for c in poly.coeffs()) > len(poly):
                poly, constant = -poly, constant * (-1) ** abs(k)
            tree = self.sum_tree(poly)
            (top if k > 0 else bottom).append(tree if abs(k) == 1 else tree ** abs(k))
        return quotient(constant, top, bottom)

    def sum_tree(self, poly: Poly) -> Expr:
        terms = []
        for monomial, coefficient in poly.terms():
            powers = tuple([(self._variable_tree(x), int(k)) for x, k in enumerate(monomial) if k])
            terms.append((coefficient < 0, _term(int(coefficient.p), int(coefficient.q), powers)))
        first = next((i for i, (negative, _) in enumerate(terms) if not negative), 0)
        trees = [tree for _, tree in terms]
        return Add((trees.pop(first), *trees)) if len(trees) > 1 else trees[0] if trees else ZERO_TREE

    def _variable_tree(self, x: int) -> Expr:
        return self._symbols[x] if x < len(self.names) else self.generators[x].tree


@lru_cache(maxsize=8192)
def _term(top: int, bottom: int, powers: tuple[tuple[Expr, int], ...]) -> Expr:
    return quotient(Fraction(top, bottom), [base**k if k > 1 else base for base, k in powers], [])


def _primes(n: int) -> list[tuple[int, int]]:
    """Prime factors; a number too long to factor quickly is kept whole."""
    return [(int(p), int(k)) for p, k in flint.fmpz(n).factor()] if n.bit_length() < 100 else [(n, 1)]
