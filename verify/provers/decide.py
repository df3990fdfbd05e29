"""Prove that a goal holds throughout a scope, or find a point where it does not."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice

from verify.kernel.evaluate import Evaluator
from verify.kernel.truth import truth
from verify.language.tree import (
    FALSE,
    And,
    Implies,
    Not,
    Rel,
    RootCount,
    Statement,
    Sym,
    formulas,
    symbols,
    walk,
)
from verify.obligations import Evidence, Example, Open, Proof, Scope, Unsupported, conjuncts
from verify.provers import calculus, finite, identity
from verify.provers.effort import Effort, OutOfTime
from verify.provers.lowering.case import Case, explore
from verify.provers.lowering.facts import TRANSCENDENTAL
from verify.provers.points import (
    Anchor,
    Found,
    Space,
    instances,
    presentable,
    solved_forms,
    transcendental,
    turning_points,
)
from verify.provers.real import models
from verify.provers.real.logic import Formula, every
from verify.provers.real.solve import ROUNDS, Problem, Solution

MAX_CUTS = 12
MAX_TIER = MAX_CUTS + 3
_NEARBY = [Fraction(k, 4) for k in (5, 3, -2, 8, 1, 12, -6, 2, 7, 20, -1, 6, 9)]


def decide(scope: Scope, goal: Statement, effort: Effort, rounds: int = len(ROUNDS)) -> Evidence:
    """Evidence on `goal`. Fewer `rounds` give up sooner, and alike on every machine."""
    return Search(scope, goal, effort).run(rounds)


def proves(scope: Scope, goal: Statement, effort: Effort, rounds: int = 2) -> bool:
    """A modest attempt at a side condition. If it succeeds, `effort` records what it rested on."""
    evidence = Search(scope, goal, effort, witness=False).run(rounds)
    effort.check()
    if isinstance(evidence, Proof):
        effort.rests_on_z3 |= evidence.rests_on_z3
    return isinstance(evidence, Proof)


def inhabit(scope: Scope, effort: Effort, rounds: int = len(ROUNDS)) -> Evidence:
    """An admissible point, or a proof that there is none."""
    return decide(scope, FALSE, effort, rounds)


class Branch:
    """One case in which the goal may fail, with the facts on its generators that have been tried so far."""

    def __init__(self, case: Case, failure: Formula) -> None:
        self.case, self.renamings = case, case.renamings()
        self.state = case.state.adding(failure)
        self.inexact = any(g.kind in TRANSCENDENTAL for g in case.generators.values())
        self.cuts: list[Formula] = []
        self.tier = self.level = 0
        self.problem = Problem(self.state, self.renamings)
        self.spurious: Solution | None = None
        """A solution of the problem that is no true point."""

    def tighten(self, effort: Effort) -> bool:
        """Add facts on the generators: general ones first, then cuts around a spurious solution."""
        self.tier += 1
        if self.tier > 2:
            solution = self.spurious
            model = solution and models.carried_back(
                solution.form, solution.model, effort, self.case.ring.size
            )
            values = {x: models.near(value) for x, value in (model or {}).items()}
            cuts = [cut for cut in self.case.facts.cutting(values) if cut not in self.cuts]
            if not cuts or self.tier > 2 + MAX_CUTS:
                return False
            self.cuts += cuts
        facts = self.case.facts.comparing(self.state.factors, self.tier - 1)
        self.problem = Problem(self.state.adding(*facts, *self.cuts), self.renamings)
        self.level, self.spurious = 0, None
        return True


class Search:
    """The tactics, cheap ones first. With `witness` off, less is spent on finding a counterexample."""

    def __init__(self, scope: Scope, goal: Statement, effort: Effort, witness: bool = True) -> None:
        self.scope, self.goal = _premises_assumed(scope.covering(goal), goal)
        self.witness, self.effort = witness, effort.fresh()
        self.branches: list[Branch] = []
        self.stuck = ""
        """Why the branches can no longer end in a proof."""
        self._rounds, self._done = self._stages(), 0
        self.timed_out = False

    def run(self, rounds: int, effort: Effort | None = None) -> Evidence:
        """Search up to that round. A later call, with more rounds and time, goes on from there."""
        if effort:
            self.effort.deadline = effort.deadline
        try:
            while self._done < rounds:
                self._done += 1
                evidence = next(self._rounds, None)
                if isinstance(evidence, Example) and self.witness:
                    evidence = self._strict(evidence)
                    return replace(evidence, point=presentable(evidence.point, self.scope, self.goal))
                if evidence:
                    return evidence
        except OutOfTime:
            self.timed_out = True
            return Open("the time limit ran out")
        except Unsupported as error:
            self.stuck = str(error)
        return Open(self.stuck or "the real-arithmetic solver found neither a proof nor a counterexample")

    def _strict(self, example: Example) -> Example:
        """For `a < b`, a point with a > b convinces where one with a = b looks like a quibble."""
        goal = self.goal
        if isinstance(goal, Rel) and goal.op in ("<", ">"):
            reversed_ = Rel(goal.right, goal.op, goal.left)
            if not truth(reversed_, Evaluator.at(example.point)):
                points = islice(Space(self.scope).simple(150), 40)
                return next((replace(example, point=p) for p, at in points if truth(reversed_, at)), example)
        return example

    def _stages(self) -> Iterator[Evidence | None]:
        """One item for each round."""
        yield self._first_round()
        special = transcendental(self.goal, *self.scope.hypotheses, *self.scope.written)
        if special and not self.witness and (found := self._by_trial(150, 40)):
            yield found  # a side condition that is false would use up every tactic below
        yield (
            (special and (self._transcendental() or self._closer_look()) or None)
            or self._round(0, MAX_TIER)
            or self._round(1, MAX_TIER)
            or self._far_out()
        )
        for level in range(2, len(ROUNDS)):
            yield self._round(level, MAX_TIER)

    def _first_round(self) -> Evidence | None:
        if found := self._by_trial(1, 1):
            return found
        if self.goal != FALSE and identity.holds(self.scope, self.goal):
            return Proof("normal form")
        if found := self._by_trial(40 if self.goal == FALSE else 12, 2):
            return found
        if finite.holds(Space(self.scope), self.goal):
            return Proof("exact evaluation")
        try:
            for case, failure in explore(self.scope, self._failure, self.effort, proves):
                if failure is not False:
                    self.branches.append(Branch(case, failure))
                    if found := self._advance(self.branches[-1], 0, 1):
                        return found
                    if self.stuck and not self.witness:
                        break
        except Unsupported as error:
            self.stuck = str(error)
        return self._round(0, 1) or (self._by_trial(150, 40) if self.witness else None)

    @property
    def _counts_roots(self) -> bool:
        return any(isinstance(node, RootCount) for node in walk(self.goal, *self.scope.hypotheses))

    def _closer_look(self) -> Evidence | None:
        """Costly tactics for powers and logarithms, which wait until a counterexample has been sought."""
        balanced = [branch.case.facts.worth_logarithms(branch.state) for branch in self.branches]
        if self._counts_roots or (balanced and all(balanced) and not self.stuck):
            with suppress(Unsupported):
                if proof := self._thoroughly():
                    return proof
        return (self._by_derivative(thorough=True) or self._at_a_turn()) if self.witness else None

    def _at_a_turn(self) -> Example | None:
        """A strict bound may fail only where it is attained."""
        goal = self.goal
        if isinstance(goal, Rel) and goal.op in ("<", ">") and transcendental(goal):
            for name in sorted(symbols(goal).intersection(Space(self.scope).free)):
                for point in turning_points(goal.left - goal.right, name):
                    space = Space(self.scope.given(Rel(Sym(name), "=", point)))
                    self.effort.check()
                    if found := next(filter(self._fails, space.simple(20)), None):
                        return Example(found[0], "a turning point")
        return None

    def _thoroughly(self) -> Proof | None:
        """The cases again, with finer root counts and the logarithms of the products that they compare."""

        def failure(case: Case) -> Formula:
            case.thorough = True
            formula = self._failure(case)
            return every([formula, case.facts.logarithmic(case.state.adding(formula))])

        effort = self.effort.fresh()
        for case, formula in explore(self.scope, failure, effort, proves):
            state = case.state.adding(formula)
            richer = (state.adding(*case.facts.comparing(state.factors, tier)) for tier in (0, 1))
            if all(Problem(form).attack(0, effort) != "unsat" for form in chain([state], richer)):
                return None
        return Proof(", ".join(effort.tactics), effort.rests_on_z3, tuple(effort.steps))

    def _by_derivative(self, thorough: bool) -> Proof | None:
        if transcendental(self.goal, *self.scope.hypotheses):
            effort = self.effort.fresh()
            comparison = calculus.Comparison(self.scope, effort, proves, thorough)
            if comparison.settles(self.goal):
                return Proof("sign of the derivative", effort.rests_on_z3, tuple(comparison.steps))
        return None

    def _round(self, level: int, tier: int) -> Evidence | None:
        for branch in list(self.branches):
            if found := self._advance(branch, level, tier):
                return found
        if self.branches or self.stuck:
            return None
        effort = self.effort
        return Proof(", ".join(effort.tactics) or "normal form", effort.rests_on_z3, tuple(effort.steps))

    def _failure(self, case: Case) -> Formula:
        return case.possibly(self.goal, False)

    def _fails(self, found: Found | None) -> bool:
        return found is not None and truth(self.goal, found[1]) is False

    def _by_trial(self, tries: int, points: int) -> Example | None:
        for found in islice(Space(self.scope).simple(tries), points):
            self.effort.check()
            if self._fails(found):
                return Example(found[0], "trial of simple values")
        return None

    def _far_out(self) -> Example | None:
        for found in Space(self.scope).extreme(400 if self.witness and not self._counts_roots else 0):
            self.effort.check()
            if self._fails(found):
                return Example(found[0], "trial of extreme values")
        return None

    def _advance(self, branch: Branch, level: int, tier: int) -> Example | None:
        """Work on a branch up to that level and tier. It leaves the list once it is closed or hopeless."""
        while True:
            # More facts are due after a spurious solution, or when a round without them has failed.
            if branch.spurious or (branch.inexact and branch.level and branch.tier <= min(level, 1)):
                if branch.inexact and branch.tier >= tier:
                    return None
                if not (branch.inexact and branch.tighten(self.effort)):
                    self.stuck = _why_stuck(branch.case)
                    self.branches.remove(branch)
                    return None
            if branch.level > level:
                return None
            outcome = branch.problem.attack(branch.level, self.effort)
            branch.level += 1
            if outcome == "unsat":
                self.branches.remove(branch)
                return None
            if isinstance(outcome, Solution):
                if found := self._from_solution(Anchor(branch.case, outcome)):
                    return found
                branch.spurious = outcome

    def _from_solution(self, anchor: Anchor) -> Example | None:
        polish = anchor.case.exact and self.witness

        def candidates() -> Iterator[Found | None]:
            if polish:
                yield anchor.tidied(self.effort).point(self.effort)
            yield anchor.point(self.effort)
            for shift in range(4 if polish else 0):
                yield anchor.near(_NEARBY[shift:] * 4, self.effort)

        if polish and (simple := self._by_trial(60, 15)):
            return simple
        found = next(filter(self._fails, candidates()), None)
        return Example(found[0], "real-arithmetic search") if found else None

    def _transcendental(self) -> Evidence | None:
        """Tactics for what the first polynomial facts leave open."""
        scope, goal, effort = self.scope, self.goal, self.effort.fresh()
        if proof := self._by_derivative(thorough=False):
            return proof
        for instance in instances(scope, goal) if self.witness else ():
            if isinstance(evidence := Search(instance, goal, effort).run(1), Example):
                return evidence
        spaces = [Space(scope)]
        for solved in islice(solved_forms(scope), 4):
            narrowed = replace(scope, hypotheses=(*scope.hypotheses, solved))
            if len(Space(narrowed).free) < len(spaces[0].free):
                spaces.append(Space(narrowed))
                evidence = Search(narrowed, goal, effort, self.witness).run(1)
                if isinstance(evidence, Example):
                    return evidence
                if isinstance(evidence, Proof) and proves(scope, solved, effort, 1):
                    return replace(evidence, rests_on_z3=evidence.rests_on_z3 or effort.rests_on_z3)
        for space in spaces if self.witness else ():
            for found in islice(space.solved(12), 20):
                effort.check()
                if self._fails(found):
                    return Example(found[0], "intermediate value theorem")
        return None


def _premises_assumed(scope: Scope, goal: Statement) -> tuple[Scope, Statement]:
    """Move what a counterexample must satisfy among the hypotheses, where equations are put to use."""
    written = set(scope.formulas)
    match goal:
        case Implies(premise, rest):
            pass
        case Not(premise):
            rest = FALSE
        case Rel(left, "!=", right):
            premise, rest = Rel(left, "=", right), FALSE
        case _:
            return scope, goal
    plain = [p for p in conjuncts(premise) if isinstance(p, Rel) and written.issuperset(formulas(p))]
    others = tuple(p for p in conjuncts(premise) if p not in plain)
    return (scope.given(*plain), Implies(And(others), rest) if others else rest) if plain else (scope, goal)


def _why_stuck(case: Case) -> str:
    if case.translator.on_edge:
        return "the field may not be differentiable at a point where the base of a power vanishes"
    if case.exact:
        return "the solver found a point, but the second evaluator could not confirm it"
    return (
        "the known bounds on its powers, logarithms or roots give no proof, and no counterexample was found"
    )
