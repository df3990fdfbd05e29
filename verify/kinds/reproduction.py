"""The basic reproduction number: the spectral radius of the next-generation matrix F V^-1."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from math import comb
from operator import mul

from verify.audit.model import Assertion
from verify.kinds import matrices
from verify.kinds.common import Site, equality, localised, scope_of, total
from verify.kinds.differentiable import gradient
from verify.kinds.factors import Irreducible, factorise
from verify.kinds.spectrum import is_
from verify.language.printing import text
from verify.language.singular import singular
from verify.language.tree import (
    ONE,
    ZERO,
    Abbrev,
    And,
    Call,
    Expr,
    Implies,
    Rel,
    Statement,
    Sym,
    symbols,
)
from verify.obligations import Argument, Obligation, Route, Scope, Unsupported
from verify.provers.decide import proves
from verify.provers.effort import Effort
from verify.provers.normal import factored

LABEL = "reproduction number"
_Z = Sym("z#")


def reproduction(claim: Assertion) -> Argument:
    claim = localised(claim)
    site, printed = Site.of(claim), claim.printed
    assert isinstance(printed, Expr)
    if len(set(claim.infected)) < len(claim.infected):
        raise Unsupported("`infected` names a state variable twice")
    field = dict(zip(site.system.variables, site.system.field, strict=True))

    def slopes(term: Expr) -> list[Expr]:
        row = zip(claim.infected, gradient(term, claim.infected, site.here), strict=True)
        return [slope if x in symbols(term) else ZERO for x, slope in row]

    f = [slopes(new) for new in claim.new]
    v = [slopes(new - field[x]) for x, new in zip(claim.infected, claim.new, strict=True)]
    size = matrices.determinant(v)
    scope = scope_of(claim, *site.written, *map(site.here, claim.new), printed)
    rough = any(map(singular, (*site.system.field, *claim.new)))
    # A counterexample is sought where V has an inverse; a proof must also show that it always has one.
    regular = scope if rough else scope.defining(1 / size)
    invertible = Obligation("the transition matrix is invertible", scope, is_(size, "!="))
    gap = f"at some values the transition matrix may {'not exist, or ' * rough}have no inverse"
    # Compartments without new infections give zero rows, which add only zero eigenvalues.
    entered = [k for k, row in enumerate(f) if any(entry != ZERO for entry in row)]
    scaled = matrices.submatrix(matrices.product(f, matrices.adjugate(v)), entered)
    rows = [[ZERO if entry == ZERO else entry / size for entry in row] for row in scaled]
    healthy = And(tuple(is_(site.here(Sym(x)), "=") for x in claim.infected))
    basics = (
        site.equilibrium(scope),
        Obligation("the point is free of disease", scope, healthy, "An infected class is not empty there."),
    )
    a = matrices.characteristic(rows)
    radius = _Radius(regular)
    if (true := radius.of(a)) is not None:
        # The name makes a correction of the closed form, which would otherwise pass for a printed side.
        required = (*basics, equality(LABEL, regular, Abbrev("rho", true), printed), *radius.lemmas)
        return Argument(
            scope,
            required,
            routes=lambda: [Route("next-generation matrix", (*required, invertible))],
            gap=gap,
            assemble=lambda fixes: true,
        )
    nonnegative = And(tuple(is_(entry, ">=") for row in rows for entry in row))
    largest = Obligation(
        LABEL,
        regular,
        Implies(nonnegative, _largest_root(a, printed)),
        "The printed number is not the largest eigenvalue of the next-generation matrix.",
        (("printed", printed), *((f"characteristic coefficient a{k}", a[k]) for k in range(1, len(a)))),
    )
    signs = Obligation("the next-generation matrix has no negative entry", regular, nonnegative)
    return Argument(
        scope,
        (*basics, largest),
        routes=lambda: [Route("Perron-Frobenius theorem", (*basics, largest, signs, invertible))],
        gap=f"{gap}, or the next-generation matrix a negative entry",
    )


def _polynomial(a: Sequence[Expr], z: Expr, order: int = 0) -> Expr:
    """The Taylor coefficient of that order, at z, of the polynomial with `a` from its leading term down."""
    degrees = range(len(a) - 1, order - 1, -1)
    return total(
        comb(n, order) * (c * z ** (n - order) if n > order else c) for c, n in zip(a, degrees, strict=False)
    )


def _largest_root(a: Sequence[Expr], root: Expr) -> Statement:
    """A non-negative matrix's spectral radius is an eigenvalue, and no other lies to the right of it.

    So the polynomial shifted to that root has no negative coefficient, which no smaller root can match.
    """
    return And(tuple(is_(_polynomial(a, root, k), ">=" if k else "=") for k in range(len(a) - 1)))


class _Radius:
    """The largest modulus of a polynomial's roots in closed form, with the facts that the form rests on."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.effort = scope, Effort.lasting(20)
        self.lemmas: list[Obligation] = []

    def shown(self, label: str, goal: Statement) -> bool:
        lemma = Obligation(label, self.scope.covering(goal), goal)
        if holds := proves(lemma.scope, goal, self.effort, 1):
            self.lemmas.append(lemma)
        return holds

    def of(self, a: Sequence[Expr]) -> Expr | None:
        polynomial = _polynomial(a, _Z)
        _, found = factorise(polynomial, Scope(self.scope.signs), self.effort) or (0, [])
        factors = [factor for factor in found if factor.degree(_Z.name)]
        monic = ((f.tree / f.coefficients[_Z.name][-1]) ** f.power for f in factors)
        if not self.shown(
            "the characteristic polynomial's factors", Rel(polynomial, "=", reduce(mul, monic, ONE))
        ):
            return None
        moduli = [self.modulus(factor) for factor in factors if factor.tree != _Z]
        known = [modulus for modulus in moduli if modulus is not None]
        return None if len(known) < len(moduli) else reduce(self.larger, known) if known else ZERO

    def modulus(self, factor: Irreducible) -> Expr | None:
        constant, *middle, lead = factor.coefficients[_Z.name]
        if all(c == ZERO for c in middle):
            size, n = self.absolute(-constant / lead), len(middle) + 1
            return size if n == 1 else Call("sqrt", size) if n == 2 else size ** Fraction(1, n)
        if len(middle) == 1:
            discriminant = self.neat((middle[0] / lead) ** 2 - 4 * constant / lead)
            if self.shown("the eigenvalues are real", is_(discriminant, ">=")):
                return (self.absolute(-middle[0] / lead) + Call("sqrt", discriminant)) / 2
        return None

    def absolute(self, expr: Expr) -> Expr:
        for signed in map(self.neat, (expr, -expr)):
            if self.shown(f"{text(signed)} >= 0", is_(signed, ">=")):
                return signed
        return Call("abs", self.neat(expr))

    def larger(self, a: Expr, b: Expr) -> Expr:
        return (a + b + self.absolute(a - b)) / 2

    def neat(self, expr: Expr) -> Expr:
        """The factored form is that of the generic case, so it is used only if it holds throughout."""
        form = factored(expr, Scope(self.scope.signs))
        return form if form and self.shown(f"the form {text(form)}", Rel(expr, "=", form)) else expr
