"""The search over forms, case splits and Z3 calls, with a budget that grows round by round."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Literal

from verify.provers.effort import Effort
from verify.provers.real import means, models, nlsat, reshape
from verify.provers.real.nlsat import Model
from verify.provers.real.state import State

ROUNDS = (0.01, 0.06, 0.4, 2.0, 8.0)
"""Nominal seconds for each Z3 call of a round."""
SLACK = ((3, 1500), (8, 6000), (30, 60_000))
"""For the rounds that make new forms: how many slack substitutions to try, and the terms each may make."""
DEPTHS = (2, 4, 5, 6, 6)
"""How deep case splits may nest in each round."""


@dataclass(frozen=True)
class Solution:
    """A solution of one form of a problem."""

    form: State
    model: Model


Outcome = Solution | Literal["unsat", "unknown"]


def possible(state: State, effort: Effort) -> bool:
    """False only if the problem is quickly shown to have no solution."""
    return Problem(state, depth=DEPTHS[0]).attack(0, effort) != "unsat"


def _simplified(form: State, level: int, effort: Effort) -> Iterator[State]:
    yield form
    smaller = list(_projections(form, effort))
    yield from smaller
    for base in dict.fromkeys([smaller[-1], smaller[0], form] if level else [smaller[-1], smaller[0]]):
        slack = reshape.slackened(base, effort, *SLACK[level])
        yield slack
        yield from _projections(slack, effort)


def _projections(form: State, effort: Effort) -> Iterator[State]:
    while True:
        form = reshape.projected(form, effort)
        yield form
        if form is (form := reshape.at_vertex(form)):
            return


class Problem:
    """A state, with the forms and cases found so far, so that later rounds repeat no work."""

    def __init__(self, state: State, named: Sequence[reshape.Renaming] = (), depth: int = 0) -> None:
        self.state, self.named, self.depth = state, named, depth
        self.forms: list[State] = []
        self.averaged: set[State] = set()
        self.loose: set[State] = set()
        """Projections with a solution that is none of the problem's: they can give no proof."""
        self.cases: list[Problem] | None = None

    def attack(self, level: int, effort: Effort) -> Outcome:
        """Spend round `level` on the problem. Rounds are to be taken in order."""
        for form in self._new_forms(level, effort):
            if form.contradictory:
                return self._refuted(form, "signs of factors", effort)
            if all(form.formulas != other.formulas for other in self.forms):
                self.forms.append(form)
                solution = self._solution(form, models.guess(form, 150 if level else 40), effort)
                if solution:
                    return solution
        self.forms.sort(key=lambda form: (len(form.equations), len(form.variables), form.size))
        if self.cases is None and self.depth < DEPTHS[level]:
            self.cases = [Problem(case, self.named, self.depth + 1) for case in reshape.cases(self.state)]
        if level == 0 or not self.cases or self.depth == 0:
            outcome = self._ask_z3(level, effort)
            if outcome != "unknown":
                return outcome
        if level and self._by_means(level, effort) == "unsat":
            return "unsat"
        if not self.cases:
            return "unknown"
        for case in list(self.cases):
            outcome = case.attack(level, effort)
            if isinstance(outcome, Solution):
                return outcome
            if outcome == "unsat":
                self.cases.remove(case)
        return "unknown" if self.cases else "unsat"

    def _by_means(self, level: int, effort: Effort) -> Outcome:
        """Only a proof is sought: the new facts are true, and so give no new solutions."""
        forms = [form for form in self.forms if form not in self.averaged and form not in self.loose]
        for form in forms[: 12 * level]:
            self.averaged.add(form)
            after = means.bounded(form, effort)
            if (
                after is not form
                and Problem(after, depth=max(self.depth - 1, 0)).attack(0, effort) == "unsat"
            ):
                return self._refuted(after, "signs of factors", effort)
        return "unknown"

    def _new_forms(self, level: int, effort: Effort) -> Iterator[State]:
        if self.state.contradictory:
            yield self.state
        if level > 2 or (level and self.cases and self.depth):
            return
        bases = [reshape.without_square_roots(self.state, 1)]
        bases += [self.state, reshape.without_square_roots(self.state, 8)] if level else []
        for base in dict.fromkeys(bases):
            yield base
            if base.contradictory:
                return
            for start in chain([base], islice(reshape.renamings(base, self.named), (1, 4, 8)[level])):
                for form in islice(reshape.eliminations(start, effort), (1, 2, 5)[level]):
                    yield from _simplified(form, level, effort)

    def _ask_z3(self, level: int, effort: Effort) -> Outcome:
        loose = self.loose if level else set()  # the first round keeps to the cheapest forms
        simplest = sorted(self.forms, key=loose.__contains__)
        smallest = sorted(self.forms, key=lambda form: (form in loose, form.size))
        count = 1 if self.cases or level == 0 else 3
        forms = dict.fromkeys([*simplest[:count], *smallest[:count]])
        for order in (
            [level % 3] if self.cases or level == 0 else [0, 1, 2, 2 + level][: 4 if level < 4 else 1]
        ):
            for form in forms:
                if form.size > 3000 * (level + 1):
                    continue
                answer = nlsat.check(form, ROUNDS[level], effort, order)
                if answer == "unsat":
                    effort.rests_on_z3 = True
                    return self._refuted(form, "Z3", effort)
                if isinstance(answer, dict) and (solution := self._solution(form, answer, effort)):
                    return solution
        return "unknown"

    def _solution(self, form: State, model: Model | None, effort: Effort) -> Solution | None:
        """A projection forgets `!=`, so its solutions count only if they can be carried back."""
        if model is None:
            return None
        projected = any(move.forgets for move in form.moves())
        if projected and models.carried_back(form, model, effort) is None:
            self.loose.add(form)
            return None
        return Solution(form, model)

    @staticmethod
    def _refuted(form: State, closer: str, effort: Effort) -> Outcome:
        effort.used(*(move.tactic for move in reversed(form.moves())), closer)
        return "unsat"
