"""Linear algebra on formulas. It builds trees and computes nothing, so the kernel can check the results."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import combinations

from verify.kinds.common import Rows, total
from verify.language.tree import ONE, ZERO, Expr


def times(a: Expr, b: Expr) -> Expr:
    return ZERO if ZERO in (a, b) else a if b == ONE else b if a == ONE else a * b


def signed(expr: Expr, power: int) -> Expr:
    """(-1)^power times `expr`."""
    return -expr if power % 2 and expr != ZERO else expr


def dot(a: Sequence[Expr], b: Sequence[Expr]) -> Expr:
    return total(times(p, q) for p, q in zip(a, b, strict=True))


def apply(rows: Rows, vector: Sequence[Expr]) -> list[Expr]:
    return [dot(row, vector) for row in rows]


def product(a: Rows, b: Rows) -> Rows:
    return [[dot(row, column) for column in zip(*b, strict=True)] for row in a]


def trace(rows: Rows) -> Expr:
    return total(row[i] for i, row in enumerate(rows))


def submatrix(rows: Rows, keep: Sequence[int]) -> Rows:
    return [[rows[i][j] for j in keep] for i in keep]


def determinant(rows: Rows) -> Expr:
    @cache
    def minor(columns: tuple[int, ...]) -> Expr:
        if not columns:
            return ONE
        row = rows[len(rows) - len(columns)]
        return total(
            signed(times(row[j], minor(columns[:k] + columns[k + 1 :])), k)
            for k, j in enumerate(columns)
            if row[j] != ZERO
        )

    return minor(tuple(range(len(rows))))


def adjugate(rows: Rows) -> Rows:
    def cofactor(i: int, j: int) -> Expr:
        return signed(determinant([[*row[:j], *row[j + 1 :]] for k, row in enumerate(rows) if k != i]), i + j)

    return [[cofactor(j, i) for j in range(len(rows))] for i in range(len(rows))]


def principal_minors(rows: Rows, size: int) -> list[Expr]:
    return [determinant(submatrix(rows, keep)) for keep in combinations(range(len(rows)), size)]


def characteristic(rows: Rows) -> list[Expr]:
    """a_0 = 1, a_1, ..., a_n with det(z I - J) = sum of a_k z^(n-k)."""
    return [signed(total(principal_minors(rows, k)), k) for k in range(len(rows) + 1)]


def hurwitz(a: Sequence[Expr], order: int) -> Expr:
    """The Hurwitz determinant of that order, for coefficients as `characteristic` gives them."""
    span = range(max(order, 0))
    return determinant([[a[k] if 0 <= (k := 2 * j - i + 1) < len(a) else ZERO for j in span] for i in span])
