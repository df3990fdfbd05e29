"""A guess at the energy of a planar field. Whatever is said of it is then checked."""

from __future__ import annotations

from fractions import Fraction

from verify.audit.model import System
from verify.kinds.common import total
from verify.language.singular import singular
from verify.language.tree import ZERO, Call, Div, Expr, Num, Pow, Sym, substitute, symbols, walk
from verify.obligations import Scope
from verify.provers.normal import declared_only, factored

_BOOLE = [Fraction(weight, 90) for weight in (7, 32, 12, 32, 7)]
"""Weights that give the mean of a polynomial of degree up to 5 from five equally spaced values."""


def energy(system: System, scope: Scope) -> Expr | None:
    """The Hamiltonian of the field without its friction, if that is a polynomial."""
    if len(system.variables) != 2 or any(map(singular, system.field)):
        return None
    (x, y), (f, g) = system.variables, system.field
    guess = _integral(f, y) - _integral(substitute(g, {y: ZERO}), x)
    tidy = factored(guess, declared_only(scope, guess), 1, expand=True)
    return tidy if tidy is not None and _polynomial(tidy, system.variables) else None


def _integral(integrand: Expr, x: str) -> Expr:
    """From 0 to x. It is exact only for low degrees, which is enough for a guess that is then checked."""
    nodes = (substitute(integrand, {x: Sym(x) * Fraction(k, 4)}) for k in range(5))
    return Sym(x) * total(weight * value for weight, value in zip(_BOOLE, nodes, strict=True))


def _polynomial(expr: Expr, variables: tuple[str, ...]) -> bool:
    """Whether no variable stands in a denominator or a function, so that `expr` is continuous everywhere."""
    inner = [n.bottom if isinstance(n, Div) else n for n in walk(expr) if isinstance(n, Div | Call)]
    inner += [n for n in walk(expr) if isinstance(n, Pow) and not isinstance(n.exponent, Num)]
    return not singular(expr) and symbols(*inner).isdisjoint(variables)
