"""Other forms of a problem, each unsatisfiable only if the problem is.

Z3's time depends wildly on the form, and a good change of variables often leaves nothing to solve:
a polynomial whose terms all have one sign.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, product

from flint.utils.flint_exceptions import DomainError

from verify.provers.effort import Effort
from verify.provers.real.logic import (
    ANY,
    NEG,
    NONZERO,
    POS,
    ZERO,
    Atom,
    Factor,
    Formula,
    Poly,
    Ring,
    Some,
    every,
    factors_in,
    flipped,
    rewrite,
    some,
)
from verify.provers.real.state import Move, State

Renaming = tuple[int, Poly, Poly]
"""A variable, and its value as a quotient in a new variable that takes its place."""

MAX_TERMS = 60_000


def _growth(state: State, x: int, top: Poly, bottom: Poly) -> float:
    """A rough count of the terms after substituting top/bottom for x."""
    width = (len(top) + len(bottom)) / 2
    return sum(len(f.poly) * (1 + (width - 1) * f.degrees[x] ** 1.5) for f in state.factors)


def eliminations(state: State, effort: Effort) -> Iterator[State]:
    """The problem with its equations solved where they are linear in a variable, in each way, best first."""
    effort.check()
    ring, choices = state.ring, []
    for equation in [] if state.contradictory else state.equations:
        for x in equation.variables:
            if equation.degrees[x] == 1:
                rest, slope = ring.split(equation, x)
                if not state.signs_of(slope) & ZERO:
                    choices.append((_growth(state, x, rest, slope), -x, rest, slope))
    choices = sorted((c for c in choices if c[0] < 20 * MAX_TERMS), key=lambda choice: choice[:2])
    if not choices:
        yield _remainders(state)
        return
    if len(choices[0][2]) + len(choices[0][3]) <= 2 and choices[0][2].is_constant():
        choices = choices[:1]  # a variable with a plain value: nothing is gained by another order
    branches = [_solving(state, -x, rest, slope, effort) for _, x, rest, slope in choices[:4]]
    while branches:  # in turns, so that the first few forms differ in their first choice
        for branch in list(branches):
            if (form := next(branch, None)) is None:
                branches.remove(branch)
            else:
                yield form


def _solving(state: State, x: int, rest: Poly, slope: Poly, effort: Effort) -> Iterator[State]:
    yield from eliminations(state.substituting("elimination", x, -rest, slope), effort)


def _remainders(state: State) -> State:
    """Reduce by the equations that are left, where that makes something vanish or lowers a root's degree."""
    ring = state.ring
    for equation in [] if state.contradictory else state.equations:
        for x in reversed(equation.variables):
            if equation not in state.equations:
                break
            coefficients = ring.split(equation, x)
            lead, degree = coefficients[-1], equation.degrees[x]
            others = [f for f in state.factors if f is not equation and f.degrees[x] >= degree]
            if not others or state.signs_of(lead) & ZERO:
                continue
            images: dict[Factor, Sequence[Poly]] = {}
            for factor in others:
                if len(factor.poly) * len(equation.poly) ** min(factor.degrees[x] - degree + 1, 3) < 1e7:
                    rest, k = ring.remainder(factor.poly, equation.poly, x)
                    radical = all(c.is_zero() for c in coefficients[1:-1]) and len(rest) < 8 * len(
                        factor.poly
                    )
                    if radical or len(rest) < len(factor.poly) // 2 + 1:
                        images[factor] = (rest, lead) if k % 2 else (rest,)
            if images:
                move = Move("reduction by the equations", state)
                state = state.mapped(lambda f: images.get(f, (f.poly,)), move)  # noqa: B023
                if state.contradictory:
                    return state
    return state


def without_square_roots(state: State, most: int) -> State:
    """Remove each square root that at most `most` conditions hold, by comparing squares instead."""
    ring = state.ring
    for equation in () if state.contradictory else state.equations:
        w = equation.variables[-1]
        users = [f for f in state.factors if f.degrees[w] and f is not equation and f.variable is None]
        if equation.degrees[w] != 2 or len(users) > most or state.signs(ring.variable(w)) & NEG:
            continue
        rest, middle, lead = ring.split(equation, w)
        if middle.is_zero() and lead.is_constant():
            image = partial(_squared, ring, w, -rest / lead)
            formulas = [rewrite(formula, image) for formula in state.formulas]
            real = ring.sign_in(POS | ZERO, -rest / lead)
            move = Move("squaring", state, w, squared=True)
            return without_square_roots(State(ring, [*formulas, real], move), most)
    return state


