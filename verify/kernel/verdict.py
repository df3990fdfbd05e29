"""The only place that makes a verdict.

A point is believed only after the second evaluator has checked it against the formulas as written. A
`Proof` cannot be rechecked here, so it is trusted, unless some confirmed point contradicts it.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from verify.audit.model import Verdict
from verify.kernel.evaluate import Evaluator
from verify.kernel.numbers import Undefined, Unknown
from verify.kernel.truth import admits, truth
from verify.language.tree import FALSE, Statement
from verify.obligations import (
    Argument,
    Assignment,
    Evidence,
    Example,
    Obligation,
    Observation,
    Open,
    Proof,
    Route,
    Scope,
)
from verify.results import InternalError


def falsifies(point: Assignment, scope: Scope, goal: Statement) -> bool:
    """Whether `point` is certainly admissible, and `goal` certainly false there."""
    try:
        at = Evaluator.at(point)
    except (Undefined, Unknown):
        return False
    return set(scope.names) <= set(point) and admits(scope, at) and truth(goal, at) is False


class Ledger:
    """The evidence accepted so far. That a scope is empty is the goal FALSE, and any point refutes that."""

    def __init__(self) -> None:
        self._entries: dict[tuple[Scope, Statement], Evidence] = {}

    def get(self, scope: Scope, goal: Statement = FALSE) -> Evidence | None:
        return self._entries.get((scope, goal))

    def enter(self, scope: Scope, goal: Statement, evidence: Evidence) -> Evidence:
        if isinstance(evidence, Example) and not falsifies(evidence.point, scope, goal):
            evidence = Open("a prover offered a point that the second evaluator did not confirm")
        earlier = self.get(scope, goal)
        if earlier is None or isinstance(earlier, Open):
            self._entries[scope, goal] = evidence
        elif not isinstance(evidence, Open) and type(evidence) is not type(earlier):
            example = evidence if isinstance(evidence, Example) else earlier
            raise InternalError(f"a statement was proved, yet it is false at a confirmed point: {example}")
        if isinstance(evidence, Example) and goal != FALSE and not isinstance(self.get(scope), Example):
            self.enter(scope, FALSE, evidence)
        return self._entries[scope, goal]

    def holds(self, obligation: Obligation) -> bool:
        return isinstance(self.get(obligation.scope, obligation.goal), Proof)

    def counterexample(self, obligation: Obligation) -> Example | None:
        evidence = self.get(obligation.scope, obligation.goal)
        return evidence if isinstance(evidence, Example) else None

    def completes(self, route: Route, scope: Scope) -> bool:
        """Whether the route's obligations hold, and not merely for want of admissible values."""
        return all(map(self.holds, route.obligations)) and isinstance(self.get(route.scope or scope), Example)


@dataclass(frozen=True)
class Ruling:
    verdict: Verdict
    witness: Assignment | None = None
    failed: list[Obligation] = field(default_factory=list)
    route: Route | None = None


def rule(
    argument: Argument,
    ledger: Ledger,
    routes: Iterable[Route] = (),
    against: Iterable[Route] = (),
    observation: Observation | None = None,
) -> Ruling:
    """The verdict that the accepted evidence warrants, given the routes that have been tried."""
    scope = argument.scope
    failed = [obligation for obligation in argument.required if ledger.counterexample(obligation)]
    routes = [Route(argument.theorem, argument.required)] if argument.routes is None else routes
    # A claim about all values needs a route that covers them all.
    routes = [route for route in routes if argument.existential or route.scope in (None, scope)]
    against = [route for route in against if not argument.existential or route.scope in (None, scope)]
    proof = next((route for route in routes if ledger.completes(route, scope)), None)
    disproof = next((route for route in against if ledger.completes(route, scope)), None)

    def example(route: Route) -> Assignment | None:
        evidence = ledger.get(route.scope or scope)
        return evidence.point if isinstance(evidence, Example) else None

    if proof and (failed or disproof):
        raise InternalError("the claim was both proved and refuted")
    if isinstance(ledger.get(scope), Proof):
        if failed or disproof or proof:
            raise InternalError("the hypotheses were shown to have no solution, yet a point meets them")
        return Ruling("vacuous")
    if failed:
        return Ruling("refuted", next(filter(None, map(ledger.counterexample, failed))).point, failed)
    if disproof:
        return Ruling("refuted", None if argument.existential else example(disproof), route=disproof)
    if proof:
        return Ruling("proved", example(proof) if argument.existential else None, route=proof)
    if observation and observation.outcome != "inconclusive":
        return Ruling("supported" if observation.outcome == "for" else "doubted")
    return Ruling("undecided")
