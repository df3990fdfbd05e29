"""Polynomials (FLINT's), their irreducible factors, and negation-free formulas in the factors' signs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import flint

Poly = Any
"""A `flint.fmpq_mpoly`."""

NEG, ZERO, POS = 1, 2, 4
"""A set of signs is a bit mask of these."""
NONZERO, ANY = NEG | POS, NEG | ZERO | POS
MASKS = {"=": ZERO, "!=": NONZERO, "<": NEG, "<=": NEG | ZERO, ">": POS, ">=": POS | ZERO}


def flipped(mask: int) -> int:
    return (mask & ZERO) | (POS if mask & NEG else 0) | (NEG if mask & POS else 0)


def mask_of(value: Any) -> int:
    return POS if value > 0 else NEG if value < 0 else ZERO


def rational(value: Any) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def fmpq(value: Fraction) -> Any:
    return flint.fmpq(value.numerator, value.denominator)


class Factor:
    """An irreducible polynomial. A ring makes one object for each, so identity is equality."""

    def __init__(self, poly: Poly, serial: int) -> None:
        self.poly, self.serial = poly, serial
        self.degrees = [int(d) for d in poly.degrees()]
        self.variables = [i for i, d in enumerate(self.degrees) if d]
        self.variable = self.variables[0] if len(poly) == 1 else None
        """The index of the variable that this factor is, if it is one."""

    def __hash__(self) -> int:
        return self.serial

    def __repr__(self) -> str:
        return f"({self.poly})"

    @cached_property
    def shapes(self) -> set[tuple[bool, int, int]]:
        """For each term: whether it is positive, and bit sets of its variables and of its odd ones."""
        found = set()
        for monomial, coefficient in self.poly.terms():
            present = odd = 0
            for i in self.variables:
                if exponent := int(monomial[i]):
                    present |= 1 << i
                    odd |= (exponent & 1) << i
            found.add((coefficient > 0, present, odd))
        return found


@dataclass(frozen=True)
class Atom:
    """The product of distinct factors has a sign in `mask`."""

    factors: tuple[Factor, ...]
    mask: int


@dataclass(frozen=True)
class All:
    parts: tuple[Formula, ...]


@dataclass(frozen=True)
class Some:
    parts: tuple[Formula, ...]


Formula = bool | Atom | All | Some


def _join(kind: type[All] | type[Some], neutral: bool, parts: Iterable[Formula]) -> Formula:
    kept: dict[Formula, None] = {}
    for part in parts:
        if isinstance(part, bool):
            if part is not neutral:
                return part
        else:
            kept.update(
                dict.fromkeys(part.parts if isinstance(part, All | Some) and type(part) is kind else (part,))
            )
    return kind(tuple(kept)) if len(kept) > 1 else next(iter(kept), neutral)


def every(parts: Iterable[Formula]) -> Formula:
    return _join(All, True, parts)


def some(parts: Iterable[Formula]) -> Formula:
    return _join(Some, False, parts)


def rewrite(formula: Formula, change: Callable[[Atom], Formula]) -> Formula:
    if isinstance(formula, bool):
        return formula
    if isinstance(formula, Atom):
        return change(formula)
    join = every if isinstance(formula, All) else some
    return join(rewrite(part, change) for part in formula.parts)


def negation(formula: Formula) -> Formula:
    if isinstance(formula, bool):
        return not formula
    if isinstance(formula, Atom):
        return Atom(formula.factors, ANY & ~formula.mask)
    return (some if isinstance(formula, All) else every)(map(negation, formula.parts))


def factors_in(*formulas: Formula) -> Iterator[Factor]:
    for formula in formulas:
        if isinstance(formula, Atom):
            yield from formula.factors
        elif not isinstance(formula, bool):
            yield from factors_in(*formula.parts)


def product_sign(odd: Iterable[Factor], even: Iterable[Factor], mask: int) -> Formula:
    """The product of the `odd` factors and the squares of the `even` ones has a sign in `mask`."""
    odd, even = sorted(odd, key=hash), list(even)
    if mask in (0, ANY):
        return mask == ANY
    core: Formula
    if mask in (ZERO, NONZERO):
        even, core = odd + even, mask == NONZERO
    else:
        core = Atom(tuple(odd), mask) if odd else bool(mask & POS)
    if mask & ZERO:
        return some([*(Atom((f,), ZERO) for f in even), core])
    return every([*(Atom((f,), NONZERO) for f in even), core])


_FACTORED: dict[tuple[str, int, int | None], tuple[Any, list[tuple[str, Poly, int]]]] = {}
"""Every case has a ring of its own, and the cases of a paper meet the same polynomials again and again."""
MAX_FACTORED = 30_000


def _factored(
    poly: Poly, name: str, size: int, prime_in: int | None
) -> tuple[Any, list[tuple[str, Poly, int]]]:
    key = (name, size, prime_in)
    if key not in _FACTORED:
        if len(_FACTORED) > MAX_FACTORED:
            _FACTORED.clear()
        constant, parts = poly.factor() if prime_in is None else _split_off(poly, prime_in)
        named = ((name if part == poly else str(part), part, int(k)) for part, k in parts)
        _FACTORED[key] = constant, sorted(named, key=lambda item: item[0])
    return _FACTORED[key]


def _split_off(poly: Poly, x: int) -> tuple[Any, list[tuple[Poly, int]]]:
    constant, coarse = poly.factor_squarefree()
    parts = []
    for part, k in coarse:
        scale, fine = (1, [(part, 1)]) if part.degrees()[x] else part.factor()
        constant *= scale**k
        parts += [(p, j * k) for p, j in fine]
    return constant, parts


class Ring:
    """Polynomials over the rationals in variables x0, x1, ..."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.context = flint.fmpq_mpoly_ctx.get(("x", size), "degrevlex")
        self.gens = self.context.gens()
        self.one = self.context.constant(1)
        self._split: dict[tuple[Factor, int], list[Poly]] = {}
        self._factors: dict[str, Factor] = {}
        self._factored: dict[str, tuple[Any, list[tuple[Factor, int]]]] = {}

    def factor(self, poly: Poly, prime_in: int | None = None) -> tuple[Any, list[tuple[Factor, int]]]:
        """A rational constant, and the irreducible factors with their multiplicities.

        `prime_in` is a variable that only one factor is known to hold, which saves most of the work.
        """
        key = str(poly)
        if key not in self._factored:
            constant, named = _factored(poly, key, self.size, prime_in)
            for name, part, _ in named:
                if name not in self._factors:
                    self._factors[name] = Factor(part, len(self._factors))
            self._factored[key] = constant, [(self._factors[name], k) for name, _, k in named]
        return self._factored[key]

    def variable(self, index: int) -> Factor:
        return self.factor(self.gens[index])[1][0][0]

    def sign_in(self, mask: int, *polys: Poly) -> Formula:
        """The product of `polys` has a sign in `mask`."""
        powers: dict[Factor, int] = {}
        for poly in polys:
            constant, parts = self.factor(poly)
            if constant == 0:
                return bool(mask & ZERO)
            mask = mask if constant > 0 else flipped(mask)
            for factor, k in parts:
                powers[factor] = powers.get(factor, 0) + k
        return product_sign(
            (f for f in powers if powers[f] % 2), (f for f in powers if not powers[f] % 2), mask
        )

    def coefficients(self, poly: Poly, x: int) -> list[Poly]:
        """The coefficients of `poly` as a polynomial in variable `x`, from the constant term up."""
        found = []
        while not poly.is_zero():
            found.append(poly.subs({x: 0}))
            poly = (poly - found[-1]) / self.gens[x]
        return found

    def split(self, factor: Factor, x: int) -> list[Poly]:
        """`coefficients`, remembered."""
        if (factor, x) not in self._split:
            self._split[factor, x] = self.coefficients(factor.poly, x)
        return self._split[factor, x]

    def substituted(self, poly: Poly, x: int, top: Poly, bottom: Poly) -> Poly:
        """`poly` at x = top/bottom, times bottom to its degree in x."""
        total, scale = self.one * 0, self.one
        for coefficient in reversed(self.coefficients(poly, x)):
            total, scale = total * top + coefficient * scale, scale * bottom
        return total

    def remainder(self, poly: Poly, divisor: Poly, x: int) -> tuple[Poly, int]:
        """r and k such that lead^k * poly = r modulo `divisor`, whose leading coefficient in x is lead."""
        lead, degree, k = self.coefficients(divisor, x)[-1], divisor.degrees()[x], 0
        while (gap := poly.degrees()[x] - degree) >= 0:
            poly = poly * lead - self.coefficients(poly, x)[-1] * self.gens[x] ** gap * divisor
            k += 1
        return poly, k

    def arguments(self, values: Mapping[int, Fraction]) -> list[Any]:
        """Values in the form that calling a polynomial takes."""
        return [fmpq(values.get(i, Fraction(1))) for i in range(self.size)]
