"""Formulas taken apart into terms, to search for certificates. Obligations check whatever is found here."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction

import symengine as se

from verify.language.tree import ONE, ZERO, Expr, Neg
from verify.obligations import Scope, Unsupported
from verify.provers.lowering.edge import Basic
from verify.provers.lowering.translate import Nowhere, Translator, definitions
from verify.provers.normal import declared_only, factored

LARGE = "k#"
"""A constant that an argument takes large enough."""


def summands(value: Basic) -> list[Basic]:
    value = se.expand(value)
    return list(value.args) if value.is_Add else [] if value == 0 else [value]


def factors(term: Basic) -> list[Basic]:
    return list(term.args) if term.is_Mul else [term]


def power(factor: Basic) -> tuple[Basic, Basic]:
    return (factor.args[0], factor.args[1]) if factor.is_Pow else (factor, se.S.One)


class Terms:
    def __init__(self, scope: Scope, variables: Sequence[str]) -> None:
        self.scope, self.variables = scope, variables
        self._translator = Translator((*scope.names, LARGE), lambda _: 1)
        self._translator.define(definitions(scope.hypotheses))
        self.symbols = self._translator.symbols
        self._tidied: dict[Basic, Expr] = {}

    def value(self, expr: Expr) -> Basic:
        return self._translator.value(expr)

    def tree(self, value: Basic) -> Expr:
        try:
            return self._translator.tree(se.S.One * value)
        except Nowhere:
            raise Unsupported("a formula is nowhere defined") from None

    def tidy(self, value: Basic) -> Expr:
        """The formula with its common factors cancelled, and ZERO if it vanishes identically."""
        if value not in self._tidied:
            tree = self.tree(value)
            plain = value.is_Number or not value.atoms(se.Add)
            self._tidied[value] = (
                tree if plain else factored(tree, declared_only(self.scope, tree), 2) or tree
            )
        return self._tidied[value]

    def vanishes(self, expr: Expr) -> bool:
        return self.tidy(self.value(expr)) == ZERO

    def involves(self, value: Basic, names: Iterable[str]) -> bool:
        return any(self.symbols[name] in value.free_symbols for name in names)

    def collect(self, parts: Iterable[Basic], names: Collection[str]) -> dict[Basic, Basic]:
        """The sum of `parts` as {factor that holds some of `names`: its coefficient}, without zeros."""
        found: dict[Basic, Basic] = {}
        for term in parts:
            moving = se.Mul(se.S.One, *(f for f in factors(term) if self.involves(f, names)))
            found[moving] = found.get(moving, 0) + term / moving
        return {key: found[key] for key in sorted(found, key=str) if self.tidy(found[key]) != ZERO}

    def exponents(self, term: Basic, names: Collection[str]) -> dict[str, Fraction] | None:
        """The powers of `names` in a term, unless it depends on them in some other way."""
        found = dict.fromkeys(names, Fraction(0))
        for factor in factors(term):
            if self.involves(factor, names):
                base, exponent = power(factor)
                name = next((name for name in names if self.symbols[name] == base), None)
                if name is None or not exponent.is_Rational:
                    return None
                found[name] += Fraction(str(exponent))
        return found

    def denominator(self, parts: Iterable[Basic]) -> Basic:
        """A common denominator, as far as it depends on the state."""
        orders: dict[Basic, int] = {}
        for base, exponent in (power(factor) for term in parts for factor in factors(term)):
            if exponent.is_Integer and exponent < 0 and self.involves(base, self.variables):
                orders[base] = max(orders.get(base, 0), -int(exponent))
        return se.Mul(se.S.One, *(base**order for base, order in orders.items()))

    def balanced(self, rates: Sequence[Expr], optional: int = 0, linear: bool = False) -> list[Expr]:
        """Weights under which the terms that the rates share cancel, those of highest degree first.

        Linear terms count only with `linear`. A weight that stays free is 1, or 0 for the last `optional`.
        A weight that is not optional loses a leading minus sign: for two competitors, equal cross terms
        serve as well as opposite ones do for predator and prey.
        """
        rows: dict[Basic, dict[int, Basic]] = {}
        for index, rate in enumerate(rates):
            for key, coefficient in self.collect(summands(self.value(rate)), self.variables).items():
                rows.setdefault(key, {})[index] = coefficient
        unknowns = [se.Symbol(f"w{index}") for index in range(len(rates))]
        weights, needed = list(unknowns), len(rates) - optional
        for key in sorted(rows, key=lambda key: -self._rank(key)):
            if self._rank(key) < (1 if linear else 2):
                break
            row = se.Add(*(coefficient * weights[index] for index, coefficient in rows[key].items()))
            slopes = [(w, self.tidy(row.diff(w))) for w in unknowns]
            present = [(w, self.value(slope)) for w, slope in slopes if slope != ZERO]
            if len(present) > 1 or (present and present[0][0] in unknowns[needed:]):
                pivot, slope = present.pop()
                solved = -sum((w * c for w, c in present), se.S.Zero) / slope
                weights = [weight.subs({pivot: solved}) for weight in weights]
        free = {w: int(index < needed) for index, w in enumerate(unknowns)}
        found = [self.tidy(weight.subs(free)) for weight in weights]
        return [w.arg if isinstance(w, Neg) and index < needed else w for index, w in enumerate(found)]

    def _rank(self, key: Basic) -> int:
        """The number of variables multiplied in a term; 0 if it is divided by one."""
        pairs = [power(factor) for factor in factors(key) if self.involves(factor, self.variables)]
        if any(base.is_Symbol and e.is_Number and e < 0 for base, e in pairs):
            return 0
        return sum(base.is_Symbol for base, _ in pairs)


def weighted(weights: Sequence[Expr], parts: Sequence[Expr]) -> list[Expr]:
    def times(weight: Expr, part: Expr) -> Expr:
        return (
            -times(weight.arg, part) if isinstance(weight, Neg) else part if weight == ONE else weight * part
        )

    return [times(weight, part) for weight, part in zip(weights, parts, strict=True) if weight != ZERO]
