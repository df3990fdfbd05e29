"""Comparing a function with its value at one point, by the sign of a derivative (the mean value theorem).

If F has a strict minimum in x at c, then F = F(c) + d with d > 0, or d = 0 where x = c. Putting that in
place of F, variable after variable, leaves a statement with no transcendental function in it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice

from verify.kernel.evaluate import Evaluator
from verify.kernel.numbers import Undefined, Unknown, approximate
from verify.language.printing import text
from verify.language.tree import (
    ONE,
    ZERO,
    Abbrev,
    And,
    Call,
    Defined,
    Diff,
    Div,
    Expr,
    Operator,
    Or,
    Rel,
    RootCount,
    SignChanges,
    Statement,
    Subs,
    Sym,
    lift,
    rebuild,
    substitute,
    symbols,
    walk,
)
from verify.obligations import Scope, conjuncts
from verify.provers.effort import Effort
from verify.provers.points import Space, transcendental, turning_points
from verify.results import Step

Prover = Callable[[Scope, Statement, Effort, int], bool]
MAX_DERIVATIVES = 4
_CONSTANTS = [ZERO, ONE, lift(2), lift(3), lift(4), ONE / 2, ONE / 4, Call("exp", ONE), Call("exp", -ONE)]


class Comparison:
    def __init__(self, scope: Scope, effort: Effort, proves: Prover, thorough: bool) -> None:
        """If `thorough`, the points to compare with are turning points that must first be solved for."""
        self.effort, self.proves, self.thorough = effort, proves, thorough
        # Lemmas are proved without the transcendental hypotheses, which they are about to replace.
        self.hard = [h for h in conjuncts(*scope.hypotheses) if transcendental(h)]
        plain = tuple(h for h in conjuncts(*scope.hypotheses) if h not in self.hard)
        self.plain = replace(scope, hypotheses=plain).defining(*self.hard)
        loose = tuple(h for h in plain if h not in Space(self.plain).equations)
        self.probes = [at for _, at in islice(Space(replace(self.plain, hypotheses=loose)).simple(200), 12)][
            -3:
        ]
        self.lemmas: list[Statement] = []
        self.steps: list[Step] = []
        self._done: dict[Expr, Expr] = {}

    def settles(self, goal: Statement) -> bool:
        if not self.probes:
            return False
        hard, goal = [self._rewritten(h) for h in self.hard], self._rewritten(goal)
        return bool(self.lemmas) and self.proves(self.plain.given(*self.lemmas, *hard), goal, self.effort, 1)

    def _rewritten(self, statement: Statement) -> Statement:
        if not isinstance(statement, Rel):
            logical = not isinstance(statement, Defined | RootCount | SignChanges)
            return rebuild(statement, self._rewritten) if logical else statement
        function = statement.left - statement.right
        if statement.op == "~=" or not transcendental(statement):
            return statement
        if function not in self._done:
            self._done[function] = self._reduced(function)
        return Rel(self._done[function], statement.op, ZERO)

    def _reduced(self, function: Expr) -> Expr:
        inner = symbols(*(n for n in walk(function) if isinstance(n, Expr) and transcendental(n)))
        result, gaps = function, list[Expr]()
        for name in sorted(
            inner & set(Space(self.plain).free), key=lambda name: (-self._weight(function, name), name)
        ):
            if self._is_zero(Diff(result, name)):
                continue
            for start in islice(self._starts(result, name), 3):
                if gap := self._gap(result, name, start):
                    result, gaps = substitute(result, {name: start}), [*gaps, gap]
                    break
        return sum(gaps, result)

    @staticmethod
    def _weight(function: Expr, name: str) -> int:
        """Variables on top of a logarithm's argument come before the constants under them."""
        args = (n.arg for n in walk(function) if isinstance(n, Call))
        return sum(isinstance(arg, Div) and arg.top == Sym(name) for arg in args)

    def _is_zero(self, expr: Expr) -> bool:
        """A numerical hint of where to look; nothing rests on it."""
        try:
            return all(abs(approximate(at.value(expr))) < Fraction(1, 10**25) for at in self.probes)
        except (Undefined, Unknown):
            return False

    def _starts(self, function: Expr, name: str) -> Iterator[Expr]:
        """Values of the variable at which the function or its derivative vanishes."""
        parts = list(walk(function))
        named = [n for n in parts if isinstance(n, Sym | Abbrev)]
        placed = [to for n in parts if isinstance(n, Subs) for to in n.to]
        below = [n.bottom for n in parts if isinstance(n, Div)]
        candidates = [
            c for c in dict.fromkeys([*placed, *below, *named, *_CONSTANTS]) if name not in symbols(c)
        ]

        def zeros(test: Expr, among: list[Expr]) -> Iterator[Expr]:
            return (c for c in among if self._is_zero(substitute(test, {name: c})))

        slope, candidates = Diff(function, name), candidates[-40:]
        if not self.thorough:
            yield from chain(zeros(slope, candidates), zeros(function, candidates))
        elif not any(zeros(slope, candidates)):
            yield from zeros(slope, turning_points(function, name))

    def _gap(self, function: Expr, name: str, start: Expr) -> Expr | None:
        """A new symbol for F - F(start), with a lemma on its sign, if both sides of `start` have a strict
        one.
        """
        x, gap = Sym(name), Sym(f"gap#{len(self.lemmas)}")
        there = substitute(function, {name: start})
        if not self.proves(self.plain, And((Defined(function), Defined(there))), self.effort, 1):
            return None
        above, below = (self._side(function, name, start, side) for side in (1, -1))
        if above is None or below is None:
            return None
        options: tuple[tuple[Operator, Operator], ...] = ((">", above), ("<", below), ("=", "="))
        self.lemmas.append(
            Or(tuple(And((Rel(x, place, start), Rel(gap, op, ZERO))) for place, op in options))
        )
        words = {">": "rises", "<": "falls"}
        self.steps.append(
            Step(
                f"From {name} = {text(start)}, the difference of the sides {words[above]} "
                f"as {name} grows and {words[below]} as it shrinks, by the sign of a derivative."
            )
        )
        return gap

    def _side(self, function: Expr, name: str, start: Expr, side: int) -> Operator | None:
        """How F compares with F(start) on one side: by its first derivative that does not vanish there."""
        x, t = Sym(name), Sym(f"{name}#mean")
        low, high = (start, x) if side > 0 else (x, start)
        between = self.plain.given(Rel(low, "<", t), Rel(t, "<", high))
        slope = function
        for _ in range(MAX_DERIVATIVES):
            slope = side * Diff(slope, name)
            inner, onset = substitute(slope, {name: t}), substitute(slope, {name: start})
            for op in self._likely(slope, name, start, side):
                if self.proves(between, Rel(inner, op, ZERO), self.effort, 1 + self.thorough):
                    return op
            if not self._is_zero(onset) or not self.proves(between, Rel(onset, "=", ZERO), self.effort, 1):
                break
        return None

    def _likely(self, slope: Expr, name: str, start: Expr, side: int) -> list[Operator]:
        try:
            at: Evaluator = self.probes[0]
            value = approximate(at.value(substitute(slope, {name: start + Fraction(side, 1000)})))
        except (Undefined, Unknown):
            return [">", "<"]
        return [">", "<"] if value >= 0 else ["<", ">"]
