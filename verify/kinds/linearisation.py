"""Equilibria, and printed formulas for the Jacobian and its invariants."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

from verify.audit.model import Assertion
from verify.kinds import matrices
from verify.kinds.common import Site, equality, localised, need, printed_as, scope_of, total
from verify.language.singular import singular
from verify.language.tree import (
    ZERO,
    And,
    Defined,
    Diff,
    Expr,
    Matrix,
    Mul,
    Not,
    Or,
    Rel,
    Sym,
    substitute,
)
from verify.obligations import Argument, Obligation, Scope


def _setting(claim: Assertion) -> tuple[Assertion, Site, Scope]:
    claim = localised(claim)
    site = Site.of(claim)
    return claim, site, scope_of(claim, *site.written, claim.printed)


def _differentiable(argument: Argument, site: Site, *entries: Expr) -> Argument:
    """A formula for the Jacobian at a point also says that there is a Jacobian there."""
    doubtful = tuple(Defined(entry) for entry in entries if singular(entry))
    if site.point is None or not doubtful:
        return argument
    failure = "The field has no derivative at this point."
    exists = Obligation("the derivative exists", argument.scope, And(doubtful), failure)
    return replace(argument, required=(*argument.required, exists))


def equilibrium(claim: Assertion) -> Argument:
    _, site, scope = _setting(claim)
    return Argument(scope, (site.equilibrium(scope),))


def jacobian(claim: Assertion) -> Argument:
    claim, site, scope = _setting(claim)
    if claim.entry:
        i, j = claim.entry
        entry = site.partials[i - 1][j - 1]
        return _differentiable(printed_as(f"entry ({i}, {j})", scope, entry, claim.printed), site, entry)
    assert isinstance(claim.printed, Matrix)
    printed = claim.printed.rows
    span = range(len(printed))
    labels = [[f"entry ({i + 1}, {j + 1})" for j in span] for i in span]
    required = tuple(
        equality(labels[i][j], scope, site.jacobian[i][j], printed[i][j]) for i in span for j in span
    )

    def assemble(fixes: Mapping[str, Expr]) -> Matrix:
        return Matrix(tuple(tuple(fixes.get(labels[i][j], printed[i][j]) for j in span) for i in span))

    entries = (entry for row in site.jacobian for entry in row)
    return _differentiable(Argument(scope, required, assemble=assemble), site, *entries)


def determinant(claim: Assertion) -> Argument:
    claim, site, scope = _setting(claim)
    true = matrices.determinant(site.jacobian)
    return _differentiable(printed_as("determinant", scope, true, claim.printed), site, true)


def trace(claim: Assertion) -> Argument:
    claim, site, scope = _setting(claim)
    true = matrices.trace(site.jacobian)
    return _differentiable(printed_as("trace", scope, true, claim.printed), site, true)


def eigenvalues(claim: Assertion) -> Argument:
    """Numbers are the eigenvalues exactly when their symmetric functions are the sums of principal minors."""
    claim, site, scope = _setting(claim)
    assert isinstance(claim.printed, Matrix)
    printed, required = claim.printed.rows[0], []
    for k in range(1, len(printed) + 1):
        name = "sum" if k == 1 else "product" if k == len(printed) else f"sum of products of {k}"
        true = total(matrices.principal_minors(site.jacobian, k))
        symmetric = total(Mul(chosen) for chosen in combinations(printed, k))
        required.append(replace(equality(f"{name} of the eigenvalues", scope, true, symmetric), sides=None))
    return Argument(scope, tuple(required), theorem="Vieta's formulas")


def characteristic(claim: Assertion) -> Argument:
    z = need(claim.in_)
    claim = replace(claim, signs=tuple((name, "real" if name == z else sign) for name, sign in claim.signs))
    claim, site, scope = _setting(claim)
    assert isinstance(claim.printed, Expr)
    a, printed = matrices.characteristic(site.jacobian), claim.printed
    n = len(a) - 1
    true = total(matrices.times(a[k], Sym(z) ** (n - k)) for k in range(n + 1))
    scope = scope.covering(true)
    obligation = equality("characteristic polynomial", scope, true, printed)
    if n % 2:  # the two conventions differ in sign, and the printed leading coefficient tells which is meant
        lead = printed
        for _ in range(n):
            lead = Diff(lead, z)
        negative = Rel(substitute(lead, {z: ZERO}), "<", ZERO)
        either = Or((And((negative, Rel(-true, "=", printed))), And((Not(negative), obligation.goal))))
        obligation = replace(obligation, goal=either)
    return Argument(scope, (obligation,), assemble=lambda fixes: fixes[obligation.label])
