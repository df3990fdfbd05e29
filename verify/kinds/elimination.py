"""Solving a system's equilibrium equations: split by factors, and eliminate one variable after another.

This is a search, and nothing relies on it being right: `lemmas` states what its result must satisfy.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, permutations

from verify.audit.model import System
from verify.kinds.common import Site
from verify.kinds.factors import Irreducible, factorise
from verify.kinds.spectrum import is_
from verify.language.tree import (
    FALSE,
    And,
    Call,
    Chain,
    Defined,
    Expr,
    Mul,
    Or,
    Pow,
    Rel,
    Statement,
    Sym,
    formulas,
    substitute,
    symbols,
    walk,
)
from verify.obligations import Obligation, Scope, Unsupported
from verify.provers.decide import proves
from verify.provers.effort import Effort
from verify.provers.lowering.translate import definitions
from verify.provers.normal import factored

MAX_STEPS = 400


def met(statement: Statement) -> Statement:
    """The statement, but false where it would have no truth value."""
    match statement:
        case And(parts) | Chain(parts):
            return And(tuple(map(met, parts)))
        case Or(options):
            return Or(tuple(map(met, options)))
    return And((*(Defined(f) for f in formulas(statement) if not isinstance(f, Sym)), statement))


@dataclass(frozen=True)
class Locus:
    """The equilibria of a system in a region, for each admissible value of the parameters."""

    system: System
    parameters: Scope
    region: tuple[Statement, ...]

    @cached_property
    def states(self) -> Scope:
        """Parameters and states in the region. The region alone bounds the states."""
        return self.parameters.covering(*map(Sym, self.system.variables)).given(*self.region)

    @cached_property
    def equilibria(self) -> Scope:
        return self.states.given(Site(self.system).rests)


@dataclass(frozen=True)
class Branch:
    """The states with these `values` at which the `equations` vanish and the `conditions` hold.

    All three are in terms of the parameters and the `free` state variables.
    """

    free: tuple[str, ...]
    values: tuple[tuple[str, Expr], ...] = ()
    equations: tuple[Expr, ...] = ()
    conditions: tuple[Statement, ...] = ()

    @property
    def parts(self) -> tuple[Statement, ...]:
        solved = (Rel(Sym(x), "=", value) for x, value in self.values)
        return (*solved, *(is_(equation, "=") for equation in self.equations), *self.conditions)

    def adding(self, *equations: Expr, unless: Sequence[Expr] = ()) -> Branch:
        nonzero = (is_(expr, "!=") for expr in unless)
        return replace(self, equations=(*self.equations, *equations), conditions=(*self.conditions, *nonzero))


def lemmas(locus: Locus, branches: Sequence[Branch]) -> tuple[Obligation, ...]:
    """Within the region, the equilibria are the disjoint union of the branches."""
    cover = Or(tuple(met(And(branch.parts)) for branch in branches))
    numbered, rests = list(enumerate(branches, 1)), Site(locus.system).rests
    return (
        Obligation("every equilibrium in the region solves the reduced equations", locus.equilibria, cover),
        *(Obligation(f"case {k} gives only equilibria", _on(locus, branch), rests) for k, branch in numbered),
        *(
            Obligation(f"cases {i} and {j} do not overlap", _on(locus, a).given(*b.parts), FALSE)
            for (i, a), (j, b) in combinations(numbered, 2)
        ),
    )


def _on(locus: Locus, branch: Branch) -> Scope:
    """The branch comes first, so that its values are taken as the definitions of the solved variables."""
    scope = locus.states.given(*branch.parts)
    return replace(scope, hypotheses=(*branch.parts, *locus.states.hypotheses))


def solve(locus: Locus, effort: Effort, keep: bool = False) -> list[Branch]:
    """Disjoint branches that hold all the equilibria, each with as few free variables as could be reached.

    With `keep`, the main branches are followed to the end even if they are empty, to show why they are.
    """
    imposed = (h.left - h.right for h in locus.region if isinstance(h, Rel) and h.op == "=")
    start = Branch(locus.system.variables, (), (*locus.system.field, *imposed))
    return list(_Solver(locus, effort).branches(start, keep))


class _Solver:
    def __init__(self, locus: Locus, effort: Effort) -> None:
        self.locus, self.effort, self.steps = locus, effort, 0
        signs = dict(locus.states.signs)
        for x in locus.system.variables:
            if proves(locus.states, is_(Sym(x), ">="), effort, 1):
                signs[x] = "positive"  # as far as the shape of a formula goes
        # Only exponents are given their values. Otherwise formulas keep the paper's names.
        exponents = symbols(*(node.exponent for node in walk(*locus.system.field) if isinstance(node, Pow)))
        values = definitions(locus.parameters.hypotheses)
        pinned = tuple(Rel(Sym(name), "=", values[name]) for name in sorted(exponents & values.keys()))
        self.plain = Scope(tuple(signs.items()), pinned)

    def excluded(self, branch: Branch) -> bool:
        return proves(_on(self.locus, branch).defining(*self.locus.system.field), FALSE, self.effort, 1)

    def branches(self, branch: Branch, keep: bool) -> Iterator[Branch]:
        self.steps += 1
        if self.steps > MAX_STEPS:
            raise Unsupported("the equilibrium equations fall into too many cases")
        if not keep and self.excluded(branch):
            return
        context = replace(branch, equations=()) if keep else branch
        products = [found for e in branch.equations if (found := self.zeros(e, context)) is not None]
        if not all(products):
            return
        if (split := min((p for p in products if len(p) > 1), key=len, default=None)) is not None:
            rest = replace(
                branch, equations=tuple(product([f.tree for f in p]) for p in products if p is not split)
            )
            for k, factor in enumerate(split):
                yield from self.branches(rest.adding(factor.tree, unless=[f.tree for f in split[:k]]), keep)
            return
        factors = list({p[0].tree: p[0] for p in products}.values())
        moving = [f for f in factors if symbols(f.tree).intersection(branch.free)]
        fixed = tuple(is_(f.tree, "=") for f in factors if f not in moving)
        branch = replace(
            branch, equations=tuple(f.tree for f in moving), conditions=branch.conditions + fixed
        )
        if cases := self.substituting(branch, moving) or self.dividing(branch, moving):
            yield from self.branches(cases[0], keep)
            yield from self.branches(cases[1], False)
        else:
            yield self.tidied(branch)

    def zeros(self, equation: Expr, branch: Branch) -> list[Irreducible] | None:
        """The factors that may vanish on the branch. None if the equation always holds."""
        found = factorise(equation, self.plain, self.effort)
        if found is None:
            return []
        if found[0] == 0:
            return None
        kept: dict[Expr, Irreducible] = {}
        for factor in (f for f in found[1] if f.power > 0):
            match factor.tree:
                case Pow(base) | Call("sqrt", base):
                    kept.update({f.tree: f for f in self.zeros(base, branch) or ()})
                case _:
                    kept[factor.tree] = factor
        factors = list(kept.values())
        possible = [f for f in factors if len(factors) > 1 and not self.excluded(branch.adding(f.tree))]
        return possible or factors[-1:]  # a lone factor is examined with the branch that it gives

    def substituting(self, branch: Branch, factors: Sequence[Irreducible]) -> list[Branch]:
        """Solve the equation that is most simply linear in a variable, apart from where its slope is 0."""

        def cost(option: tuple[Irreducible, str]) -> tuple[int, ...]:
            factor, x = option
            others = symbols(factor.tree).intersection(branch.free) - {x}
            buried = any(x in symbols(f.tree) and not f.degree(x) for f in factors)
            slope = symbols(factor.coefficients[x][1]).intersection(branch.free)
            return bool(others) and buried, len(slope), len(others), factor.terms, -branch.free.index(x)

        options = [(f, x) for f in factors for x in branch.free if f.degree(x) == 1]
        if not options:
            return []
        factor, x = min(options, key=cost)
        rest, slope = factor.coefficients[x]
        others = replace(branch, equations=tuple(f.tree for f in factors if f is not factor))
        regular, value = others.adding(unless=[slope]), {x: self.neat(-rest / slope)}
        solved = Branch(
            tuple(y for y in branch.free if y != x),
            (*((y, self.neat(substitute(old, value))) for y, old in branch.values), *value.items()),
            tuple(substitute(equation, value) for equation in regular.equations),
            tuple(substitute(condition, value) for condition in regular.conditions),
        )
        return [solved, others.adding(slope, rest)]

    def dividing(self, branch: Branch, factors: Sequence[Irreducible]) -> list[Branch]:
        """One step of Euclid's algorithm, in a variable that two equations share. The first one is kept."""
        for x in reversed(branch.free[1:]):
            for low, high in permutations(factors, 2):
                if 0 < (m := low.degree(x)) <= (n := high.degree(x)):
                    lead, top = low.coefficients[x][-1], high.coefficients[x][-1]
                    shifted = low.tree * Sym(x) ** (n - m) if n > m else low.tree
                    rest = replace(branch, equations=tuple(f.tree for f in factors if f not in (low, high)))
                    return [
                        rest.adding(low.tree, lead * high.tree - top * shifted, unless=[lead]),
                        rest.adding(lead, low.tree - lead * Sym(x) ** m, high.tree),
                    ]
        return []

    def neat(self, expr: Expr) -> Expr:
        return factored(expr, self.plain) or expr

    def tidied(self, branch: Branch) -> Branch:
        """Without the conditions that the rest implies, and with the field's own if it may not vanish."""
        # Cancelling comes first, since it may remove a pole that another condition would be dropped for.
        neat = (replace(c, left=self.neat(c.left)) if isinstance(c, Rel) else c for c in branch.conditions)
        kept = list(dict.fromkeys(neat))
        for condition in list(kept):
            others = [c for c in kept if c != condition]
            if proves(_on(self.locus, replace(branch, conditions=tuple(others))), condition, self.effort, 1):
                kept = others
        branch, rests = replace(branch, conditions=tuple(kept)), Site(self.locus.system).rests
        if proves(_on(self.locus, branch), rests, self.effort, 1):
            return branch
        field = self.locus.system.field
        if proves(_on(self.locus, branch).defining(*field), rests, self.effort, 1):
            rests = And(tuple(map(Defined, field)))  # an identity could not be confirmed along a curve
        return replace(branch, conditions=(*kept, substitute(rests, dict(branch.values))))


def product(factors: Sequence[Expr]) -> Expr:
    return factors[0] if len(factors) == 1 else Mul(tuple(factors))
