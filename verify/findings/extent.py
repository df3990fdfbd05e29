"""Whether a claim fails on a set with interior, or only on a set of lower dimension.

`generic` rests on a point at which the failure is *firm*: every relation that decides it is strict there, or
has one truth value throughout the hypotheses. By continuity the claim fails at all admissible points nearby.

`edge` rests on a proof of the claim off the zeros of some polynomials, in coordinates in which the admissible
set has interior.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

from verify.findings.boundaries import atoms, critical, factors, mapped, polynomial
from verify.findings.inquiry import MAX_ROUTES, Inquiry
from verify.kernel.derivative import derivative
from verify.kernel.evaluate import Evaluator
from verify.kernel.numbers import approximate
from verify.kernel.truth import truth
from verify.kinds.analytic import analytic
from verify.kinds.matrices import determinant
from verify.language.singular import singular
from verify.language.tree import (
    FALSE,
    TRUE,
    ZERO,
    And,
    Call,
    Defined,
    Diff,
    Expr,
    Node,
    Not,
    Or,
    Pow,
    Rel,
    RootCount,
    Statement,
    Sym,
    lift,
    rebuild,
    symbols,
    walk,
)
from verify.obligations import Assignment, Example, Obligation, Proof, Scope, conjuncts
from verify.provers.lowering.translate import definitions
from verify.provers.normal import factored
from verify.provers.points import Space, solved_forms, transcendental
from verify.results import Extent

MAX_EXCLUSIONS = 4
MAX_UNKNOWNS = 6
RADIUS = Fraction(1, 100)


@dataclass(frozen=True)
class Reach:
    extent: Extent | None = None
    excluded: tuple[Expr, ...] = ()
    """For an edge case: the claim holds wherever none of these vanishes."""
    restated: bool = False
    """The claim with those hypotheses added has itself been proved."""


def reach(inquiry: Inquiry) -> Reach:
    if not inquiry.failures:
        return _by_route(inquiry)
    if any(_wrong_identity(failure.obligation.goal) for failure in inquiry.failures):
        return Reach("generic")
    found = []
    for failure in inquiry.failures:
        found.append(_Failing(inquiry, *_implication(inquiry, failure.obligation)).reach(failure.point))
        if found[-1].extent == "generic":
            return found[-1]
    if any(each.extent is None for each in found):
        return Reach()
    excluded = tuple(dict.fromkeys(factor for each in found for factor in each.excluded))
    # Other parts of the claim may have been left open, and its conditions may be only necessary ones.
    return (
        _checked(inquiry, excluded)
        if inquiry.unsettled or inquiry.argument.routes
        else Reach("edge", excluded)
    )


def _checked(inquiry: Inquiry, excluded: tuple[Expr, ...]) -> Reach:
    """An edge case, if the whole claim is proved without it."""
    claim = replace(inquiry.assertion, given=(*inquiry.assertion.given, *away(excluded)))
    return Reach("edge", excluded, restated=True) if inquiry.proved(claim) else Reach()


def away(excluded: tuple[Expr, ...]) -> tuple[Rel, ...]:
    return tuple(Rel(factor, "!=", ZERO) for factor in excluded)


def _wrong_identity(goal: Statement) -> bool:
    """Two continuous sides that differ at a point differ near it."""
    return isinstance(goal, Rel) and goal.op == "=" and not _may_jump(goal)


def _may_jump(tree: Node) -> bool:
    """The derivative of x^a at 0 is 1 for a = 1 and 0 above; all else is continuous where it is defined."""
    return singular(tree) and any(
        isinstance(inner, Pow) and symbols(inner.exponent)
        for node in walk(tree)
        if isinstance(node, Diff)
        for inner in walk(node)
    )


def _implication(inquiry: Inquiry, obligation: Obligation) -> tuple[Scope, Statement]:
    """An obligation's hypotheses and goal. "Only if" is stated as a contrapositive, and is turned back."""
    scope, goal = obligation.scope, obligation.goal
    last = scope.hypotheses[-1] if scope.hypotheses else None
    if (
        inquiry.assertion.iff
        and obligation.label == "only if"
        and isinstance(goal, Not)
        and isinstance(last, Not)
    ):
        return replace(scope, hypotheses=(*scope.hypotheses[:-1], goal.arg)), last.arg
    return scope, goal


def _by_route(inquiry: Inquiry) -> Reach:
    """A claim that a theorem refutes fails wherever the theorem applies."""
    argument = inquiry.argument
    if argument.existential or not Space(argument.scope).free:
        return Reach("generic")
    own = argument.scope.hypotheses
    for route in islice(argument.against() if argument.against else (), MAX_ROUTES):
        applies = route.scope or argument.scope
        extra = tuple(h for h in applies.hypotheses if h not in own)
        outer = replace(applies, hypotheses=own)
        if len(Space(applies).free) < len(Space(argument.scope).free) and not inquiry.assertion.iff:
            continue  # one example, with its values pinned, says nothing of the extent
        point = inquiry.admissible(applies)
        if point is not None and all(inquiry.proves(o.scope, o.goal) for o in route.obligations):
            if unknowns := [name for name in applies.names if name not in argument.scope.names]:
                # Equilibria are few among all states, yet may exist for an open set of parameters.
                if _persists(inquiry, outer, extra, unknowns, point):
                    return Reach("generic")
                continue
            found = _Failing(inquiry, outer, Not(And(extra))).reach(point)
            if found.extent:
                return found if found.extent == "generic" else _checked(inquiry, found.excluded)
    return Reach()


