"""Solutions of a problem: guessed, simplified, varied, and carried back through changes of variable."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import count, islice

import flint

from verify.provers.effort import Effort
from verify.provers.real import line, nlsat
from verify.provers.real.logic import NEG, POS, ZERO, factors_in, rational
from verify.provers.real.nlsat import Model, Value
from verify.provers.real.state import State

_LADDER = [
    Fraction(text) for text in "1 2 1/2 3 1/3 1/4 4 3/4 1/5 5 1/10 10 3/2 2/3 9/10 1/20 20 1/100 100".split()
]


def simple_values(masks: Sequence[int]) -> Iterator[list[Fraction]]:
    """An endless, reproducible run of small rational vectors with allowed signs, the simplest first."""
    yield [Fraction(0 if mask == ZERO else 1 if mask & POS else -1) for mask in masks]
    chance = random.Random(len(masks))
    for attempt in count(1):
        reach = _LADDER[: 1 + (attempt + 2) // 3 + (attempt > 0)]
        vector = []
        for mask in masks:
            value = chance.choice(reach)
            if mask == ZERO or (mask & ZERO and attempt > 5 and chance.random() < 0.12):
                value = Fraction(0)
            elif mask & NEG and (not mask & POS or (attempt > 2 and chance.random() < 0.4)):
                value = -value
            vector.append(value)
        yield vector


def extreme_values(masks: Sequence[int]) -> Iterator[list[Fraction]]:
    """Like `simple_values`, with each coordinate scaled by a power of ten: a little at first, then more."""
    chance = random.Random(len(masks))
    for attempt, vector in enumerate(simple_values(masks)):
        reach = 1 + attempt // 30 if attempt % 8 else attempt
        yield [value * Fraction(10) ** chance.randint(-reach, reach) for value in vector]


def guess(state: State, tries: int) -> Model | None:
    if state.equations:
        return None
    masks = [state.signs(state.ring.variable(x)) for x in state.variables]
    for vector in islice(simple_values(masks), max(3, min(tries, 300_000 // (state.size + 1)))):
        values = dict(zip(state.variables, vector, strict=True))
        if state.holds_at(state.ring.arguments(values)):
            return dict(values)
    return None


def _rationals(model: Mapping[int, Value]) -> dict[int, Fraction] | None:
    found = {x: value for x, value in model.items() if isinstance(value, Fraction)}
    return found if len(found) == len(model) else None


def near(value: Value) -> Fraction:
    if isinstance(value, Fraction):
        return value
    return line.real_roots(flint.fmpz_poly(list(value.coefficients)))[value.index]


def _satisfies(state: State, model: Model) -> bool:
    values = _rationals(model)
    return values is not None and state.holds_at(state.ring.arguments(values))


def tidied(state: State, model: Model, effort: Effort) -> Model:
    """A solution with simpler numbers: each variable in turn is rounded, and the later ones adapt."""
    settled: Model = {}
    for x in state.variables:
        roundings = [near(model[x]).limit_denominator(limit) for limit in (1, 2, 5, 10, 100, 1000, 10**5)]
        solves = 0
        for value in dict.fromkeys([Fraction(1), *roundings]):
            if value == model[x] or _satisfies(state, {**model, x: value}):
                model = {**model, x: value}
                break
            if solves < 4 and state.signs(state.ring.variable(x)) & (
                POS if value > 0 else NEG if value else ZERO
            ):
                solves += 1
                found = nlsat.check(state, 0.005, effort, fixed={**settled, x: value})
                if isinstance(found, dict):
                    model = found
                    break
        if isinstance(model[x], Fraction):
            settled[x] = model[x]
    return model


def varied(state: State, model: Model, targets: Sequence[Fraction], effort: Effort) -> Model:
    """Another solution: the variables move toward `targets` (one each), as far as the problem allows."""
    wishes = {}
    for x, target in zip(state.variables, targets, strict=False):
        signs = state.signs(state.ring.variable(x))
        wishes[x] = target if signs & POS and signs & NEG else abs(target) if signs & POS else -abs(target)
    if state.equations or _rationals(model) is None:
        return _varied_on_equations(state, model, wishes, effort)
    for x, wish in wishes.items():
        start = near(model[x])
        for shrink in (1, 3, 10, 100, 10_000):
            trial = {**model, x: start + (wish - start) / shrink}
            if _satisfies(state, trial):
                model = trial
                break
    return model


def _varied_on_equations(state: State, model: Model, wishes: dict[int, Fraction], effort: Effort) -> Model:
    dependent: list[int] = []
    for equation in sorted(state.equations, key=lambda e: len(e.variables)):
        options = [x for x in equation.variables if x not in dependent]
        dependent += sorted(options, key=lambda x: (isinstance(model[x], Fraction), -x))[:1]
    free = {x: near(model[x]).limit_denominator(10**6) for x in wishes if x not in dependent}
    for shrink in (1, 8, 64, 1000) if free else ():
        fixed = {x: start + (wishes[x] - start) / shrink for x, start in free.items()}
        found = _adapted(state, fixed, effort)
        if isinstance(found, dict):
            return found
    return model


def carried_back(state: State, model: Model, effort: Effort, wanted: int = 0) -> Model | None:
    """A solution of the problem that `state` was made from.

    Square roots are worked out only if one of them is among the first `wanted` variables.
    """
    model, moves = dict(model), state.moves()
    roots = any(move.squared and move.variable in range(wanted) for move in moves)
    for move in moves:
        x = move.variable
        if move.forgets or (move.squared and roots):
            found = _completed(move.before, {y: v for y, v in model.items() if y != x}, effort)
            if found is None:
                return None
            model = found
            continue
        for y in move.before.variables:
            model.setdefault(y, Fraction(1))  # it has cancelled out, or is a square root that no symbol needs
        if x is not None and move.value is not None:
            top, bottom = move.value
            used = {
                y: model.get(y, Fraction(1))
                for y in range(state.ring.size)
                if top.degrees()[y] > 0 or bottom.degrees()[y] > 0
            }
            values = _rationals(used)
            if values is None:
                value = nlsat.quotient(top, bottom, used)
            else:
                arguments = state.ring.arguments(values)
                value = rational(top(*arguments) / bottom(*arguments)) if bottom(*arguments) != 0 else None
            if value is None:
                return None
            model[x] = value
    return model


def _adapted(
    state: State, fixed: Mapping[int, Value], effort: Effort, thorough: bool = False
) -> Model | None:
    """Values for the other variables. One variable needs no solver, unless we must be `thorough`."""
    free, exact = [x for x in state.variables if x not in fixed], _rationals(fixed) is not None
    if len(free) == 1 and (exact or not any(e.degrees[free[0]] for e in state.equations)):
        others = {x: near(value) for x, value in fixed.items()}
        apart = State(
            state.ring, [f for f in state.formulas if not any(g.degrees[free[0]] for g in factors_in(f))]
        )
        if thorough or apart.holds_at(state.ring.arguments(others)):
            value = next(line.values_along(state, free[0], others), None)
            if value is not None:
                return {**fixed, free[0]: value}
        if not thorough:
            return None
    found = nlsat.check(state, 0.03 if thorough else 0.005, effort, fixed=fixed)
    return found if isinstance(found, dict) else None


def _completed(state: State, fixed: Model, effort: Effort) -> Model | None:
    """Values for the variables that a projection dropped."""
    free = [x for x in state.variables if x not in fixed]
    for vector in islice(simple_values([state.signs(state.ring.variable(x)) for x in free]), 3):
        trial = {**fixed, **dict(zip(free, vector, strict=True))}
        if _satisfies(state, trial):
            return trial
    return _adapted(state, fixed, effort, thorough=True)
