"""Coefficients of normal forms, as formulas in the Taylor coefficients at an equilibrium.

The formulas are those of Kuznetsov's projection method (Elements of Applied Bifurcation Theory).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from math import prod

from verify.kinds import matrices
from verify.kinds.common import Rows, Site, total
from verify.kinds.matrices import dot, times
from verify.kinds.spectrum import Spectrum, is_
from verify.language.tree import ONE, ZERO, And, Diff, Expr, Or, Statement, symbols

Vector = Sequence[Expr]


@cache
def taylor(site: Site, component: int, by: tuple[int, ...]) -> Expr:
    """A partial derivative of one component of the field, at the point."""
    expr = site.system.field[component]
    for index in sorted(by):
        if site.system.variables[index] not in symbols(expr):
            return ZERO
        expr = Diff(expr, site.system.variables[index])
    return site.here(expr)


def form(site: Site, *vectors: Vector) -> list[Expr]:
    """The symmetric multilinear form of the field's derivatives of order len(vectors)."""
    span = range(len(site.system.variables))

    def term(component: int, by: tuple[int, ...]) -> Expr:
        result = taylor(site, component, tuple(sorted(by)))
        for vector, index in zip(vectors, by, strict=True):
            result = times(result, vector[index])
        return result

    return [total(term(k, by) for by in product(span, repeat=len(vectors))) for k in span]


def null_vectors(rows: Rows) -> list[tuple[Vector, Vector]]:
    """Pairs (left, right). For a simple zero eigenvalue each is null vectors or zero, and one pair is not zero."""
    adjugate = matrices.adjugate(rows)
    return [(adjugate[i], [row[i] for row in adjugate]) for i in range(len(rows))]


def quadratic_on_centre(spectrum: Spectrum) -> Statement:
    """At a simple zero eigenvalue: the flow on the centre manifold has a quadratic term."""
    return Or(tuple(is_(dot(p, form(spectrum.site, q, q)), "!=") for p, q in null_vectors(spectrum.rows)))


def bogdanov_takens(site: Site) -> Statement:
    """For a nilpotent planar Jacobian: it is not zero, and neither is either quadratic coefficient."""
    options = []
    for q1 in ((ONE, ZERO), (ZERO, ONE)):
        q0 = matrices.apply(site.jacobian, q1)
        square = form(site, q0, q0)
        a = matrices.determinant([q0, square])
        b = matrices.determinant([square, q1]) + matrices.determinant([q0, form(site, q0, q1)])
        options.append(And((is_(a, "!="), is_(b, "!="))))
    return Or(tuple(options))


def planar_lyapunov(site: Site) -> Expr:
    """A positive multiple of the first Lyapunov coefficient, at trace 0 and determinant > 0 (Bautin)."""
    (a, b), (c, _) = site.jacobian

    def coefficient(component: int, i: int, j: int) -> Expr:
        return taylor(site, component, (0,) * i + (1,) * j) / (prod(range(1, i + 1)) * prod(range(1, j + 1)))

    a20, a11, a02, a30, a21, a12 = (
        coefficient(0, *ij) for ij in ((2, 0), (1, 1), (0, 2), (3, 0), (2, 1), (1, 2))
    )
    b20, b11, b02, b21, b12, b03 = (
        coefficient(1, *ij) for ij in ((2, 0), (1, 1), (0, 2), (2, 1), (1, 2), (0, 3))
    )
    quadratic = (
        a * c * (a11**2 + a11 * b02 + a02 * b11)
        + a * b * (b11**2 + a20 * b11 + a11 * b20)
        + c**2 * (a11 * a02 + 2 * a02 * b02)
        - 2 * a * c * (b02**2 - a20 * a02)
        - 2 * a * b * (a20**2 - b20 * b02)
        - b**2 * (2 * a20 * b20 + b11 * b20)
        + (b * c - 2 * a**2) * (b11 * b02 - a11 * a20)
    )
    cubic = 3 * (c * b03 - b * a30) + 2 * a * (a21 + b12) + c * a12 - b * b21
    return -b * (quadratic - (a**2 + b * c) * cubic)