def _persists(
    inquiry: Inquiry, scope: Scope, conditions: Sequence[Statement], unknowns: list[str], point: Assignment
) -> bool:
    """Whether the route's own unknowns can meet its conditions nearby too (implicit function theorem)."""
    parts = conjuncts(*conditions, *(d for d in scope.declarations() if symbols(d) <= set(unknowns)))
    equations = [part for part in parts if isinstance(part, Rel) and part.op == "="]
    others = [part for part in parts if part not in equations]
    if equations:
        if len(equations) != len(unknowns) or len(unknowns) > MAX_UNKNOWNS:
            return False
        gaps = [e.left - e.right for e in equations]
        regular = Rel(determinant([[Diff(gap, x) for x in unknowns] for gap in gaps]), "!=", ZERO)
        if not truth(And((regular, analytic(scope.names, *gaps))), Evaluator.at(point)):
            return False
    failing = _Failing(inquiry, scope, Not(And(tuple(others))))
    return failing.firm_at(point) if equations else failing.generic(point)


class _Failing:
    """The set of admissible points at which `goal` is false."""

    def __init__(self, inquiry: Inquiry, scope: Scope, goal: Statement) -> None:
        self.inquiry, self.scope, self.goal = inquiry, scope, goal
        self.critical = {atom: critical(atom, scope) for atom in atoms(goal)}
        self.constant: dict[Statement, bool] = {}
        self._asked: set[Statement] = set()

    def reach(self, point: Assignment) -> Reach:
        counts = (node for node in walk(*self.scope.hypotheses) if isinstance(node, RootCount))
        if transcendental(*counts):  # every search would begin by counting those roots, case by case
            return Reach("generic") if self.firm_at(point) else self._at_the_rim(point)
        if self.generic(point):
            return Reach("generic")
        scope = _parametrised(self.inquiry, self.scope)
        if scope is None:
            return Reach("generic" if self._fails_around(point) else None)
        excluded: tuple[Expr, ...] = ()
        for _ in range(MAX_EXCLUSIONS):
            factor = self._vanishing(scope, point)
            if factor is None:
                break
            excluded += (factor,)
            evidence = self.inquiry.decide(scope.given(*away(excluded)), self.goal)
            if isinstance(evidence, Proof):
                return Reach("edge", self._fewest(scope, excluded))
            if not isinstance(evidence, Example):
                break
            point = evidence.point
            if self.firm_at(point):
                return Reach("generic")
        return Reach("generic" if self._fails_around(point) else None)

    def _at_the_rim(self, point: Assignment) -> Reach:
        """An equivalence that holds off the rim of an open condition: both its sides then have interior."""
        inquiry, whole = self.inquiry, self.inquiry.argument.scope
        strict = all(isinstance(part, Rel) and part.op in ("<", ">") for part in conjuncts(self.goal))
        if self.goal == inquiry.assertion.iff and strict and inquiry.admissible(whole.given(self.goal)):
            scope = _parametrised(inquiry, whole)
            if scope and (factor := self._vanishing(scope, point)):
                return _checked(inquiry, (factor,))
        return Reach()

    def _fails_around(self, point: Assignment) -> bool:
        """Whether the goal is proved false in a small box. `abs(x) > x` is, though nowhere firmly."""
        at, box = Evaluator.at(point), []
        for x in map(Sym, Space(self.scope).free):
            centre = approximate(at.value(x), 64).limit_denominator(10**6)
            box += [Rel(x, ">", lift(centre - RADIUS)), Rel(x, "<", lift(centre + RADIUS))]
        return bool(truth(And(tuple(box)), at)) and self.inquiry.proves(
            self.scope.given(*box), Not(self.goal), 1
        )

    def generic(self, point: Assignment) -> bool:
        if not Space(self.scope).free or self.firm_at(point):
            return True
        other = self.inquiry.example(self.scope.given(*self._ordinary_exponents()), Not(self._firmly_false()))
        return (other is not None and self.firm_at(other)) or self.inquiry.proves(self.scope, Not(self.goal))

    def _firmly_false(self) -> Statement:
        def firm(atom: Statement, holds: bool) -> Statement:
            if atom in self.constant:
                return TRUE if self.constant[atom] == holds else FALSE
            quantities = self.critical[atom]
            if quantities is None or (isinstance(atom, Rel) and atom.op == ("=" if holds else "!=")):
                return FALSE
            return And((atom if holds else Not(atom), *away(tuple(quantities))))

        return mapped(self.goal, firm, holds=False)

    def firm_at(self, point: Assignment) -> bool:
        at = Evaluator.at(point)
        if _may_jump(self.goal) and not self._continuous(at):
            return False
        for atom, quantities in self.critical.items():
            if truth(self._firmly_false(), at):
                return True
            holds = truth(atom, at)
            if (
                holds is None
                or atom in self._asked
                or (quantities and truth(And(away(tuple(quantities))), at))
            ):
                continue
            self._asked.add(atom)
            if self.inquiry.proves(self.scope, atom if holds else Not(atom)):
                self.constant[atom] = holds
        return bool(truth(self._firmly_false(), at))

    def _ordinary_exponents(self) -> list[Rel]:
        """No exponent is a small integer, at which the derivative of a power of zero may jump."""
        powers = (node for node in walk(self.goal) if isinstance(node, Pow)) if _may_jump(self.goal) else ()
        exponents = dict.fromkeys(p.exponent for p in powers if symbols(p.exponent) - set(self._fixed()))
        return [Rel(exponent - k, "!=", ZERO) for exponent in exponents for k in range(-2, 3)]

    def _fixed(self) -> list[str]:
        return [name for name, value in definitions(self.scope.hypotheses).items() if not symbols(value)]

    def _continuous(self, at: Evaluator) -> bool:
        """Whether the derivatives have their ordinary formulas here, or the exponents are not special."""

        def ordinary(tree: Node) -> Node:
            inner = rebuild(tree, ordinary)
            return derivative(inner.arg, inner.variable) if isinstance(inner, Diff) else inner

        sides = [ordinary(q) for quantities in self.critical.values() for q in quantities or ()]
        defined = And(tuple(Defined(side) for side in sides if isinstance(side, Expr)))
        return bool(truth(Or((And(tuple(self._ordinary_exponents())), defined)), at))

    def _vanishing(self, scope: Scope, point: Assignment) -> Expr | None:
        """A polynomial in the free symbols that vanishes at a failing point, and may be why it fails."""
        at = Evaluator.at(point)

        def zero(expr: Expr) -> bool:
            return bool(truth(Rel(expr, "=", ZERO), at))

        for atom, quantities in self.critical.items():
            for quantity in filter(zero, quantities or ()) if atom not in self.constant else ():
                for factor, power in factors(factored(quantity, scope) or ZERO)[1]:
                    if power > 0 and polynomial(factor) and zero(factor):
                        return factor
        return next((Sym(name) for name in Space(scope).free if zero(Sym(name))), None)

    def _fewest(self, scope: Scope, excluded: tuple[Expr, ...]) -> tuple[Expr, ...]:
        for factor in excluded[:-1]:
            rest = tuple(other for other in excluded if other != factor)
            if self.inquiry.proves(scope.given(*away(rest)), self.goal):
                excluded = rest
        return excluded


