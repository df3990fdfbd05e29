"""What can be said of one equilibrium: its Jacobian, its stability and its Hopf bifurcations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from verify.derive.conditions import evident, simplified
from verify.derive.equilibria import Equilibrium, reparametrised, solved_for
from verify.derive.lines import Line, display, say
from verify.derive.model import Model
from verify.derive.shapes import balanced, neat
from verify.grounds import values_at
from verify.kinds import matrices
from verify.kinds.common import Site, summands, total
from verify.kinds.factors import Irreducible, factorise
from verify.kinds.matrices import hurwitz
from verify.kinds.spectrum import Spectrum, is_, left_half, mirrored
from verify.language.printing import text
from verify.language.tree import (
    FALSE,
    And,
    Diff,
    Expr,
    Matrix,
    Rel,
    Statement,
    Sym,
    substitute,
    symbols,
    walk,
)
from verify.obligations import Scope, Unsupported, conjuncts
from verify.provers.effort import Effort, OutOfTime

FINER = {
    "attractor": ("stable node", "stable focus"),
    "repeller": ("unstable node", "unstable focus"),
    "non-hyperbolic": ("weak focus", "saddle-node", "cusp"),
}
MAX_PARAMETERS = 2


def jacobian(model: Model, site: Site, given: Sequence[Statement] = ()) -> Matrix | None:
    """The Jacobian, if it is proved to be the true one. An entry is factored whole or term by term."""
    scope = model.scope(*given).defining(*site.written)

    def entry(f: Expr, x: str) -> Expr:
        termwise = total(neat(site.here(Diff(term, x)), scope) for term in summands(f))
        return min(neat(site.here(Diff(f, x)), scope), termwise, key=lambda form: len(text(form)))

    matrix = Matrix(tuple(tuple(entry(f, x) for x in site.system.variables) for f in site.system.field))
    if any(isinstance(node, Diff) for node in walk(matrix)):
        return None
    return matrix if model.confirms("jacobian", given, at=site.point, printed=matrix) else None


class Analysis:
    def __init__(self, model: Model, equilibrium: Equilibrium) -> None:
        self.model, self.equilibrium, self.site = model, equilibrium, Site(model.system, equilibrium.point)
        self.swap = next(reparametrised(model, equilibrium), None)
        self.equations = (self.swap,) if self.swap else equilibrium.equations
        self.given = (*self.equations, *equilibrium.conditions)
        self.scope = model.scope(*self.given).defining(*self.site.written)
        self.numeric = not model.parameters and not symbols(*equilibrium.point)

    def confirms(self, kind: str, *given: Statement, **keys: object) -> bool:
        return self.model.confirms(kind, (*given, *self.given), at=self.site.point, **keys)

    def lines(self) -> Iterator[Line]:
        if self.swap:
            yield say("Its equation is used below in the form")
            yield display(self.swap)
        matrix = jacobian(self.model, self.site, self.given)
        if matrix is None:
            yield say("No Jacobian was confirmed here; the field may have none.")
            return
        spectrum = Spectrum(self.site, self.scope)
        spectrum.rows = matrix.rows
        if not self.numeric:
            yield display("J = ", matrix)
        yield from self.invariants(spectrum)
        yield from self.types(spectrum)
        if self.model.parameters:
            yield from self.hopf(spectrum)

    def shown(self, expr: Expr) -> list[str | Expr]:
        if self.numeric:
            for value in values_at([("", expr)], {}):
                exact = value.exact and len(value.exact) < 12
                return [neat(expr, self.scope)] if exact else [f"about {value.decimal}"]
        return [neat(expr, self.scope)]

    def invariants(self, spectrum: Spectrum) -> Iterator[Line]:
        """By construction: the blocks are those of the confirmed Jacobian."""
        for block, a in zip(spectrum.blocks, spectrum.polynomials, strict=True):
            name = "J" if len(block) == spectrum.size else f"A block of size {len(block)}"
            if len(block) == 1:
                yield say("Eigenvalue: ", *self.shown(block[0][0]))
            elif len(block) == 2:
                trace, determinant = self.shown(matrices.trace(block)), self.shown(a[2])
                yield say(f"{name} has trace ", *trace, " and determinant ", *determinant)
            else:
                yield say(f"{name} has a characteristic polynomial with the coefficients 1,")
                yield from (say(f"  a{k}: ", *self.shown(a[k])) for k in range(1, len(a)))

    def types(self, spectrum: Spectrum) -> Iterator[Line]:
        tests: dict[str, list[Statement]] = {
            "attractor": [left_half(a) for a in spectrum.polynomials],
            "repeller": [left_half(mirrored(a)) for a in spectrum.polynomials],
        }
        if spectrum.size == 2:
            tests["saddle"] = [is_(-spectrum.polynomial[2], ">")]
        conditional = False
        for name, test in tests.items():
            exact = [part for part in conjuncts(*test) if isinstance(part, Rel)]
            short = simplified(exact, self.scope)
            if short is None:
                continue
            conditional = True
            if not short and (line := self.always(name)):
                yield line
                return
            if short and self.confirms("stability", is_=name, iff=And(tuple(short))):
                yield say(f"It is {_a(name)} exactly when")
                yield from map(display, short)
            else:  # by construction
                yield say(f"By the Routh-Hurwitz criterion, it is {_a(name)} exactly when")
                yield from map(display, [is_(neat(c.left, self.scope), c.op) for c in exact])
        if not conditional:
            found = (self.always(name) for name in ("saddle", "non-hyperbolic"))
            yield next(filter(None, found), say("It is never a hyperbolic attractor or repeller."))

    def always(self, name: str) -> Line | None:
        if not self.confirms("stability", is_=name):
            return None
        finer = (other for other in FINER.get(name, ()) if self.confirms("stability", is_=other))
        return say(f"It is {_a(next(finer, name))}.")

    def hopf(self, spectrum: Spectrum) -> Iterator[Line]:
        for a in spectrum.polynomials:
            if (n := len(a) - 1) < 2:
                continue
            square = a[2] if n <= 3 else a[n] * hurwitz(a, n - 3) * hurwitz(a, n - 2)
            if evident(self.scope.given(is_(hurwitz(a, n - 1), "="), is_(square, ">")), FALSE):
                continue
            factors: list[Irreducible] = []
            with suppress(Unsupported, OutOfTime):
                factors = (factorise(hurwitz(a, n - 1), self.scope, Effort.lasting(5)) or (0, []))[1]
            for factor in factors:
                critical = self.scope.given(is_(factor.tree, "="), is_(square, ">"))
                if factor.power > 0 and not evident(critical, FALSE):
                    yield from self.threshold(factor, square)

    def threshold(self, factor: Irreducible, square: Expr) -> Iterator[Line]:
        """The zero of a factor of the last Hurwitz determinant, solved for each parameter that allows it."""
        model, side = self.model, None
        for name, value, slope in solved_for(model, factor)[:MAX_PARAMETERS]:
            declared = [d for d in Scope(model.signs).declarations() if d.left == Sym(name)]
            needs = [*declared, *self.equilibrium.conditions, is_(square, ">")]
            there = [is_(substitute(c.left - c.right, {name: value}), c.op) for c in map(_upward, needs)]
            rest = [substitute(equation, {name: value}) for equation in self.equations]
            short = simplified([is_(slope, "!="), *there], model.scope(*rest))
            given = (Rel(Sym(name), "=", value), *(short or ()))
            if short is None or not self.confirms("hopf", *given, parameter=name):
                continue
            # The direction does not depend on the parameter, so one that was not found is not sought again.
            sides = ["supercritical", "subcritical"] if side is None else [side] if side else []
            side = next((s for s in sides if self.confirms("hopf", *given, parameter=name, is_=s)), "")
            yield say(f"There is a {side + ' ' if side else ''}Hopf bifurcation in ", Sym(name), " at")
            yield display(given[0])
            if short:
                yield say("provided that")
                yield from map(display, short)
        if side is None:
            yield say("Two eigenvalues sum to zero, as a Hopf bifurcation needs (none was confirmed), when")
            yield display(balanced(factor.tree, "="))


def _upward(condition: Rel) -> Rel:
    """With `>` or `>=` in place of `<` or `<=`."""
    if condition.op in ("<", "<="):
        return Rel(condition.right, ">" if condition.op == "<" else ">=", condition.left)
    return condition


def _a(name: str) -> str:
    return name if name == "non-hyperbolic" else f"{'an' if name[0] in 'aeiou' else 'a'} {name}"
