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
from verify.kinds.matrices import dot, signed, times
from verify.kinds.spectrum import Spectrum, is_
from verify.language.tree import ONE, ZERO, And, Diff, Expr, Or, Statement, lift, symbols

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
    """Pairs (left, right). For a simple zero eigenvalue each is null vectors or zero, and one pair is not
    zero.
    """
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
    """re + i omega im, with `square` = omega^2. Only the square enters a formula, so no root is needed."""

    re: Expr
    im: Expr
    square: Expr

    def __add__(self, other: _Complex) -> _Complex:
        return _Complex(total([self.re, other.re]), total([self.im, other.im]), self.square)

    def __mul__(self, other: _Complex | Expr) -> _Complex:
        if isinstance(other, Expr):
            return _Complex(times(self.re, other), times(self.im, other), self.square)
        re = total([times(self.re, other.re), times(-self.square, times(self.im, other.im))])
        return _Complex(re, total([times(self.re, other.im), times(self.im, other.re)]), self.square)

    def conjugate(self) -> _Complex:
        return _Complex(self.re, signed(self.im, 1), self.square)


def projected_lyapunov(spectrum: Spectrum, square: Expr) -> list[Expr]:
    """Non-negative multiples of the first Lyapunov coefficient, at least one of them positive.

    The Jacobian is invertible, with the simple eigenvalues ±i omega and omega^2 = `square`.
    """
    site, rows, a = spectrum.site, spectrum.rows, spectrum.polynomial
    span = range(spectrum.size)
    nought = _Complex(ZERO, ZERO, square)
    one = _Complex(ONE, ZERO, square)

    def inner(p: Sequence[_Complex], q: Sequence[_Complex]) -> _Complex:
        return sum((x * y for x, y in zip(p, q, strict=True)), nought)

    def multilinear(*vectors: Sequence[_Complex]) -> list[_Complex]:
        weights = {
            by: prod((vector[i] for vector, i in zip(vectors, by, strict=True)), start=one)
            for by in product(span, repeat=len(vectors))
        }
        return [
            sum((w * taylor(site, k, tuple(sorted(by))) for by, w in weights.items()), nought) for k in span
        ]

    def resolvent(k: int) -> tuple[list[list[_Complex]], _Complex]:
        """The adjugate and determinant of k i omega - J, by the Faddeev-LeVerrier recurrence."""
        z = _Complex(ZERO, lift(k), square)
        step: Rows = [[ONE if i == j else ZERO for j in span] for i in span]
        adjugate, det = [[one * e for e in row] for row in step], z + one * a[1]
        for order in range(1, spectrum.size):
            step = matrices.product(rows, step)
            step = [[total([step[i][j], a[order] if i == j else ZERO]) for j in span] for i in span]
            adjugate = [[adjugate[i][j] * z + one * step[i][j] for j in span] for i in span]
            det = det * z + one * a[order + 1]
        return adjugate, det

    def solved(k: int, vector: Sequence[_Complex]) -> list[_Complex]:
        adjugate, det = resolvent(k)
        return [inner(row, vector) * det.conjugate() * (1 / (det * det.conjugate()).re) for row in adjugate]

    eigenvectors, multiples = resolvent(1)[0], []
    for i in span:
        p, q = eigenvectors[i], [row[i] for row in eigenvectors]
        bar = [z.conjugate() for z in q]
        mean, double = solved(0, multilinear(q, bar)), solved(2, multilinear(q, q))
        terms = (multilinear(q, q, bar), *[multilinear(q, mean)] * 2, multilinear(bar, double))
        multiples.append((sum((inner(p, term) for term in terms), nought) * inner(p, q).conjugate()).re)
    return multiples
