"""One claim, from obligations to result: asks the provers for evidence and the kernel for the verdict."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from verify import grounds
from verify.audit.model import Assertion
from verify.kernel.evaluate import Evaluator
from verify.kernel.truth import truth
from verify.kernel.verdict import Ledger, Ruling, rule
from verify.kinds import argue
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
    Unsupported,
)
from verify.provers.decide import Search
from verify.provers.effort import Effort, OutOfTime
from verify.provers.points import Space, presentable
from verify.provers.sampling import sample
from verify.results import Result

PASSES = (1, 2, 3, 5)
"""Solver rounds for each pass over the obligations: quick passes keep a hard one from hiding an easy one."""
FULLY_SAMPLED = 2


def judge(assertion: Assertion, samples: int = 20, seconds: float = 60) -> Result:
    """Check one claim. `seconds` is a soft limit, looked at between steps; a hard one needs a process."""
    if assertion.kind == "prose":
        return Result("unchecked")
    started = time.monotonic()
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 10_000))
    try:
        result = Trial(argue(assertion), samples, seconds).result()
    except Unsupported as error:
        result = Result("undecided", reason=grounds.sentence(str(error)))
    except OutOfTime:
        result = Result("undecided", reason="The time limit ran out.")
    return replace(result, seconds=time.monotonic() - started)


class Trial:
    def __init__(self, argument: Argument, samples: int, seconds: float) -> None:
        self.argument, self.samples = argument, samples
        self.effort = Effort.lasting(seconds)
        self.ledger = Ledger()
        self.routes: list[Route] = []
        self.against: list[Route] = []
        self.observation: Observation | None = None
        self._searches: dict[tuple[Scope, Statement], Search] = {}

    def result(self) -> Result:
        ruling = self._settle()
        tried = self._sample(ruling) if self.samples else 0
        ruling = self._ruling()
        result = grounds.describe(self.argument, self.ledger, ruling, self.observation)
        return replace(result, samples=tried, warnings=(*self.argument.warnings, *self._cautions(ruling)))

    def _ruling(self) -> Ruling:
        return rule(self.argument, self.ledger, self.routes, self.against, self.observation)

    def _evidence(self, scope: Scope, goal: Statement, rounds: int, share: float = 0.5) -> Evidence:
        known = self.ledger.get(scope, goal)
        if known is not None and not isinstance(known, Open):
            return known
        search = self._searches.get((scope, goal))
        if search is None or search.timed_out:
            search = self._searches[scope, goal] = Search(scope, goal, self.effort)
        return self.ledger.enter(scope, goal, search.run(rounds, self.effort.fresh(share)))

    def _settle(self) -> Ruling:
        argument = self.argument
        for rounds in PASSES:
            first = rounds == PASSES[0]
            if isinstance(self._evidence(argument.scope, FALSE, rounds), Proof):
                break
            for obligation in argument.required:
                evidence = self._evidence(obligation.scope, obligation.goal, rounds, 0.5)
                if obligation.gate and isinstance(evidence, Example):
                    break
            for offered, tried in ((argument.routes, self.routes), (argument.against, self.against)):
                pending = iter(_recorded(offered, tried) if first else tried)
                while self._ruling().verdict == "undecided" and (route := next(pending, None)):
                    self._follow(route, rounds)
            if rounds == PASSES[1] and argument.observe and self._ruling().verdict == "undecided":
                self.observation = argument.observe(0.7 * self.effort.left())
            if self._ruling().verdict != "undecided":
                break
        return self._ruling()

    def _follow(self, route: Route, rounds: int) -> None:
        if any(map(self.ledger.counterexample, route.obligations)):
            return
        if isinstance(self._evidence(route.scope or self.argument.scope, FALSE, rounds, 0.3), Example):
            for obligation in route.obligations:
                if not isinstance(self._evidence(obligation.scope, obligation.goal, rounds, 0.3), Proof):
                    return

    def _sample(self, ruling: Ruling) -> int:
        """Try the obligations at random admissible points. The ledger objects if one defeats a proof."""
        if ruling.verdict == "vacuous":
            for point, _ in Space(self.argument.scope).simple(self.samples):
                self.ledger.enter(self.argument.scope, FALSE, Example(point, "sampling"))
            return 0
        groups: dict[Scope, list[Obligation]] = {}
        for obligation in (*self.argument.required, *(ruling.route.obligations if ruling.route else ())):
            if self.ledger.get(obligation.scope, obligation.goal):
                groups.setdefault(obligation.scope, []).append(obligation)
        if ruling.route and ruling.route.scope and not groups:
            groups[ruling.route.scope] = []
        # A long argument has many small lemmas; those after the first few share one more allowance.
        counts = [self.samples] * FULLY_SAMPLED + [
            -(-self.samples // max(len(groups) - FULLY_SAMPLED, 1))
        ] * len(groups)
        return sum(
            self._sample_scope(*group, count) for group, count in zip(groups.items(), counts, strict=False)
        )

    def _sample_scope(self, scope: Scope, obligations: Sequence[Obligation], count: int) -> int:
        def visit(point: Assignment, at: Evaluator) -> bool:
            for obligation in obligations:
                if not self.ledger.counterexample(obligation) and truth(obligation.goal, at) is False:
                    self.ledger.enter(
                        scope,
                        obligation.goal,
                        Example(presentable(point, scope, obligation.goal), "sampling"),
                    )
            return True

        return sample(scope, count, Effort.lasting(max(0.3 * self.effort.left(), 0.5)), visit)

    def _cautions(self, ruling: Ruling) -> list[str]:
        if ruling.verdict in ("vacuous", "undecided"):
            return []
        wanted = {"holds": Proof, "fails": Example}
        return [
            caution.message
            for caution in self.argument.cautions
            if isinstance(
                self._evidence(caution.obligation.scope, caution.obligation.goal, 1), wanted[caution.when]
            )
        ]


def _recorded(offered: Callable[[], Iterable[Route]] | None, tried: list[Route]) -> Iterable[Route]:
    """The routes on offer, kept for the second pass. One that cannot be stated is simply not offered."""
    try:
        for route in offered() if offered else ():
            tried.append(route)
            yield route
    except (Unsupported, OutOfTime):
        return
