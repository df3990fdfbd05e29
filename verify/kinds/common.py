"""What the kinds share: a claim's scope, the field at a point, and the two shapes that most claims have."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from verify.audit.model import Assertion, Point, System
from verify.kinds.differentiable import gradient
from verify.language.printing import text
from verify.language.tree import (
    FALSE,
    ZERO,
    Add,
    And,
    Diff,
    Expr,
    Neg,
    Node,
    Not,
    Rel,
    Statement,
    Sym,
    substitute,
    symbols,
)
from verify.obligations import Argument, Caution, Obligation, Route, Scope
from verify.results import Step

T = TypeVar("T")
Rows = Sequence[Sequence[Expr]]


def need(value: T | None) -> T:
    """A key that the loader has checked to be there."""
    assert value is not None
    return value


def scope_of(claim: Assertion, *written: Node | None, also: Iterable[str] = ()) -> Scope:
    """The claim's hypotheses, with `written` defined, over just the symbols that these hold and `also`."""
    formulas = tuple(filter(None, (*written, claim.iff)))
    hypotheses = (*claim.given, *claim.assume)
    names = symbols(*formulas, *hypotheses).union(also)
    return Scope(tuple(pair for pair in claim.signs if pair[0] in names), hypotheses, formulas)


def localised(claim: Assertion) -> Assertion:
    """The claim with each state variable that `at` does not mention standing for its coordinate."""
    if claim.at is None or claim.system is None:
        return claim
    free = symbols(*claim.at)
    values = {x: to for x, to in zip(claim.system.variables, claim.at, strict=True) if x not in free}
    return replace(
        claim,
        printed=claim.printed and substitute(claim.printed, values),
        iff=claim.iff and substitute(claim.iff, values),
        given=tuple(substitute(hypothesis, values) for hypothesis in claim.given),
    )


@dataclass(frozen=True)
class Site:
    """A system at a point, or at a general state if `point` is None."""

    system: System
    point: Point | None = None

    @staticmethod
    def of(claim: Assertion) -> Site:
        return Site(need(claim.system), claim.at)

    def here(self, expr: Expr) -> Expr:
        if self.point is None:
            return expr
        return substitute(expr, dict(zip(self.system.variables, self.point, strict=True)))

    @cached_property
    def written(self) -> tuple[Expr, ...]:
        """What must be defined: the point, and the field there."""
        return (*(self.point or ()), *map(self.here, self.system.field))

    @cached_property
    def general_jacobian(self) -> Rows:
        return [[Diff(f, x) for x in self.system.variables] for f in self.system.field]

    @cached_property
    def partials(self) -> Rows:
        return [[self.here(entry) for entry in row] for row in self.general_jacobian]

    @cached_property
    def jacobian(self) -> Rows:
        """The partial derivatives, provided that they make a linear approximation of the field."""
        if self.point is None:
            return self.partials
        return [gradient(f, self.system.variables, self.here) for f in self.system.field]

    @cached_property
    def rests(self) -> Statement:
        """The field vanishes."""
        return And(tuple(Rel(self.here(f), "=", ZERO) for f in self.system.field))

    @cached_property
    def velocities(self) -> tuple[tuple[str, Expr], ...]:
        return tuple(
            (f"{x}'", self.here(f)) for x, f in zip(self.system.variables, self.system.field, strict=True)
        )

    def equilibrium(self, scope: Scope) -> Obligation:
        failure = "The point is not an equilibrium."
        return Obligation(
            "the field vanishes at the point", scope, self.rests, failure, self.velocities, gate=True
        )


def along(system: System, function: Expr) -> Expr:
    """The derivative of `function` along orbits."""
    return rate_of(function, dict(zip(system.variables, system.field, strict=True)))


def rate_of(function: Expr, speeds: Mapping[str, Expr]) -> Expr:
    """The derivative of `function` when some symbols move at these speeds, by the chain rule."""
    moving = [x for x in speeds if x in symbols(function)]
    return total(slope * speeds[x] for x, slope in zip(moving, gradient(function, moving), strict=True))


