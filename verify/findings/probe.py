"""A point in general position, at which a number gives away the formula that it is the value of.

Each symbol is a quotient of two primes of its own, so a monomial can be read off its value. These are guesses
that steer the search for a repair; nothing is reported on their strength.
"""

from __future__ import annotations

import random
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from math import prod

from flint import fmpq, fmpz

from verify.findings.trees import size
from verify.kernel.evaluate import Evaluator
from verify.kernel.numbers import Undefined, Unknown, approximate
from verify.language.tree import ONE, Abbrev, Add, Div, Expr, Mul, Neg, Node, Num, Sym, lift, walk
from verify.obligations import Assignment, Scope
from verify.provers.effort import Effort
from verify.provers.points import Space
from verify.provers.sampling import Sampler

TRIES = 16
_DECIMAL = 10**6


@cache
def _vector(width: int, turn: int) -> tuple[Fraction, ...]:
    primes = [p for p in range(101, 700 + 30 * width) if fmpz(p).is_prime()]
    chosen = random.Random(turn).sample(primes, 2 * width)
    pairs = [
        sorted(chosen[2 * k : 2 * k + 2]) if turn % 2 == 0 else chosen[2 * k : 2 * k + 2]
        for k in range(width)
    ]
    return tuple(Fraction(top, bottom) for top, bottom in pairs)


def general_point(scope: Scope, effort: Effort) -> tuple[Assignment, Evaluator] | None:
    space = Space(scope)
    for turn in range(0 if space.equations else TRIES):
        if found := space.complete(
            dict(zip(space.free, map(lift, _vector(len(space.free), turn)), strict=True))
        ):
            return found
    sampler = Sampler(scope, effort)
    return next(
        filter(None, (sampler.point(_vector(len(scope.names) + 12, turn), turn) for turn in range(4))), None
    )


def close(a: fmpq, b: fmpq) -> bool:
    """Equal, but for the rounding of irrational values."""
    return bool(a == b or abs(a - b) * 10**10 < abs(b))


class Probe:
    """Values at one point, and the way back from a value to a short formula."""

    def __init__(self, at: Evaluator, context: Iterable[Node]) -> None:
        self.at = at
        self._rounded = False
        self._values: dict[Expr, fmpq] = {}
        self._primes: list[tuple[Sym, int, int]] = []
        self._known: dict[str, Expr] = {}
        for name, value in at.values.items():
            if isinstance(value, Fraction) and 100 < min(value.numerator, value.denominator) < 5000:
                self._primes.append((Sym(name), value.numerator, value.denominator))
        for expr in (*map(Sym, at.values), *(n for n in walk(*context) if isinstance(n, Add | Abbrev))):
            try:
                self._known.setdefault(_key(self.value(expr)), expr)
            except (ArithmeticError, Undefined, Unknown):
                continue

    @property
    def brackets(self) -> list[Add]:
        """The claim's shortest sums."""
        return sorted((expr for expr in self._known.values() if isinstance(expr, Add)), key=size)[:6]

    def value(self, expr: Expr) -> fmpq:
        if (found := self._values.get(expr)) is None:
            number = self.at.value(expr)
            if not isinstance(number, Fraction):
                number, self._rounded = approximate(number, 160), True
            found = self._values[expr] = fmpq(number.numerator, number.denominator)
        return found

    def named(self, value: fmpq) -> Expr | None:
        """The symbol, abbreviation or bracket of the claim that has this value."""
        return self._known.get(key) if (key := _key(value)) else None

    def formula(self, value: fmpq) -> Expr | None:
        """A number, a monomial, or a named quantity or its reciprocal, that has this value."""
        if not value:
            return None
        if self._rounded and abs(value) < 10**4:
            near = Fraction(float(value)).limit_denominator(12)
            if near and close(simple := fmpq(near.numerator, near.denominator), value):
                value = simple
        if found := self._monomial(abs(value)):
            return found if value > 0 else Neg(found)
        for sign in (1, -1):
            if found := self.named(sign * value) or ((under := self.named(sign / value)) and Div(ONE, under)):
                return found if sign > 0 else Neg(found)
        return None

    def _monomial(self, value: fmpq) -> Expr | None:
        sides = [int(value.p), int(value.q)]
        powers: tuple[dict[Sym, int], dict[Sym, int]] = ({}, {})
        for symbol, p, q in self._primes:
            for side in (0, 1):
                while sides[side] % p == 0 and sides[1 - side] % q == 0:
                    sides[side], sides[1 - side] = sides[side] // p, sides[1 - side] // q
                    powers[side][symbol] = powers[side].get(symbol, 0) + 1
        top, bottom = sides
        if top > _DECIMAL or (bottom > 64 and _DECIMAL % bottom):
            return None
        above, below = (
            [*([lift(number)] if number != 1 else []), *(x**k if k > 1 else x for x, k in found.items())]
            for number, found in zip(sides, powers, strict=True)
        )
        return Div(product(above), product(below)) if below else product(above)


def product(factors: Iterable[Expr]) -> Expr:
    """A flat product, with its numbers gathered in front."""
    flat = [part for f in factors for part in (f.factors if isinstance(f, Mul) else (f,))]
    numbers = [f for f in flat if isinstance(f, Num) and f != ONE]
    if len(numbers) > 1:
        numbers = [Num(Fraction(prod(n.value for n in numbers)), Fraction(prod(n.unit for n in numbers)))]
    kept = (*numbers, *(f for f in flat if not isinstance(f, Num)))
    return Mul(kept) if len(kept) > 1 else kept[0] if kept else ONE


def _key(value: fmpq) -> str:
    try:
        return f"{float(value):.9e}"
    except OverflowError:
        return ""
