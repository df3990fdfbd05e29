"""Whether orbits that go round an equilibrium of an analytic field spiral in, spiral out or close."""

from __future__ import annotations

from collections.abc import Sequence

import symengine as se
from symengine import Basic

from verify.kinds.local.cases import Oracle
from verify.kinds.local.coefficients import tidy
from verify.kinds.local.expansion import keeps_sign
from verify.kinds.local.series import NIL, Field, Series

LAST_DEGREE = 8
"""Of the Lyapunov function, which gives three focal values."""


def by_divergence(oracle: Oracle, field: Field, point: Sequence[Basic]) -> tuple[int, str] | None:
    """Area that always shrinks, grows or is kept, as it is or weighted by 1/(xy), settles every return."""
    divergence = field.f.derivative(0) + field.g.derivative(1)
    if len(divergence.terms) <= 2:  # so few signs are worth a case each
        for coefficient in divergence.terms.values():
            oracle.sign(coefficient)
    candidates = [divergence]
    if all(oracle.surely(coordinate, 1) for coordinate in point):
        x, y = (Series.monomial(point[k]) + Series.monomial(1, 1 - k, k) for k in (0, 1))
        candidates.append(x * y * divergence - y * field.f - x * field.g)
    for series in candidates:
        if not series.errors and all(oracle.surely(c, 0) for c in series.terms.values()):
            return 0, "an integrating factor"
    sides = [divergence, divergence.reflected(0)]
    sides += [side.reflected(1) for side in sides]
    for sign in (1, -1):
        if all(keeps_sign(oracle, side, sign) for side in sides):
            return sign, "the sign of the divergence"
    return None


def reversible(oracle: Oracle, field: Field) -> bool:
    """Whether a reflection in an axis reverses the field, which closes every orbit that goes round."""
    mirrors = (field.reflected(axis) for axis in (0, 1))
    return not (field.f.errors or field.g.errors) and any(
        all(oracle.surely(c, 0) for s in (field.f + mirror.f, field.g + mirror.g) for c in s.terms.values())
        for mirror in mirrors
    )


def by_focal_values(oracle: Oracle, field: Field) -> int:
    """At trace 0 and determinant > 0: the sign of the first focal value that is not zero, else 0.

    With the linear part x' = y, y' = -k x, it builds V = k x^2 + y^2 + ... degree by degree, so that
    V' is a focal value times a power of x, up to higher terms.
    """
    a, b, c, d = field.jacobian
    k, field = tidy(a * d - b * c), field.sheared(a, b)
    function = Series.monomial(k, 2, 0) + Series.monomial(1, 0, 2)
    for n in range(3, LAST_DEGREE + 1):
        oracle.effort.check()
        slopes = ((function.derivative(0), field.f), (function.derivative(1), field.g))
        rest = [se.Add(NIL, *(_in_product(*pair, n - j, j) for pair in slopes)) for j in range(n + 1)]
        v = dict.fromkeys(range(-1, n + 2), NIL)
        for j in range(n, 0, -1):
            if j % 2 or n % 2 == 0:
                v[j - 1] = tidy((k * (j + 1) * v[j + 1] - rest[j]) / (n - j + 1))
        if n % 2:
            for j in range(0, n, 2):
                v[j + 1] = tidy(((n - j + 1) * v[j - 1] + rest[j]) / (k * (j + 1)))
        elif sign := oracle.sign(rest[0] - k * v[1]):
            return sign
        function += Series.of(((se.Integer(n - j), se.Integer(j)), v[j]) for j in range(n + 1))
    return 0


def _in_product(exact: Series, other: Series, i: int, j: int) -> Basic:
    """The coefficient of x^i y^j in a product."""
    within = ((int(m), int(n), c) for (m, n), c in exact.terms.items() if m <= i and n <= j)
    return se.Add(NIL, *(c * other.coefficient(i - m, j - n) for m, n, c in within))