def total(terms: Iterable[Expr]) -> Expr:
    kept = tuple(term for term in terms if term != ZERO)
    return Add(kept) if len(kept) > 1 else kept[0] if kept else ZERO


def summands(expr: Expr) -> list[Expr]:
    """The terms of a sum, with brackets opened and signs carried in."""
    match expr:
        case Add(terms):
            return [part for term in terms for part in summands(term)]
        case Neg(arg):
            return [-part for part in summands(arg)]
    return [expr]


def primed(names: Iterable[str], scope: Scope) -> dict[str, Expr]:
    """A second copy of some symbols, under names that the scope does not use."""
    suffix = next(s for k in range(2, 99) if not any(f"{name}_{(s := k)}" in scope.names for name in names))
    return {name: Sym(f"{name}_{suffix}") for name in names}


def doubled(scope: Scope, copies: Mapping[str, Expr]) -> Scope:
    """The scope of pairs of admissible points that differ only in the symbols that have copies."""
    signs = tuple((text(copies[name]), sign) for name, sign in scope.signs if name in copies)
    hypotheses = [substitute(h, copies) for h in scope.hypotheses if symbols(h) & copies.keys()]
    written = [substitute(f, copies) for f in scope.written if symbols(f) & copies.keys()]
    return replace(scope, signs=scope.signs + signs).given(*hypotheses).defining(*written)


def equality(label: str, scope: Scope, true: Expr, printed: Expr) -> Obligation:
    failure = f"The printed {label} differs from the true one."
    return Obligation(
        label,
        scope,
        Rel(true, "=", printed),
        failure,
        (("true", true), ("printed", printed)),
        (true, printed),
    )


def printed_as(label: str, scope: Scope, true: Expr, printed: Node | None) -> Argument:
    """The claim that one printed formula is the quantity `true`."""
    assert isinstance(printed, Expr)
    return Argument(scope, (equality(label, scope, true, printed),), assemble=lambda fixes: fixes[label])


@dataclass(frozen=True)
class Criterion:
    """A property, between a condition that ensures it and one that follows from it."""

    sufficient: Statement
    necessary: Statement

    @staticmethod
    def exactly(statement: Statement) -> Criterion:
        return Criterion(statement, statement)


def characterised(
    scope: Scope,
    criterion: Criterion,
    iff: Statement | None,
    what: str,
    *,
    denial: str = "",
    first: Sequence[Obligation] = (),
    show: tuple[tuple[str, Expr], ...] = (),
    theorem: str = "",
    steps: tuple[Step, ...] = (),
    gap: str = "",
) -> Argument:
    """The claim that a property holds: always, or exactly when `iff` does.

    `what` names it ("the point is a saddle"). The goals of `first` are part of the property, and are
    judged apart so that a failure says which part it was.
    """
    denial = denial or f"it is false that {what}"
    ahead = scope.given(iff) if iff else scope
    basics = tuple(replace(obligation, scope=ahead) for obligation in first)

    def obligations(forward: Statement, backward: Statement) -> tuple[Obligation, ...]:
        if iff is None:
            return (*basics, Obligation(what, scope, forward, f"It is false that {what}.", show))
        whole = And((*(obligation.goal for obligation in first), backward))
        return (
            *basics,
            Obligation(
                "if",
                ahead,
                forward,
                f'"If" fails: the condition can hold while {denial}.',
                show,
            ),
            Obligation(
                "only if",
                scope.given(Not(iff)),
                Not(whole),
                f'"Only if" fails: {what} at values that do not meet the condition.',
                show,
            ),
        )

    required = obligations(criterion.necessary, criterion.sufficient)
    route = Route(theorem, obligations(criterion.sufficient, criterion.necessary))
    never = Obligation("the condition never holds", ahead, FALSE)
    return Argument(
        scope,
        required,
        routes=None if route.obligations == required else lambda: [route],
        theorem=theorem,
        steps=steps,
        cautions=(Caution(never, "holds", "The condition of this equivalence is never true."),)
        if iff
        else (),
        gap=gap,
    )
