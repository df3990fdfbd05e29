"""The number of equilibria in a region, as a statement about the roots of equations in one variable."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, lru_cache
from math import lcm

from verify.grounds import values_at
from verify.kernel.evaluate import Evaluator
from verify.kernel.numbers import Undefined, Unknown
from verify.kernel.truth import count_roots, truth
from verify.kinds.common import total
from verify.kinds.elimination import Branch, Locus, lemmas, solve
from verify.kinds.factors import factorise
from verify.kinds.spectrum import is_
from verify.language.printing import text
from verify.language.tree import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    And,
    Call,
    Defined,
    Diff,
    Expr,
    Not,
    Or,
    Pow,
    RootCount,
    Statement,
    Subs,
    Sym,
    children,
    formulas,
    substitute,
    symbols,
)
from verify.obligations import Assignment, Obligation, Scope, Unsupported, conjuncts
from verify.provers.effort import Effort, OutOfTime
from verify.provers.lowering.translate import definitions
from verify.provers.normal import factored
from verify.results import Step

SECONDS = 15
MAX_ROOT = 6


@dataclass(frozen=True)
class Census:
    """Branches with at most one free variable each. All that is said here holds once `lemmas` do."""

    locus: Locus
    branches: tuple[Branch, ...]
    change: tuple[tuple[str, Expr], ...] = ()
    """A one-to-one change of the states that was made first. It keeps the count."""

    @staticmethod
    @lru_cache(maxsize=16)
    def of(locus: Locus) -> Census | None:
        """None if the equations could not be brought down to one variable. It serves any claimed count."""
        effort = Effort.lasting(SECONDS)
        for change, bounds in _changes(locus):
            field = tuple(substitute(f, change) for f in locus.system.field)
            region = (*(substitute(part, change) for part in locus.region), *bounds)
            moved = Locus(replace(locus.system, field=field), locus.parameters, region)
            try:
                # "No solution" explains nothing, so the equations that have none here are then kept.
                branches = solve(moved, effort) or _empty_branches(moved, effort)
            except (Unsupported, OutOfTime):
                return None
            if all(len(branch.free) <= 1 for branch in branches):
                return Census(moved, tuple(branches), tuple(change.items()))
        return None

    def lemmas(self, parameters: Scope) -> tuple[Obligation, ...]:
        return lemmas(replace(self.locus, parameters=parameters), self.branches)

    def numbers(self, counts: Sequence[int], among: Statement = TRUE) -> Statement:
        """The number of equilibria that meet `among`, whose formulas are defined at each, is in `counts`."""
        among = substitute(among, dict(self.change))

        @cache
        def from_(k: int, wanted: tuple[int, ...]) -> Statement:
            if k == len(self.branches):
                return TRUE if 0 in wanted else FALSE
            if k == len(self.branches) - 1:
                return self._has(self.branches[k], wanted, among)
            shares = range(max(wanted) + 1 if self.branches[k].free else min(max(wanted), 1) + 1)
            options = (
                (
                    self._has(self.branches[k], (n,), among),
                    from_(k + 1, tuple(c - n for c in wanted if c >= n)),
                )
                for n in shares
            )
            return Or(tuple(map(And, options)))

        return from_(0, tuple(counts))

    def _has(self, branch: Branch, counts: tuple[int, ...], among: Statement = TRUE) -> Statement:
        inside = substitute(And((*self.locus.region, among)), dict(branch.values))
        # A solved variable needs a value even if the region leaves it free.
        valued = (Defined(value) for _, value in branch.values if not isinstance(value, Sym))
        equations = replace(branch, values=(), equations=branch.equations[1:])
        within = And(tuple(conjuncts(inside, *equations.parts, *valued)))
        if branch.free:
            return RootCount(
                branch.equations[0] if branch.equations else ZERO, branch.free[0], within, counts
            )
        present = And((*map(Defined, formulas(within)), within))
        return Or(tuple(present if n else Not(present) for n in counts if n <= 1))

    @property
    def steps(self) -> tuple[Step, ...]:
        changed = [Step(f"Write {text(new)} for {x}, which keeps the count.") for x, new in self.change]
        if not self.branches:
            return (*changed, Step("The equilibrium equations have no solution in the region."))
        cases = "; or ".join(_words(branch) for branch in self.branches)
        return (*changed, Step(f"A point of the region is an equilibrium exactly when {cases}."))

    def account(self, point: Assignment) -> str:
        """What the branches come to at given values of the parameters, in words."""
        at, found, words = Evaluator.at(point), 0.0, list[str]()
        try:
            for branch in self.branches:
                one = self._has(branch, (1,))
                count, complete = (
                    count_roots(one, at) if isinstance(one, RootCount) else (truth(one, at) or 0, True)
                )
                if not complete:
                    return f"The region holds at least {_equilibria(found + count)}."
                found += count
                if branch.equations:
                    words += _explained(branch, point, count)
                elif not branch.free and not count:
                    words += _missed(self.locus, branch, point)
        except (Undefined, Unknown):
            return ""
        lead = [] if self.change else words
        return " ".join([f"The region holds {_equilibria(found)}.", *lead])


def _empty_branches(locus: Locus, effort: Effort) -> list[Branch]:
    """The equations that have no solution in the region, if they are simple ones."""
    try:
        found = solve(locus, effort.fresh(0.3), keep=True)
    except (Unsupported, OutOfTime):
        return []
    return found if len(found) <= 2 and all(len(branch.free) <= 1 for branch in found) else []


def _changes(locus: Locus) -> Iterator[tuple[dict[str, Expr], list[Statement]]]:
    """Old states in terms of new ones, with the bounds on the new ones that make the change one-to-one."""
    first, *others = locus.system.variables
    degrees = dict.fromkeys(locus.system.variables, 1)
    for x, exponent in _powers(*locus.system.field):
        with suppress(Undefined, Unknown):
            value = Evaluator({}).value(substitute(exponent, definitions(locus.parameters.hypotheses)))
            if x in degrees and isinstance(value, Fraction):
                degrees[x] = lcm(degrees[x], value.denominator)
    # The field has a root of x, so it needs x >= 0, and is a polynomial in that root.
    roots = {x: Sym(x) ** n for x, n in degrees.items() if 1 < n <= MAX_ROOT}
    yield roots, [is_(Sym(x), ">=") for x in roots]
    # Equilibria that share coordinates are told apart by a skew one.
    yield {first: total([Sym(first), *(k * Sym(x) for k, x in enumerate(others, 3))])}, []


def _powers(*trees: Expr) -> Iterator[tuple[str, Expr]]:
    """The symbols that are raised to a power, outside any `subs`, each with its exponent."""
    for tree in trees:
        match tree:
            case Pow(Sym(x), exponent):
                yield x, exponent
            case Call("sqrt", Sym(x)):
                yield x, ONE / 2
            case Subs():
                pass
            case _:
                yield from _powers(*formulas(*children(tree)))


def _words(branch: Branch) -> str:
    return " and ".join(text(part) for part in branch.parts) or "any values"


def _equilibria(count: float) -> str:
    names = {0: "no equilibrium", 1: "1 equilibrium", float("inf"): "infinitely many equilibria"}
    return names.get(count, f"{count:g} equilibria")


def _explained(branch: Branch, point: Assignment, count: float) -> Iterator[str]:
    """The branch's equation with numbers for its parameters, and why it has no root if that is plain."""
    x, equation = branch.free[0], substitute(branch.equations[0], point)
    scope = Scope(()).covering(equation)
    shown = factored(equation, scope, expand=True)
    if shown is None or symbols(shown) != {x}:
        return
    solved = "".join(f"{y} = {text(value)} and " for y, value in branch.values)
    outcome = f"has {count:g} root{'s' * (count != 1)} there" if count else "has no root there"
    _, factors = factorise(shown, scope, Effort.lasting(SECONDS)) or (0, [])
    if len(factors) == 1 and factors[0].degree(x) == 2 and not count:
        c, b, a = (_coefficient(shown, x, k) for k in range(3))
        if isinstance(discriminant := Evaluator({}).value(b**2 - 4 * a * c), Fraction) and discriminant < 0:
            outcome = f"has no real root: its discriminant is {discriminant}"
    yield f"An equilibrium has {solved}{text(branch.equations[0])} = 0."
    yield f"At these values the equation is {text(shown)} = 0, which {outcome}."


def _missed(locus: Locus, branch: Branch, point: Assignment) -> Iterator[str]:
    """The solution that lies outside the region at these values, if the branch has one."""
    values = dict(branch.values)
    at = Evaluator.at(point)
    numbers = list(values_at([(x, values[x]) for x in locus.system.variables], point))
    if truth(And(branch.conditions), at) and all(value.decimal != "undefined" for value in numbers):
        listed = ", ".join(f"{value.label} = {value.exact or value.decimal}" for value in numbers)
        yield f"The solution {listed} lies outside it."


def _coefficient(quadratic: Expr, x: str, degree: int) -> Expr:
    for k in range(1, degree + 1):
        quadratic = Diff(quadratic, x) / k
    return substitute(quadratic, {x: ZERO})