def _parametrised(inquiry: Inquiry, scope: Scope) -> Scope | None:
    """The same admissible set as a graph over its free symbols, in which it has interior; None if not shown.

    Only then are a polynomial's zeros sure to be a small part of it: `x = 0` is half of `x*y = 0`.
    """
    solved: list[Statement] = []
    equations: list[Statement] = []
    others: list[Statement] = []
    for hypothesis in conjuncts(*scope.hypotheses):
        if not isinstance(hypothesis, Rel) or hypothesis.op != "=":
            others.append(hypothesis)
        elif len(definitions([*solved, hypothesis])) > len(solved):
            solved.append(hypothesis)
        else:
            equations.append(hypothesis)
    base = replace(scope, hypotheses=()).defining(*scope.hypotheses)
    for equation in equations:
        if inquiry.proves(base.given(*solved, *others), equation):
            continue
        for form in islice(solved_forms(base.given(*solved, equation)), 4):
            wider = base.given(*solved, form, *others)
            new = len(definitions(wider.hypotheses)) > len(solved)
            if new and inquiry.proves(scope, form) and inquiry.proves(wider, equation):
                solved.append(form)
                break
        else:
            return None
    graph = replace(base, signs=tuple((name, "real") for name in scope.names)).given(*solved)
    radicands = [Rel(radicand, ">", ZERO) for radicand in _radicands(graph)]
    inside = _Failing(inquiry, graph, Not(And((*scope.declarations(), *others, *radicands))))
    whole = base.given(*solved, *others)
    point = inquiry.example(whole.given(*radicands))
    return whole if point is not None and inside.generic(point) else None


def _radicands(scope: Scope) -> list[Expr]:
    """What stands under the square roots: the domain of sqrt(-x^2) has no interior either."""
    roots = (node for node in walk(*scope.written) if isinstance(node, Call) and node.function == "sqrt")
    return [root.arg for root in roots if symbols(root.arg) and symbols(root.arg) <= set(scope.names)]
