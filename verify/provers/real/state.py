"""A conjunction of sign conditions, simplified by the signs that are evident."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from verify.provers.real.logic import (
    ANY,
    NEG,
    NONZERO,
    POS,
    ZERO,
    All,
    Atom,
    Factor,
    Formula,
    Poly,
    Ring,
    factors_in,
    flipped,
    mask_of,
    product_sign,
    rewrite,
)


@dataclass(frozen=True, eq=False)
class Move:
    """How a state came from the one `before`, so that a solution can be carried back."""

    tactic: str
    before: State
    variable: int | None = None
    value: tuple[Poly, Poly] | None = None
    """The old variable as a quotient in the new ones; None if it was projected away."""
    squared: bool = False
    """The variable is a square root of the others: it surely has a value, which is seldom needed."""

    @property
    def forgets(self) -> bool:
        """Whether a solution needs a value to be found for the variable, which may turn out to have none."""
        return self.variable is not None and self.value is None and not self.squared


class State:
    """`known` holds the signs allowed to single factors; `clauses` holds everything else."""

    def __init__(self, ring: Ring, formulas: Iterable[Formula], move: Move | None = None) -> None:
        self.ring, self.move = ring, move
        self.known: dict[Factor, int] = {}
        self.clauses: list[Formula] = []
        self._signed = self._negative = self._nonzero = 0
        self.contradictory = not self._settle(list(formulas))

    def _settle(self, pending: list[Formula]) -> bool:
        while True:
            before, self.clauses = dict(self.known), []
            if not all(map(self._absorb, pending)):
                return False
            for factor, mask in list(self.known.items()):
                evident = ANY if factor.variable is not None else self.evident(factor)
                if not mask & evident:
                    return False
                self.known[factor] = mask & evident
            pending = list(dict.fromkeys(rewrite(clause, self.reduced) for clause in self.clauses))
            if before == self.known and pending == self.clauses:
                break
        self.known = {f: m for f, m in self.known.items() if f.variable is not None or m != self.evident(f)}
        return True

    def _absorb(self, formula: Formula) -> bool:
        if isinstance(formula, bool):
            return formula
        if isinstance(formula, All):
            return all(map(self._absorb, formula.parts))
        if isinstance(formula, Atom) and len(formula.factors) == 1:
            return self._learn(formula.factors[0], formula.mask)
        self.clauses.append(formula)
        if isinstance(formula, Atom) and not formula.mask & ZERO:
            return all(self._learn(factor, NONZERO) for factor in formula.factors)
        return True

    def _learn(self, factor: Factor, mask: int) -> bool:
        mask = self.known[factor] = self.known.get(factor, ANY) & mask
        if factor.variable is not None:
            bit = 1 << factor.variable
            self._signed |= bit if mask & NONZERO != NONZERO else 0
            self._negative |= bit if not mask & POS else 0
            self._nonzero |= bit if not mask & ZERO else 0
        return mask != 0

    def evident(self, factor: Factor) -> int:
        """The signs that a factor can take, if all its terms have one sign given the variables' signs."""
        seen, strict = 0, False
        for positive, present, odd in factor.shapes:
            seen |= POS if positive != (odd & self._negative).bit_count() % 2 else NEG
            if odd & ~self._signed or seen == NONZERO:
                return ANY
            strict = strict or not present & ~self._nonzero
        return seen if strict else seen | ZERO

    def signs(self, factor: Factor) -> int:
        return self.known.get(factor, ANY) & self.evident(factor)

    def signs_of(self, poly: Poly) -> int:
        """The signs that a polynomial may have, as far as its factors show."""
        constant, factors = self.ring.factor(poly)
        mask = mask_of(constant)
        for factor, k in factors:
            signs = self.signs(factor)
            signs = signs if k % 2 else (signs & ZERO) | (POS if signs & NONZERO else 0)
            nonzero = mask & NONZERO
            mask = (
                (mask | signs) & ZERO
                | (nonzero if signs & POS else 0)
                | (flipped(nonzero) if signs & NEG else 0)
            )
        return mask

    def reduced(self, atom: Atom) -> Formula:
        """The atom without its factors of known sign."""
        if len(atom.factors) == 1:
            signs = self.signs(atom.factors[0])
            if not signs & atom.mask or not signs & ~atom.mask:
                return bool(signs & atom.mask)
            return Atom(atom.factors, ZERO) if signs & atom.mask == ZERO else atom
        mask, odd, even = atom.mask, [], []
        for factor in atom.factors:
            signs = self.signs(factor)
            if signs == ZERO:
                return bool(mask & ZERO)
            if signs & NONZERO == NONZERO:
                odd.append(factor)
                continue
            mask = flipped(mask) if signs & NEG else mask
            if signs & ZERO:
                even.append(factor)
        return product_sign(odd, even, mask)

    @cached_property
    def formulas(self) -> list[Formula]:
        if self.contradictory:
            return [False]
        return [*(Atom((factor,), mask) for factor, mask in self.known.items()), *self.clauses]

    @cached_property
    def factors(self) -> list[Factor]:
        return list(dict.fromkeys(factors_in(*self.formulas)))

    @cached_property
    def variables(self) -> list[int]:
        return sorted({x for factor in self.factors for x in factor.variables})

    @cached_property
    def equations(self) -> list[Factor]:
        return [factor for factor, mask in self.known.items() if mask == ZERO]

    @cached_property
    def size(self) -> int:
        return sum(len(factor.poly) for factor in self.factors)

    def adding(self, *formulas: Formula) -> State:
        return State(self.ring, [*self.formulas, *formulas], self.move)

    def mapped(self, change: Callable[[Factor], Sequence[Poly]], move: Move, *more: Formula) -> State:
        """Each factor replaced by a product of polynomials with the same sign."""
        images = {factor: change(factor) for factor in self.factors}

        def image(atom: Atom) -> Formula:
            if all(len(images[f]) == 1 and images[f][0] is f.poly for f in atom.factors):
                return atom
            return self.ring.sign_in(atom.mask, *(poly for f in atom.factors for poly in images[f]))

        return State(self.ring, [*(rewrite(formula, image) for formula in self.formulas), *more], move)

    def substituting(self, tactic: str, x: int, top: Poly, bottom: Poly, *more: Formula) -> State:
        """With variable x replaced by top/bottom, in which x may stand for a new variable."""

        def change(factor: Factor) -> Sequence[Poly]:
            if not factor.degrees[x]:
                return (factor.poly,)
            cleared = self.ring.substituted(factor.poly, x, top, bottom)
            if len(cleared) > 30 and max(top.degrees()[x], bottom.degrees()[x]) == 1:
                self.ring.factor(cleared, prime_in=x)  # a Moebius map keeps a polynomial irreducible
            return (cleared, bottom) if factor.degrees[x] % 2 else (cleared,)

        move = Move(tactic, self, x, (top, bottom))
        return self.mapped(change, move, self.ring.sign_in(NONZERO, bottom), *more)

    def holds_at(self, arguments: list[Any]) -> bool:
        def value(atom: Atom) -> bool:
            product = atom.factors[0].poly(*arguments)
            for factor in atom.factors[1:]:
                product *= factor.poly(*arguments)
            return bool(mask_of(product) & atom.mask)

        return all(rewrite(formula, value) for formula in self.formulas)

    def moves(self) -> list[Move]:
        """The moves that led here, the latest first."""
        return [self.move, *self.move.before.moves()] if self.move else []
