"""The factors of a formula, as formulas. Kinds use them to search; obligations then check what was found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from verify.language.tree import Expr, symbols
from verify.obligations import Scope, Unsupported
from verify.provers.effort import Effort
from verify.provers.lowering.case import Case, explore
from verify.provers.lowering.ratio import Ratio
from verify.provers.lowering.translate import Nowhere
from verify.provers.real.logic import Poly

MAX_TERMS = 3000


@dataclass(frozen=True)
class Irreducible:
    tree: Expr
    power: int
    """Negative in the denominator."""
    terms: int
    coefficients: Mapping[str, tuple[Expr, ...]]
    """For each symbol in which it is a polynomial: the coefficients, from the constant term up."""

    def degree(self, name: str) -> int:
        """0 if it does not hold the symbol, or is no polynomial in it."""
        return len(self.coefficients.get(name, "0")) - 1


def factorise(expr: Expr, scope: Scope, effort: Effort) -> tuple[int, list[Irreducible]] | None:
    """The sign of the constant factor, and the other factors, shortest first; None if `expr` is undefined.

    Like `normal.factored`, this describes the scope's generic case only.
    """

    def work(case: Case) -> tuple[int, list[Irreducible]]:
        value = case.reduced(case.ratio(case.translator.value(expr)))
        if case.translator.unknown or len(value.top) > MAX_TERMS:
            raise Unsupported("a formula is too long to factor, or holds a derivative that may not exist")
        constant, factors = case.factors(value)
        found = [_irreducible(case, factor.poly, power) for factor, power in factors]
        return (constant > 0) - (constant < 0), sorted(found, key=lambda f: (f.terms, repr(f.tree)))

    try:
        return next((found for _, found in explore(scope.defining(expr), work, effort)), None)
    except Nowhere:
        return None


def _irreducible(case: Case, poly: Poly, power: int) -> Irreducible:
    degrees = poly.degrees()
    hidden = symbols(*(generator.tree for x, generator in case.generators.items() if degrees[x]))
    coefficients = {
        name: tuple(case.tree(Ratio(c)) for c in case.ring.coefficients(poly, x))
        for x, name in enumerate(case.names)
        if degrees[x] and name not in hidden
    }
    return Irreducible(case.sum_tree(poly), power, len(poly), coefficients)
