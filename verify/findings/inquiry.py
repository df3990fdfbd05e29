"""One refuted claim under examination: where it fails, and the means to try out statements near it.

Every search here is bounded by solver rounds, which end alike on every machine. The clock is only a backstop.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from verify.audit.model import Assertion
from verify.kernel.evaluate import Evaluator
from verify.kernel.truth import admits, truth
from verify.kernel.verdict import Ledger, falsifies, rule
from verify.kinds import argue
from verify.language.singular import singular
from verify.language.tree import FALSE, Expr, Rel, Statement, lift
from verify.obligations import Argument, Assignment, Evidence, Example, Obligation, Proof, Scope, Unsupported
from verify.provers.decide import Search
from verify.provers.effort import Effort
from verify.results import Result

ROUNDS = 2
MAX_ROUTES = 8
MAX_POINTS = 12
MAX_ATTEMPTS = 8
"""Edited claims that may reach the provers. Those that a known point refutes cost nothing."""


@dataclass(frozen=True)
class Failure:
    """An obligation of the claim, and a confirmed point at which it is false."""

    obligation: Obligation
    point: Assignment


class Inquiry:
    def __init__(self, assertion: Assertion, result: Result, seconds: float) -> None:
        self.assertion, self.result = assertion, result
        self.argument = argue(assertion)
        self.effort = Effort.lasting(seconds)
        self.ledger = Ledger()
        self.failures: list[Failure] = []
        self.unsettled: list[Obligation] = []
        """The obligations that were neither proved nor refuted."""
        self._identities: set[Statement] = set()
        self._attempts = 0
        self._sort_obligations()
        self._points = [failure.point for failure in self.failures]
        if not self._points and result.witness:
            self._points.append(_point(result.witness))

    def _sort_obligations(self) -> None:
        required, result = self.argument.required, self.result
        if [part.label for part in result.parts] == [obligation.label for obligation in required]:
            for obligation, part in zip(required, result.parts, strict=True):
                if part.witness is not None:
                    self.failures.append(Failure(obligation, _point(part.witness)))
                elif part.verdict != "proved":
                    self.unsettled.append(obligation)
                elif part.method == "normal form" and _rational_equation(obligation.goal):
                    self._identities.add(obligation.goal)
        elif len(required) == 1 and result.witness is not None:
            # The witness may be that of a route against the claim; the ledger keeps it only if it is not.
            offered = Example(_point(result.witness), result.method)
            if self.ledger.enter(required[0].scope, required[0].goal, offered) is offered:
                self.failures.append(Failure(required[0], offered.point))

    def decide(self, scope: Scope, goal: Statement, rounds: int = ROUNDS, polish: bool = True) -> Evidence:
        """Evidence on `goal`. An example has been confirmed by the kernel; making it simple is dear."""
        self.effort.check()
        if known := self.ledger.get(scope, goal):
            return known
        found = Search(scope.covering(goal), goal, self.effort, witness=polish).run(rounds)
        evidence = self.ledger.enter(scope, goal, found)
        if isinstance(evidence, Example) and evidence.point not in self._points:
            self._points.append(evidence.point)
        return evidence

    def proves(self, scope: Scope, goal: Statement, rounds: int = ROUNDS) -> bool:
        """Most guesses are false, and a point met before usually shows that without a search."""
        if self.ledger.get(scope, goal) is None and self._falsified(scope, goal):
            return False
        return isinstance(self.decide(scope, goal, rounds, polish=False), Proof)

    def example(self, scope: Scope, goal: Statement = FALSE) -> Assignment | None:
        """An admissible point at which `goal` is false."""
        evidence = self.decide(scope, goal, polish=goal == FALSE)
        return evidence.point if isinstance(evidence, Example) else None

    def admissible(self, scope: Scope) -> Assignment | None:
        """A point of the scope: one met before, if that will do."""
        for point in self._points if self.ledger.get(scope) is None else ():
            if falsifies(point, scope, FALSE):
                self.ledger.enter(scope, FALSE, Example(point, "trial"))
                break
        return self.example(scope)

    def proved(self, edited: Assertion, admissible: Assignment | None = None) -> bool:
        """Whether the kernel rules that an edited claim is proved, which a vacuous one is not.

        `admissible` is a point at which the caller has already found the edit to be right, with the kernel's
        evaluator. Without one, the edit is first tried at every counterexample met so far.
        """
        if self._attempts >= MAX_ATTEMPTS:
            return False
        with suppress(Unsupported):
            argument = argue(edited)
            if admissible is not None or not self._refuted(argument.required):
                self._attempts += 1 if argument.required else 2  # routes alone are dear, and filter little
                return self._establish(argument, admissible)
        return False

    def _establish(self, argument: Argument, admissible: Assignment | None) -> bool:
        if admissible is not None:
            self.ledger.enter(argument.scope, FALSE, Example(admissible, "trial"))
        if self.admissible(argument.scope) is None:
            return False
        if argument.routes is None:
            return all(map(self._holds, argument.required))
        for route in islice(argument.routes(), MAX_ROUTES):
            if (
                not self._refuted(route.obligations)
                and self.admissible(route.scope or argument.scope) is not None
            ):
                holds = all(map(self._holds, route.obligations))
                if holds and rule(argument, self.ledger, [route]).verdict == "proved":
                    return True
        return False

    def _refuted(self, obligations: Sequence[Obligation]) -> bool:
        return any(self._falsified(o.scope, o.goal) for o in obligations)

    def _falsified(self, scope: Scope, goal: Statement) -> bool:
        evaluators = map(Evaluator.at, self._points[:MAX_POINTS])
        return any(truth(goal, at) is False and admits(scope, at) for at in evaluators)

    def _holds(self, obligation: Obligation) -> bool:
        if obligation.goal in self._identities:  # an untouched entry of a matrix, say
            self.ledger.enter(obligation.scope, obligation.goal, Proof("normal form"))
        return isinstance(self.decide(obligation.scope, obligation.goal, ROUNDS + 1, polish=False), Proof)


def _rational_equation(goal: Statement) -> bool:
    """Such an identity does not depend on where the claim's other formulas are defined."""
    return isinstance(goal, Rel) and goal.op == "=" and not singular(goal)


def _point(witness: dict[str, str]) -> Assignment:
    return {name: _number(value) for name, value in witness.items()}


def _number(written: str) -> Expr:
    try:
        return lift(Fraction(written))
    except ValueError:  # the grammar is loaded only for an irrational witness
        from verify.language.reader import Vocabulary, read_expression

        return read_expression(written, Vocabulary(()))
