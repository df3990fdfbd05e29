"""Where the eigenvalues of a matrix lie, as statements about its entries."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from verify.kinds import matrices
from verify.kinds.common import Rows, Site, total
from verify.kinds.matrices import hurwitz, signed, times
from verify.language.tree import (
    TRUE,
    ZERO,
    And,
    Expr,
    Not,
    Operator,
    Or,
    Rel,
    RootCount,
    Statement,
    Sym,
    lift,
)
from verify.obligations import Scope
from verify.provers import identity


def is_(expr: Expr, op: Operator) -> Rel:
    return Rel(expr, op, ZERO)


def left_half(a: Sequence[Expr]) -> Statement:
    """All roots have negative real part: Routh-Hurwitz, in the shorter form of Liénard and Chipart."""
    n = len(a) - 1
    return And(tuple(is_(e, ">") for e in (*a[1:], *(hurwitz(a, k) for k in range(n - 1, 1, -2)))))


def mirrored(a: Sequence[Expr]) -> list[Expr]:
    """The polynomial whose roots are the negatives."""
    return [signed(coefficient, k) for k, coefficient in enumerate(a)]


def on_axis(a: Sequence[Expr]) -> Statement:
    """Some root has real part zero. By Orlando's formula, a pair ±z makes the last Hurwitz minor vanish."""
    n = len(a) - 1
    if n < 2:
        return is_(a[n], "=")
    pair: Statement = is_(a[2], ">")
    if n > 3:
        square = Sym("omega#2")
        real, imaginary = (
            total(signed(times(a[k], square**j), j) for j, k in enumerate(range(top, -1, -2)))
            for top in (n, n - 1)
        )
        pair = Not(RootCount(real**2 + imaginary**2, square.name, is_(square, ">"), (0,)))
        if n == 4:
            pair = Or(
                (
                    is_(a[1] * a[3], ">"),
                    And(
                        (
                            is_(a[1], "="),
                            Or((is_(a[4], "<"), And((is_(a[2], ">"), is_(a[2] ** 2 - 4 * a[4], ">="))))),
                        )
                    ),
                )
            )
    return Or((is_(a[n], "="), And((is_(hurwitz(a, n - 1), "="), pair))))


def all_real(rows: Rows) -> Statement:
    """Hermite: the roots are real exactly when the Hankel matrix of power sums is positive semidefinite."""
    n, powers = len(rows), [rows]
    while len(powers) < 2 * n - 2:
        powers.append(matrices.product(powers[-1], rows))
    sums = [lift(n), *map(matrices.trace, powers)]
    hankel = [sums[i : i + n] for i in range(n)]
    sizes = [n] if n <= 3 else range(2, n + 1)  # up to a cubic, the discriminant alone decides
    return And(tuple(is_(minor, ">=") for k in sizes for minor in matrices.principal_minors(hankel, k)))


class Spectrum:
    """The Jacobian at a point, split into the diagonal blocks of its block-triangular form."""

    def __init__(self, site: Site, scope: Scope) -> None:
        self.site, self.size = site, len(site.jacobian)
        self.rows: Rows = site.jacobian
        if self.size > 2:
            self.rows = [
                [ZERO if identity.holds(scope, is_(e, "=")) else e for e in row] for row in site.jacobian
            ]

    @cached_property
    def blocks(self) -> list[Rows]:
        span = range(self.size)
        reach = [{j for j in span if i == j or self.rows[i][j] != ZERO} for i in span]
        for k in span:
            reach = [row | reach[k] if k in row else row for row in reach]
        groups = dict.fromkeys(tuple(j for j in sorted(reach[i]) if i in reach[j]) for i in span)
        return [matrices.submatrix(self.rows, group) for group in groups]

    @cached_property
    def polynomials(self) -> list[list[Expr]]:
        return [matrices.characteristic(block) for block in self.blocks]

    @cached_property
    def polynomial(self) -> list[Expr]:
        return matrices.characteristic(self.rows)

    @property
    def attractor(self) -> Statement:
        return And(tuple(map(left_half, self.polynomials)))

    @property
    def repeller(self) -> Statement:
        return And(tuple(left_half(mirrored(a)) for a in self.polynomials))

    @property
    def non_hyperbolic(self) -> Statement:
        return Or(tuple(map(on_axis, self.polynomials)))

    @property
    def saddle(self) -> Statement:
        if self.size == 2:
            return is_(self.polynomial[2], "<")
        return Not(Or((self.non_hyperbolic, self.attractor, self.repeller)))

    @property
    def real(self) -> Statement:
        return And(tuple(all_real(block) if len(block) > 1 else TRUE for block in self.blocks))

    @property
    def expanding(self) -> Statement:
        """Enough for an eigenvalue with positive real part: what Routh-Hurwitz needs positive is negative."""
        quantities = (
            e for a in self.polynomials for e in (*a[1:], *(hurwitz(a, k) for k in range(2, len(a) - 1)))
        )
        return Or(tuple(is_(e, "<") for e in quantities))

    @cached_property
    def quantities(self) -> tuple[tuple[str, Expr], ...]:
        """What a reader needs in order to classify the point."""
        tr, det = matrices.trace(self.rows), matrices.determinant(self.rows)
        if self.size <= 2:
            return (("trace", tr), ("determinant", det), ("trace^2 - 4 determinant", tr**2 - 4 * det))[
                : 2 * self.size - 1
            ]
        a = self.polynomial
        minors = ((f"Hurwitz determinant {k}", hurwitz(a, k)) for k in range(2, self.size))
        return (*((f"characteristic coefficient a{k}", a[k]) for k in range(1, len(a))), *minors)
