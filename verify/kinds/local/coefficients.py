"""Coefficients in lowest terms. SymEngine does not cancel, and repeated blow-ups would swell without it."""

from __future__ import annotations

from functools import cache, lru_cache, reduce
from operator import add, mul

import flint
import symengine as se
from symengine import Basic

from verify.provers.lowering.ratio import Ratio


def tidy(value: Basic | int) -> Basic:
    """The value as one quotient of polynomials in its symbols, roots and other irreducible parts."""
    value = se.sympify(value)
    return value if value.is_Rational or value.is_Symbol else _lowest_terms(value)


def _as_power(value: Basic) -> tuple[Basic, int]:
    """A base and an integer exponent; the base of a fractional power is a root."""
    if value.is_Pow and value.args[1].is_Rational:
        base, exponent = value.args
        return base ** se.Rational(1, int(exponent.q)), int(exponent.p)
    return value, 1


def _atoms(value: Basic, found: dict[Basic, None]) -> dict[Basic, None]:
    base, exponent = _as_power(value)
    for part in value.args if value.is_Add or value.is_Mul else [base] * (exponent != 1):
        _atoms(part, found)
    if exponent == 1 and not (value.is_Add or value.is_Mul or value.is_Rational):
        found[value] = None
    return found


@lru_cache(maxsize=20_000)
def _lowest_terms(value: Basic) -> Basic:
    atoms = sorted(_atoms(value, {}), key=str)
    ring = flint.fmpq_mpoly_ctx.get(("g", len(atoms)), "lex")
    generators, one = dict(zip(atoms, ring.gens(), strict=True)), ring.constant(1)

    @cache
    def ratio(part: Basic) -> Ratio:
        if part.is_Rational:
            return Ratio(ring.constant(flint.fmpq(int(part.p), int(part.q))), one)
        if part.is_Add or part.is_Mul:
            return reduce(add if part.is_Add else mul, map(ratio, part.args))
        base, exponent = _as_power(part)
        return Ratio(generators[part], one) if exponent == 1 else ratio(base) ** exponent

    def restored(polynomial: flint.fmpq_mpoly) -> Basic:
        terms = [se.Integer(0)]
        for powers, c in polynomial.terms():
            factors = (atom ** int(k) for atom, k in zip(atoms, powers, strict=True) if k)
            terms.append(se.Mul(se.Rational(int(c.p), int(c.q)), *factors))
        return se.expand(se.Add(*terms))

    whole = ratio(value)
    return restored(whole.top) / restored(whole.bottom)
