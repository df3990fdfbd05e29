"""Hypothesis tries each claim at exact points that meet its hypotheses, as a check on the provers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import islice

from verify.kernel.evaluate import Evaluator
from verify.kernel.truth import admits
from verify.language.tree import Expr, lift
from verify.obligations import Assignment, Scope, Unsupported
from verify.provers.effort import Effort, OutOfTime
from verify.provers.lowering.case import explore
from verify.provers.points import Anchor, Found, Space, instances, solved_forms, transcendental
from verify.provers.real.logic import NEG, ZERO
from verify.provers.real.solve import Problem, Solution

OVERDRAW = 3
"""Examples drawn for each one wanted: some repeat a point, and some miss the scope."""


@lru_cache(maxsize=64)
def _examples(width: int, count: int) -> tuple[tuple[Fraction, ...], ...]:
    """Vectors of rationals from Hypothesis, the same on every run."""
    from hypothesis import HealthCheck, Phase, given, seed, settings
    from hypothesis import strategies as st

    drawn: list[tuple[Fraction, ...]] = []
    # Sampled from fixed lists: Hypothesis mixes constants from the loaded modules into `integers()`.
    number = st.builds(
        Fraction,
        st.sampled_from([*range(1, 25), 0, *range(-1, -25, -1), 97]),
        st.sampled_from([1, 2, 3, 4, 5, 7, 8, 10, 12, 16, 25, 50, 100]),
    )

    @seed(0)
    @settings(
        max_examples=count,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.tuples(*[number] * width))
    def collect(vector: tuple[Fraction, ...]) -> None:
        drawn.append(vector)

    collect()
    return tuple(drawn)


class Sampler:
    """Turns a vector of rationals into an admissible point: directly, or by moving a solver's solution."""

    def __init__(self, scope: Scope, effort: Effort) -> None:
        self.scope, self.effort = scope, effort
        self.spaces = [Space(scope)]
        if self.spaces[0].equations and transcendental(*scope.hypotheses):
            self.spaces += [Space(scope.given(solved)) for solved in islice(solved_forms(scope), 2)]
        self._anchors: list[Anchor] | None = None

    def anchors(self) -> list[Anchor]:
        if self._anchors is None:
            self._anchors = []
            scopes = instances(self.scope) if transcendental(*self.scope.hypotheses) else iter(())
            for scope in [*islice(scopes, 6)] or [self.scope]:
                for case, _ in islice(explore(scope, lambda case: None, self.effort), 3):
                    problem = Problem(case.state, case.renamings())
                    levels = range(1 if self._anchors else 3)  # a second anchor only adds variety
                    outcomes = (problem.attack(level, self.effort) for level in levels)
                    outcome = next((o for o in outcomes if o != "unknown"), None)
                    if isinstance(outcome, Solution):
                        self._anchors.append(Anchor(case, outcome))
        return self._anchors

    def point(self, vector: Sequence[Fraction], turn: int) -> Found | None:
        for space in self.spaces:
            direct = not space.equations or space is not self.spaces[0]
            if direct and (found := space.complete(_fitted(space, vector))):
                return found
        anchors = self.anchors()
        found = anchors[turn % len(anchors)].near(vector, self.effort) if anchors else None
        if found is None and transcendental(*self.scope.hypotheses):
            return next((p for space in self.spaces for p in space.solving(_fitted(space, vector))), None)
        return found


def _fitted(space: Space, vector: Sequence[Fraction]) -> dict[str, Expr]:
    """The vector's numbers as values of the free symbols, with the signs that those are declared to have."""
    return {
        name: lift(v if mask & NEG else abs(v) if v or mask & ZERO else 1)
        for name, mask, v in zip(space.free, space.masks, vector, strict=False)
    }


class _Stream:
    """The distinct points of a scope, in a fixed order, kept for the next claim with the same hypotheses."""

    def __init__(self, scope: Scope, count: int) -> None:
        self.sampler = Sampler(scope, Effort.lasting(0))
        self.vectors = _examples(8 * (len(scope.names) // 8 + 1) + 4, OVERDRAW * count)
        self.found: dict[tuple[Expr, ...], Found] = {}
        self.turn = 0

    def points(self, effort: Effort) -> Iterator[Found]:
        self.sampler.effort = effort
        yield from list(self.found.values())
        # Give up when far more examples miss or repeat than give a new point.
        while self.turn < min(len(self.vectors), 6 + 3 * len(self.found)):
            effort.check()
            found = self.sampler.point(self.vectors[self.turn], self.turn)
            self.turn += 1
            key = tuple(found[0][name] for name in self.sampler.scope.names) if found else ()
            if found and key not in self.found:
                self.found[key] = found
                yield found


@lru_cache(maxsize=96)
def _stream(scope: Scope, count: int) -> _Stream:
    return _Stream(scope, count)


def sample(scope: Scope, count: int, effort: Effort, visit: Callable[[Assignment, Evaluator], bool]) -> int:
    """Call `visit` at up to `count` distinct admissible points, until it returns False. Returns how many."""
    seen: set[tuple[Expr, ...]] = set()
    try:
        # Most claims of a section share their hypotheses, and differ only in what must be defined.
        for source in dict.fromkeys([replace(scope, written=()), scope]):
            for point, at in _stream(source, max(count, 20)).points(effort):
                effort.check()
                key = tuple(point[name] for name in scope.names)
                if key not in seen and (source is scope or admits(scope, at)):
                    seen.add(key)
                    if not visit(point, at) or len(seen) == count:
                        return len(seen)
    except Unsupported:
        pass
    except OutOfTime:
        _stream.cache_clear()  # a stream that was cut short would make the next claim depend on this one
    return len(seen)