def _squared(ring: Ring, w: int, square: Poly, atom: Atom) -> Formula:
    """The atom at w = sqrt(square): p + q w has the sign of whichever term is larger in size."""
    if not any(f.degrees[w] for f in atom.factors):
        return atom
    parts = [ring.one * 0, ring.one * 0]
    for k, c in enumerate(ring.coefficients(math.prod((f.poly for f in atom.factors), start=ring.one), w)):
        parts[k % 2] += c * square ** (k // 2)
    (p, q), has = parts, ring.sign_in
    gap = p * p - q * q * square

    def strictly(s: int) -> Formula:
        both = every([has(s, p), has(s, q)])
        return some([both, every([has(s, p), has(POS, gap)]), every([has(s, q), has(NEG, gap)])])

    zero = every([has(ZERO, gap), has(NEG | ZERO, p, q)])
    return some(zero if s == ZERO else strictly(s) for s in (POS, NEG, ZERO) if s & atom.mask)


def renamings(state: State, named: Sequence[Renaming]) -> Iterator[State]:
    """Changes of variable that may make a stubborn equation linear in some variable.

    A coordinate or abbreviation becomes a variable (`named`), as when a quadratic's root is named. Or a
    square is completed. Or, for w^2 = k^2 y^2 + ..., Euler's substitution w = t + k y cancels y^2.
    """
    ring = state.ring
    stubborn = [e for e in state.equations if 1 not in e.degrees]
    for x, top, bottom in named:
        useful = any(e.degrees[x] > 1 for e in stubborn or state.equations)
        if useful and not (state.signs_of(bottom) | state.signs_of(top.derivative(x))) & ZERO:
            yield state.substituting("naming a root", x, top, bottom)
    for equation in stubborn:
        squares = [x for x in equation.variables if equation.degrees[x] == 2]
        for w in reversed(squares):
            _, middle, lead = ring.split(equation, w)
            if not middle.is_zero() and not state.signs_of(lead) & ZERO:
                completed = ring.substituted(equation.poly, w, ring.gens[w] * lead - middle, 2 * lead)
                if any(1 in f.degrees and f.degrees[w] for f, _ in ring.factor(completed)[1]):
                    yield state.substituting("completing a square", w, ring.gens[w] * lead - middle, 2 * lead)
            for y in squares if middle.is_zero() and lead.is_constant() else []:
                try:
                    k = (-ring.split(equation, y)[2] / lead).sqrt()
                except DomainError:
                    continue
                yield state.substituting("Euler's substitution", w, ring.gens[w] + k * ring.gens[y], ring.one)


@dataclass(frozen=True)
class _Bound:
    """top/bottom, with bottom > 0."""

    top: Poly
    bottom: Poly
    strict: bool
    factor: Factor


def _bounds(state: State, x: int) -> tuple[list[_Bound], list[_Bound], bool]:
    """The lower and upper bounds on x, and whether they are all that is said of it, save for `!=`."""
    lower: list[_Bound] = []
    upper: list[_Bound] = []
    complete = not any(factor.degrees[x] for factor in factors_in(*state.clauses))
    for factor, mask in state.known.items():
        if not factor.degrees[x] or mask == NONZERO:
            continue
        if factor.degrees[x] == 1 and mask != ZERO:
            rest, slope = state.ring.split(factor, x)
            direction = state.signs_of(slope)
            if direction in (POS, NEG):
                if direction == NEG:
                    rest, slope, mask = -rest, -slope, flipped(mask)
                (lower if mask & POS else upper).append(_Bound(-rest, slope, not mask & ZERO, factor))
                continue
        complete = False
    return lower, upper, complete


def projected(state: State, effort: Effort) -> State:
    """Fourier-Motzkin: drop each variable that is only bounded linearly, and compare its bounds."""
    while not state.contradictory:
        effort.check()
        choices = []
        for x in state.variables:
            lower, upper, complete = _bounds(state, x)
            pairs = list(product(lower, upper))
            if complete and len(pairs) <= len(lower) + len(upper) + 1:
                cost = sum(len(a.factor.poly) * len(b.factor.poly) for a, b in pairs)
                choices.append((cost, x, pairs))
        if not choices or min(choices)[0] > MAX_TERMS:
            break
        _, x, pairs = min(choices)
        kept = [Atom((f,), mask) for f, mask in state.known.items() if not f.degrees[x]]
        gaps = [
            state.ring.sign_in(
                POS if a.strict or b.strict else POS | ZERO, b.top * a.bottom - a.top * b.bottom
            )
            for a, b in pairs
        ]
        state = State(
            state.ring, [*kept, *state.clauses, *gaps], Move("Fourier-Motzkin elimination", state, x)
        )
    return state


def at_vertex(state: State) -> State:
    """Drop a variable that only one quadratic inequality holds: the parabola must reach past the axis."""
    ring = state.ring
    for x in [] if state.contradictory else state.variables:
        holders = [f for f in state.factors if f.degrees[x] and f.variable is None]
        if len(holders) == 1 and holders[0].degrees[x] == 2 and len(holders[0].poly) < 300:
            mask = state.known.get(holders[0], ANY)
            c, b, a = ring.coefficients(holders[0].poly, x)
            opening = state.signs_of(a)
            if opening in (POS, NEG) and not opening & mask:
                kept = [f for f in state.formulas if not any(g.degrees[x] for g in factors_in(f))]
                reaches = ring.sign_in(POS | mask & ZERO, b * b - 4 * a * c)
                return State(ring, [*kept, reaches], Move("the vertex of a parabola", state, x))
    return state


def _slack_moves(state: State) -> list[tuple[float, int, Poly, Poly, int]]:
    """Ways to trade a bound on a variable for the sign of a new one, smallest bound first."""
    moves = []
    for x in state.variables:
        lower, upper, _ = _bounds(state, x)
        s = state.ring.gens[x]
        for a, b in product(lower, upper):
            near, far = (a, b) if b.strict else (b, a)
            if far.strict:
                top = near.top * far.bottom + s * far.top * near.bottom
                bottom = near.bottom * far.bottom * (1 + s)
                moves.append((len(a.factor.poly) + len(b.factor.poly) - 1.0, x, top, bottom, near.strict))
        for side, bounds, opposite in ((1, lower, upper), (-1, upper, lower)):
            for a in bounds:
                if a.factor.variable is None and (side == 1 or not opposite):
                    cost = len(a.factor.poly) + (1.5 if opposite else -0.5)
                    moves.append((cost, x, a.top + side * s * a.bottom, a.bottom, a.strict))
    moves.sort(key=lambda move: move[:2])
    return [(cost, x, top, bottom, POS if strict else POS | ZERO) for cost, x, top, bottom, strict in moves]


def _difficulty(state: State) -> tuple[int, int]:
    bounds = sum(f.variable is None and mask != NONZERO for f, mask in state.known.items())
    return bounds, state.size


def slackened(state: State, effort: Effort, tries: int, terms: int) -> State:
    """Best-first search for slack variables that turn the inequalities into signs of variables."""
    best, frontier = state, [(state, iter(_slack_moves(state)))]
    for _ in range(tries):
        effort.check()
        if not frontier:
            break
        current, moves = frontier[-1]
        _, x, top, bottom, mask = next(moves, (0, -1, None, None, 0))
        if x < 0:
            frontier.pop()
        elif _growth(current, x, top, bottom) < terms:
            sign = Atom((state.ring.variable(x),), mask)
            after = current.substituting("slack variables", x, top, bottom, sign)
            if after.contradictory:
                return after
            best = min(best, after, key=_difficulty)
            if _difficulty(after)[0] <= _difficulty(current)[0] and len(frontier) < 7:
                place = len(frontier) if _difficulty(after)[0] < _difficulty(current)[0] else 0
                frontier.insert(place, (after, iter(islice(_slack_moves(after), 5))))
    return best


def cases(state: State) -> list[State]:
    """An exhaustive split into simpler problems, or none."""
    ring = state.ring
    if state.clauses:
        clause = max(state.clauses, key=lambda c: _weight(c) / (len(c.parts) if isinstance(c, Some) else 3))
        if isinstance(clause, Some):
            others = [formula for formula in state.formulas if formula != clause]
            return [State(ring, [*others, part], state.move) for part in clause.parts]
        smallest = min(factors_in(clause), key=lambda factor: len(factor.poly))
        return [state.adding(Atom((smallest,), s)) for s in (POS, NEG, ZERO) if s & state.signs(smallest)]
    for equation in state.equations:
        linear = [ring.split(equation, x) for x in equation.variables if equation.degrees[x] == 1]
        if linear and all(state.signs_of(slope) & ZERO for _, slope in linear):
            rest, slope = min(linear, key=lambda pair: len(pair[1]))
            others = [formula for formula in state.formulas if formula != Atom((equation,), ZERO)]
            degenerate = every([ring.sign_in(ZERO, slope), ring.sign_in(ZERO, rest)])
            return [
                state.adding(ring.sign_in(NONZERO, slope)),
                State(ring, [*others, degenerate], state.move),
            ]
    for factor, mask in state.known.items():
        if mask in (POS | ZERO, NEG | ZERO):
            return [state.adding(Atom((factor,), s)) for s in (mask & ~ZERO, ZERO)]
    return []


def _weight(*formulas: Formula) -> int:
    return sum(len(factor.poly) for factor in factors_in(*formulas))
