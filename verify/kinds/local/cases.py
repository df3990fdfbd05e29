"""Runs an analysis once for each way that the signs it asks about can fall.

The prover only prunes the search. Every sign that an answer rests on, forced or not, is kept as a condition
of its case, and so ends up in an obligation.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Generic, TypeVar

import symengine as se
from symengine import Basic

from verify.kernel.evaluate import Evaluator
from verify.kernel.truth import truth
from verify.kinds.local.coefficients import tidy
from verify.language.printing import text
from verify.language.tree import ZERO, Expr, Operator, Rel, symbols
from verify.obligations import Scope, Unsupported
from verify.provers.decide import proves
from verify.provers.effort import Effort, OutOfTime
from verify.provers.lowering.translate import NeedsCases, Nowhere, Translator, definitions
from verify.provers.normal import factored

T = TypeVar("T")
Signs = frozenset[int]

MAX_CASES = 150
SECONDS = 20.0
SECONDS_PER_CASE = 8.0
"""So that one case that blow-ups never resolve leaves time for the others."""
SECONDS_PER_SIGN = 1.5
ANY, NONZERO = frozenset((-1, 0, 1)), frozenset((-1, 1))
OPERATORS: dict[Signs, Operator] = {
    frozenset((1,)): ">",
    frozenset((-1,)): "<",
    frozenset((0,)): "=",
    frozenset((0, 1)): ">=",
    frozenset((-1, 0)): "<=",
    NONZERO: "!=",
}


@dataclass(frozen=True)
class Case(Generic[T]):
    conditions: tuple[Rel, ...]
    """All that `outcome` rests on."""
    forks: tuple[Rel, ...]
    """The conditions that the hypotheses were not seen to force."""
    outcome: T


class Oracle:
    """Tells the signs of SymEngine expressions in the parameters, in the case at hand."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self._whole = Effort.lasting(SECONDS)
        self.translator = Translator(scope.names)
        self.translator.define(definitions(scope.hypotheses))
        self._trees: dict[Basic, Expr] = {}
        self._shown: dict[Expr, str] = {}
        self._possible: dict[tuple[tuple[Rel, ...], Basic], Signs] = {}
        self._pending: list[list[Signs]] = []
        self._begin([])

    @staticmethod
    @lru_cache(maxsize=16)
    def of(scope: Scope) -> Oracle:
        """Proving signs is most of the work, and other questions about the same point need the same ones."""
        return Oracle(scope)

    def _begin(self, script: list[Signs]) -> None:
        self._script = script
        self.effort = Effort.lasting(min(SECONDS_PER_CASE, self._whole.left()))
        self._forks: tuple[Rel, ...] = ()
        self._relied: dict[Basic, Signs] = {}

    def cases(self, analysis: Callable[[], T]) -> Iterator[Case[T | Unsupported]]:
        """Each case with its outcome, or with the reason that it has none."""
        self._pending, self._whole = [[]], Effort.lasting(SECONDS)
        for count in range(MAX_CASES + 1):
            if not self._pending:
                return
            if count == MAX_CASES or self._whole.left() <= 0:
                yield Case((), (), Unsupported("the picture splits into too many cases"))
                return
            self._begin(self._pending.pop())
            outcome: T | Unsupported
            try:
                outcome = analysis()
            except Unsupported as error:
                outcome = error
            except (NeedsCases, Nowhere):
                outcome = Unsupported("the field has no expansion at the point")
            except OutOfTime:
                outcome = Unsupported("the time limit ran out")
            conditions = tuple(self._relation(value, signs) for value, signs in self._relied.items())
            yield Case(conditions, self._forks, outcome)

    def value(self, expr: Expr) -> Basic:
        return self.translator.value(expr)

    def sign(self, value: Basic) -> int:
        return min(self._choose(value, [frozenset((s,)) for s in (1, -1, 0)]))

    def zero(self, *values: Basic) -> bool:
        """Whether all the values vanish, with no more forks than that takes."""
        if any(self.surely(value, -1, 1) for value in values):
            return False
        return all(0 in self._choose(value, [NONZERO, frozenset((0,))]) for value in values)

    def surely(self, value: Basic, *signs: int) -> bool:
        """Whether the value is known to have one of these signs throughout the case. It never forks."""
        possible = self._signs(value := tidy(value))
        if possible <= set(signs):
            self._rely(value, possible)
        return possible <= set(signs)

    def least(self, items: Iterable[T], key: Callable[[T], Basic]) -> list[T]:
        """The items with the smallest key."""
        found: list[T] = []
        for item in likely_order(items, key):
            order = self.sign(key(item) - key(found[0])) if found else -1
            found = [item] if order < 0 else found + [item] * (order == 0)
        return found

    def shown(self, expr: Expr) -> str:
        if expr not in self._shown:
            self._shown[expr] = text(factored(expr, self.scope, seconds=0.5) or expr)
        return self._shown[expr]

    def tree(self, value: Basic) -> Expr:
        if value not in self._trees:
            self._trees[value] = self.translator.tree(value)
        return self._trees[value]

    def _relation(self, value: Basic, signs: Signs) -> Rel:
        return Rel(self.tree(value), OPERATORS[signs], ZERO)

    def _rely(self, value: Basic, signs: Signs) -> None:
        if not value.is_Rational and signs != ANY:
            self._relied[value] = signs

    def _choose(self, value: Basic, classes: Sequence[Signs]) -> Signs:
        possible = self._signs(value := tidy(value))
        first, *others = [signs & possible for signs in classes if signs & possible]
        if others:
            depth = len(self._forks)
            if depth == len(self._script):
                self._pending += [[*self._script, other] for other in reversed(others)]
                self._script.append(first)
            first = self._script[depth]
            self._forks += (self._relation(value, first),)
        self._rely(value, first)
        return first

    def _signs(self, value: Basic) -> Signs:
        if value.is_Rational:
            return frozenset((max(-1, min(1, int(value.p))),))
        self.effort.check()
        possible = self._relied.get(value, ANY)
        for forks in ((), self._forks):
            if len(possible) > 1:
                if (forks, value) not in self._possible:
                    self._possible[forks, value] = self._narrowed(value, possible if forks else ANY, forks)
                possible &= self._possible[forks, value]
        if not possible:
            raise Unsupported("the case has no admissible values")
        return possible

    def _narrowed(self, value: Basic, possible: Signs, forks: tuple[Rel, ...]) -> Signs:
        def excluded(sign: int) -> bool:
            goal = self._relation(value, ANY - {sign})
            if not symbols(goal) and (answer := truth(goal, Evaluator({}))) is not None:
                return answer
            try:
                return proves(self.scope.given(*forks), goal, Effort.lasting(SECONDS_PER_SIGN), 1)
            except OutOfTime:
                return False

        return frozenset(sign for sign in possible if not excluded(sign))


def likely_order(items: Iterable[T], key: Callable[[T], Basic]) -> list[T]:
    """Numbers first, then by a guess at the size, so that few comparisons need a fork."""

    def guess(item: T) -> tuple[bool, float, str]:
        value = key(item)
        try:
            size = float(value.xreplace(dict.fromkeys(value.free_symbols, se.Rational(4, 7))))
        except (TypeError, RuntimeError):
            size = 0.0
        return not value.is_Rational, size, "" if value.is_Rational else str(value)

    return sorted(items, key=guess)