@dataclass(frozen=True)
class _Complex:
    """A vector re + i omega im. Only omega^2 ever enters a formula, so no square root is needed."""

    re: Vector
    im: Vector


def projected_lyapunov(spectrum: Spectrum, square: Expr) -> list[Expr]:
    """Non-negative multiples of the first Lyapunov coefficient, at least one of them positive.

    The Jacobian is invertible, with the simple eigenvalues ±i omega and omega^2 = `square`.
    """
    site, rows, a = spectrum.site, spectrum.rows, spectrum.polynomial
    span = range(spectrum.size)
    identity = [[ONE if i == j else ZERO for j in span] for i in span]

    def combine(*terms: tuple[Expr, Vector]) -> Vector:
        return [total(times(scale, vector[k]) for scale, vector in terms) for k in span]

    def scalar(x: tuple[Expr, Expr], y: tuple[Expr, Expr]) -> tuple[Expr, Expr]:
        return x[0] * y[0] - square * x[1] * y[1], x[0] * y[1] + x[1] * y[0]

    def multilinear(*vectors: _Complex) -> _Complex:
        parts: list[list[tuple[Expr, Vector]]] = [[], []]
        for picks in product((0, 1), repeat=len(vectors)):
            chosen = (v.im if pick else v.re for v, pick in zip(vectors, picks, strict=True))
            parts[sum(picks) % 2].append((-square if sum(picks) > 1 else ONE, form(site, *chosen)))
        return _Complex(combine(*parts[0]), combine(*parts[1]))

    def resolvent(k: int) -> tuple[Rows, Rows, tuple[Expr, Expr]]:
        """The adjugate (two parts) and determinant of k i omega - J, by Horner's scheme (Faddeev-LeVerrier)."""
        step, re, im = identity, identity, [[ZERO] * len(span)] * len(span)
        det: tuple[Expr, Expr] = (a[1], k * ONE)
        for order in range(1, len(span)):
            step = [
                combine((ONE, r), (a[order], e))
                for r, e in zip(matrices.product(rows, step), identity, strict=True)
            ]  # type: ignore[misc]
            re, im = (
                [combine((-k * square, im[i]), (ONE, step[i])) for i in span],
                [combine((k * ONE, re[i])) for i in span],
            )  # type: ignore[misc]
            det = (a[order + 1] - k * square * det[1], k * det[0])
        return re, im, det

    def pairing(p: _Complex, v: _Complex) -> tuple[Expr, Expr]:
        return dot(p.re, v.re) - square * dot(p.im, v.im), dot(p.re, v.im) + dot(p.im, v.re)

    re, im, _ = resolvent(1)
    re2, im2, det2 = resolvent(2)
    size2 = det2[0] ** 2 + square * det2[1] ** 2
    multiples = []
    for i in span:
        p, q = _Complex(re[i], im[i]), _Complex([row[i] for row in re], [row[i] for row in im])
        conjugate = _Complex(q.re, combine((-ONE, q.im)))
        mean = combine(
            (
                -1 / matrices.determinant(rows),
                matrices.apply(matrices.adjugate(rows), multilinear(q, conjugate).re),
            )
        )
        source = multilinear(q, q)
        solved = [
            scalar(pairing(_Complex(re2[k], im2[k]), source), (det2[0] / size2, -det2[1] / size2))
            for k in span
        ]
        double = _Complex([z[0] for z in solved], [z[1] for z in solved])
        terms = [
            (1, pairing(p, multilinear(q, q, conjugate))),
            (2, pairing(p, multilinear(q, _Complex(mean, [ZERO] * len(span))))),
            (1, pairing(p, multilinear(conjugate, double))),
        ]
        norm = pairing(p, q)
        multiples.append(total(weight * (z[0] * norm[0] + square * z[1] * norm[1]) for weight, z in terms))
    return multiples
