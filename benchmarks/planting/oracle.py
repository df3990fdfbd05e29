"""Looks for a point at which a claim is false, and checks the points that the engine offers."""

from __future__ import annotations

import math
import random
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache

from planting.algebra import Unclear
from planting.meaning import Consequence, consequences, hypotheses, localise
from planting.numeric import APART, HUGE, SAME, Point, holds, mp, number, value
from verify.audit.model import Assertion
from verify.language.reader import Vocabulary, read_expression
from verify.language.tree import FALSE, ZERO, And, Chain, Expr, Rel, Statement, Sym, Zero, symbols

Signs = tuple[tuple[str, str], ...]
DRAWS, POINTS, NEWTON_STEPS = 400, 24, 14
FACTORS = {"positive": (1,), "nonnegative": (1,) * 7 + (0,), "real": (1, -1) * 4 + (0,)}
SIZES = [Fraction(k, d) for d, top in ((1, 6), (2, 6), (7, 12), (10, 10), (23, 23)) for k in range(1, top)]


def is_false(claim: Assertion) -> bool:
    """True if a counterexample was found. False says only that none was."""
    return any(_broken(claim.signs, consequence) for consequence in consequences(claim))


def applies(claim: Assertion) -> bool:
    """True if some values were found to meet the claim's hypotheses and its `iff`."""
    condition = (localise(claim, claim.iff),) if claim.iff else ()
    return _broken(claim.signs, Consequence((*hypotheses(claim), *condition), claim.at or (), FALSE))


def confirms(claim: Assertion, witness: Mapping[str, str]) -> bool | None:
    """Whether `witness` is a counterexample; None if the oracle cannot say."""
    for consequence in consequences(claim):
        with suppress(Unclear):
            at = {name: value(_exact(v), {}) for name, v in witness.items()}
            declared = _declarations(tuple(pair for pair in claim.signs if pair[0] in at))
            if holds(And((*declared, *consequence.hypotheses)), at) and _fails(consequence, at):
                return True
            if consequence.whole:
                return False
    return None


def _exact(written: str) -> Expr:
    """A witness's value. The reader has no syntax for `zero(...)`, so each becomes an abbreviation."""
    zeros: dict[str, Expr] = {}
    while found := re.search(r"zero\(((?:(?!zero\().)*?), (\w+), ([-\d/]+), ([-\d/]+)\)", written):
        of, x, low, high = found.groups()
        name = f"Z_{len(zeros)}"
        zeros[name] = Zero(read_expression(of, Vocabulary([x], zeros)), x, Fraction(low), Fraction(high))
        written = written.replace(found[0], name)
    return read_expression(written, Vocabulary((), zeros))


def _fails(consequence: Consequence, at: Point) -> bool:
    for formula in consequence.written:
        value(formula, at)
    return not holds(consequence.goal, at)


def _broken(signs: Signs, consequence: Consequence) -> bool:
    for at in _points(signs, consequence.hypotheses):
        with suppress(Unclear):
            if _fails(consequence, at):
                return True
    return False


def _declarations(signs: Signs) -> list[Statement]:
    return [Rel(Sym(x), ">" if sign == "positive" else ">=", ZERO) for x, sign in signs if sign != "real"]


def _conjuncts(*statements: Statement) -> Iterator[Statement]:
    for statement in statements:
        match statement:
            case And(parts) | Chain(parts):
                yield from _conjuncts(*parts)
            case _:
                yield statement


def _miss(statement: Statement, at: Point) -> float:
    """0 if the statement holds; otherwise between 1 and 2, and less when it nearly does."""
    if holds(statement, at):
        return 0
    gap = float(abs(value(statement.left - statement.right, at))) if isinstance(statement, Rel) else 1
    return 1 + gap / (1 + gap)


@cache
def _points(signs: Signs, given: tuple[Statement, ...]) -> list[Point]:
    """Admissible points: random simple values, then, to reach narrow sets, moves from the best so far."""
    rng, parts = random.Random(0), list(_conjuncts(*given))
    equations = [part for part in parts if isinstance(part, Rel) and part.op == "="]
    found: list[Point] = []
    best, least = None, math.inf
    for draw in range(DRAWS):
        at = {x: number(rng.choice(SIZES) * rng.choice(FACTORS[sign])) for x, sign in signs}
        if best and draw > 2 * POINTS and draw % 4:
            spread = rng.choice((0.03, 0.2, 0.8))
            at = {x: v * rng.choice((1, rng.lognormvariate(0, spread))) for x, v in best.items()}
        with suppress(Unclear):
            _meet(equations, at, rng)
            miss = sum(_miss(part, at) for part in (*_declarations(signs), *parts))
            if miss <= least:
                best, least = at, miss
            if not miss:
                found.append(at)
        if len(found) == POINTS:
            break
    return found


def _meet(equations: list[Rel], at: dict[str, object], rng: random.Random) -> None:
    """Solve for one symbol of each equation: the one that it names, if it names one, or else any."""
    unknowns: list[str] = []
    for equation in equations:
        choices = sorted(symbols(equation).difference(unknowns))
        if isinstance(equation.left, Sym) and equation.left.name in choices and rng.random() < 0.9:
            choices = [equation.left.name]
            at[choices[0]] = value(equation.right, at)
        unknowns += [rng.choice(choices)] if choices else []
    if len(unknowns) == len(equations):
        _solve([e.left - e.right for e in equations], unknowns, at)


def _solve(residuals: list[Expr], unknowns: list[str], at: dict[str, object]) -> None:
    """Newton's method, in place."""
    step = mp.mpf("1e-60")
    for _ in range(NEWTON_STEPS):
        errors = [value(r, at) for r in residuals]
        if all(abs(error) < SAME * APART for error in errors):
            return
        slopes = mp.zeros(len(errors))
        for j, x in enumerate(unknowns):
            moved = {**at, x: at[x] + step}
            for i, residual in enumerate(residuals):
                if x in symbols(residual):
                    slopes[i, j] = (value(residual, moved) - errors[i]) / step
        try:
            changes = mp.lu_solve(slopes, errors)
        except (ZeroDivisionError, TypeError):  # mpmath's two ways to report a singular matrix
            break
        for x, change in zip(unknowns, changes, strict=True):
            at[x] -= change
            if abs(at[x]) > mp.sqrt(HUGE):
                raise Unclear
    raise Unclear
