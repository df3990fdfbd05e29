"""A problem along one variable, with the others fixed: far cheaper than a call to the solver.

The roots are only approximated here, so a value is a proposal, which the kernel's evaluator will check.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

import flint

from verify.language.tree import Root
from verify.provers.real.logic import ZERO, Atom, Factor, factors_in, fmpq, mask_of, rational, rewrite
from verify.provers.real.nlsat import Value
from verify.provers.real.state import State


def values_along(state: State, x: int, others: Mapping[int, Fraction]) -> Iterator[Value]:
    """Values of x, ascending, that meet the conditions on x: one in each interval or at each root."""
    formulas = [f for f in state.formulas if any(factor.degrees[x] for factor in factors_in(f))]
    fixed = {y: fmpq(others.get(y, Fraction(1))) for y in state.variables if y != x}
    polys = {factor: _univariate(factor, x, fixed) for factor in factors_in(*formulas)}

    def holds(at: Fraction, vanishing: Any = None) -> bool:
        def value(atom: Atom) -> bool:
            if vanishing is not None and any(polys[f] % vanishing == 0 for f in atom.factors):
                return bool(atom.mask & ZERO)
            return bool(atom.mask & mask_of(math.prod(polys[f](fmpq(at)) for f in atom.factors)))

        return all(rewrite(formula, value) for formula in formulas)

    equations = [polys[e] for e in state.equations if e.degrees[x] and polys[e] != 0]
    if equations:
        for factor, _ in equations[0].numer().factor()[1]:
            coefficients = tuple(int(c) for c in factor.coeffs())
            if len(coefficients) == 2 and holds(root := Fraction(-coefficients[0], coefficients[1])):
                yield root
            for index, near in enumerate(real_roots(factor) if len(coefficients) > 2 else ()):
                if holds(near, flint.fmpq_poly(factor)):
                    yield Root(coefficients, index)
        return
    cuts = sorted({root for poly in polys.values() for root in real_roots(poly.numer())})
    ends = [cuts[0] - 2, *cuts, cuts[-1] + 2] if cuts else [Fraction(0), Fraction(2)]
    yield from filter(holds, (_simple_between(low, high) for low, high in pairwise(ends)))


def _univariate(factor: Factor, x: int, fixed: Mapping[int, Any]) -> Any:
    terms = {
        int(monomial[x]): c for monomial, c in (factor.poly.subs(fixed) if fixed else factor.poly).terms()
    }
    return flint.fmpq_poly([terms.get(k, 0) for k in range(factor.degrees[x] + 1)])


def real_roots(poly: Any) -> list[Fraction]:
    """Close approximations to the distinct real roots of an integer polynomial, ascending."""
    if poly.degree() < 2:
        return [Fraction(-int(poly[0]), int(poly[1]))] if poly.degree() == 1 else []
    return sorted(rational(root.real.mid().fmpq()) for root, _ in poly.complex_roots() if root.imag == 0)


def _simple_between(low: Fraction, high: Fraction) -> Fraction:
    """A short fraction in the middle half of the interval."""
    middle, limit = (low + high) / 2, 1
    while abs(middle.limit_denominator(limit) - middle) > (high - low) / 4:
        limit *= 4
    return middle.limit_denominator(limit)
