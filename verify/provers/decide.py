"""Prove that a goal holds throughout a scope, or find a point where it does not."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from verify.kernel.evaluate import Evaluator
from verify.kernel.numbers import approximate
from verify.kernel.truth import truth
from verify.language.tree import FALSE, Root, Statement
from verify.obligations import Assignment, Evidence, Example, Open, Proof, Scope, Unsupported
from verify.provers import calculus, identity
from verify.provers.effort import Effort, OutOfTime
from verify.provers.lowering.case import Case, explore
from verify.provers.lowering.facts import TRANSCENDENTAL
from verify.provers.points import Anchor, Space, instances, solved_forms, transcendental
from verify.provers.real import models
from verify.provers.real.logic import factors_in
from verify.provers.real.solve import ROUNDS, Problem, Solution

MAX_CUTS = 12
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

    def __init__(self, case: Case, failure: object) -> None:
        self.case, self.tier, self.level = case, 0, 0
        self.state = case.state.adding(failure)  # type: ignore[arg-type]
        self.focus = list(factors_in(failure))  # type: ignore[arg-type]
        self.cuts: list = []
        self.problem = self._problem()

    def _problem(self) -> Problem:
        facts = []
        if self.tier and not self.state.contradictory:
            facts = self.case.facts.comparing(self.state.factors, self.tier - 1)
        return Problem(
            self.state.adding(*facts, *self.cuts) if facts or self.cuts else self.state, self.case.renamings()
        )

    def tighten(self, solution: Solution, effort: Effort) -> bool:
        """After a spurious solution, add facts that may rule it out. False if there are none left."""
        if not any(g.kind in TRANSCENDENTAL for g in self.case.generators.values()):
            return False
        self.tier += 1
        if self.tier > 2:
            model = models.carried_back(solution.form, solution.model, effort) or {}
            values = {
                x: approximate(Evaluator({}).value(v)) if isinstance(v, Root) else v for x, v in model.items()
            }
            cuts = [cut for cut in self.case.facts.cutting(values) if cut not in self.cuts]
            if not cuts or self.tier > 2 + MAX_CUTS:
                return False
            self.cuts += cuts
        self.problem, self.level = self._problem(), 0
        return True


class Search:
    """The tactics, cheap ones first. With `witness` off, it stops at the first sign that no proof will come."""

    def __init__(self, scope: Scope, goal: Statement, effort: Effort, witness: bool = True) -> None:
        self.scope, self.goal, self.witness = scope.covering(goal), goal, witness
        self.effort = effort.fresh()
        self.anchor: Anchor | None = None
        """Where the solver found the point that was returned, if it did."""
        self.stuck = ""
        """Why this search can no longer end in a proof."""

    def run(self, rounds: int) -> Evidence:
        try:
            return self._run(rounds)
        except OutOfTime:
            return Open("the time limit ran out")
        except Unsupported as error:
            return Open(str(error))

    def _run(self, rounds: int) -> Evidence:
        if self.goal != FALSE and identity.holds(self.scope, self.goal):
            return Proof("normal form")
        if found := self._by_trial(40 if self.goal == FALSE else 12, 2):
            return found
        branches: list[Branch] = []
        try:
            for case, failure in explore(self.scope, self._failure, self.effort, proves):
                if failure is not False:
                    branches.append(Branch(case, failure))
                    if found := self._advance(branches, branches[-1], 0):
                        return found
                    if self.stuck and not self.witness:
                        break
        except Unsupported as error:
            self.stuck = str(error)
        for level in range(rounds):
            for branch in list(branches):
                if found := self._advance(branches, branch, level):
                    return found
            if not branches and not self.stuck:
                return self._proof()
            if level == 0 and self.witness and (found := self._by_trial(400, 60)):
                return found
            if level == min(1, rounds - 1) and (other := self._transcendental(rounds)):
                return other
        return Open(
            self.stuck
            or "the real-arithmetic solver found neither a proof nor a counterexample within its limits"
        )

    def _failure(self, case: Case) -> object:
        return case.possibly(self.goal, False)

    def _proof(self) -> Proof:
        effort = self.effort
        return Proof(", ".join(effort.tactics) or "normal form", effort.rests_on_z3, tuple(effort.steps))

    def _fails(self, found: tuple[Assignment, Evaluator] | None) -> bool:
        return found is not None and truth(self.goal, found[1]) is False

    def _by_trial(self, tries: int, points: int) -> Example | None:
        for found in islice(Space(self.scope).simple(tries), points):
            self.effort.check()
            if self._fails(found):
                return Example(found[0], "trial of simple values")
        return None

    def _advance(self, branches: list[Branch], branch: Branch, level: int) -> Example | None:
        """Work on a branch up to round `level`; it leaves the list once it is closed or hopeless."""
        while branch.level <= level:
            outcome = branch.problem.attack(branch.level, self.effort)
            branch.level += 1
            if outcome == "unsat":
                branches.remove(branch)
                return None
            if isinstance(outcome, Solution):
                if found := self._from_solution(Anchor(branch.case, outcome)):
                    return found
                if branch.tighten(outcome, self.effort):
                    continue
                self.stuck = _why_stuck(branch.case)
                branches.remove(branch)
                return None
            if branch.tier == 0 and branch.level > 0 and not branch.case.exact:
                branch.tier, branch.level = 1, 0
                branch.problem = branch._problem()
        return None

    def _from_solution(self, anchor: Anchor) -> Example | None:
        def candidates() -> Iterator[tuple[Assignment, Evaluator] | None]:
            if anchor.case.exact and self.witness:
                self.anchor = anchor.tidied(self.effort)
                yield self.anchor.point(self.effort)
            self.anchor = anchor
            yield anchor.point(self.effort)
            for shift in range(4 if self.witness and anchor.case.exact else 0):
                yield anchor.near(_NEARBY[shift:] * 4, self.effort)

        if anchor.case.exact and self.witness and (simple := self._by_trial(120, 25)):
            return simple
        found = next(filter(self._fails, candidates()), None)
        return Example(found[0], "real-arithmetic search") if found else None

    def _transcendental(self, rounds: int) -> Evidence | None:
        """Tactics for what polynomial facts leave open."""
        scope, goal = self.scope, self.goal
        if not transcendental(goal, *scope.hypotheses, *scope.written):
            return None
        for instance in instances(scope, goal) if self.witness else ():
            search = Search(instance, goal, self.effort)
            if isinstance(evidence := search.run(1), Example):
                self.anchor = search.anchor
                return evidence
        for solved in islice(solved_forms(scope), 4) if rounds > 1 else ():
            narrowed = replace(scope, hypotheses=(*scope.hypotheses, solved))
            if len(Space(narrowed).free) < len(Space(scope).free):
                evidence = Search(narrowed, goal, self.effort, self.witness).run(min(rounds - 1, 2))
                if isinstance(evidence, Example):
                    return evidence
                if isinstance(evidence, Proof) and proves(scope, solved, self.effort, 1):
                    return replace(evidence, rests_on_z3=evidence.rests_on_z3 or self.effort.rests_on_z3)
        if self.witness and rounds > 1 and (step := calculus.by_derivative(scope, goal, self.effort, proves)):
            return Proof("sign of the derivative", self.effort.rests_on_z3, (step,))
        return None


def _why_stuck(case: Case) -> str:
    if case.translator.unknown:
        return "a derivative may not exist at a point where the base of a power vanishes"
    if case.exact:
        return "the solver found a point, but the second evaluator could not confirm it"
    return (
        "the known bounds on its powers, logarithms or roots give no proof, and no counterexample was found"
    )
