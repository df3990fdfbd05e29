"""Admissible points: simple ones by trial, and others from the solver."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, pairwise

import flint

from verify.kernel.evaluate import Evaluator
from verify.kernel.numbers import Undefined, Unknown, sign
from verify.kernel.truth import admits, truth
from verify.kernel.verdict import falsifies
from verify.language.tree import (
    Abbrev,
    Call,
    Defined,
    Diff,
    Expr,
    Node,
    Pow,
    Provided,
    Rel,
    Root,
    Statement,
    Subs,
    Sym,
    Zero,
    lift,
    literal_integer,
    rebuild,
    substitute,
    symbols,
    walk,
)
from verify.obligations import Assignment, Scope, conjuncts
from verify.provers import normal
from verify.provers.effort import Effort
from verify.provers.lowering import isolate
from verify.provers.lowering.algebra import MAX_ROOT
from verify.provers.lowering.case import Case
from verify.provers.lowering.translate import Nowhere, Translator, definitions, quotient
from verify.provers.real import line, models
from verify.provers.real.logic import ANY, POS, ZERO
from verify.provers.real.nlsat import Model, Value
from verify.provers.real.solve import Solution

Found = tuple[Assignment, Evaluator]
"""An admissible point, and the evaluator that checked it."""

_MASKS = {"positive": POS, "nonnegative": POS | ZERO, "real": ANY}
_GRID = [Fraction(text) for text in "1/10000 1/100 1/8 1/4 1/2 3/4 1 3/2 2 4 8 32 256 10000".split()]
_EXPONENTS = [Fraction(text) for text in "1/2 2 1 1/3 2/3 3 3/2 1/4 3/4 -1 0 -1/2 4 1/5 9/10".split()]


class Space:
    """The points of a scope, as values for its free symbols; the rest follow from their definitions."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.defined = definitions(scope.hypotheses)
        self.free = [name for name in scope.names if name not in self.defined]
        self.masks = [_MASKS[sign] for name, sign in scope.signs if name not in self.defined]
        self.equations = [h for h in conjuncts(*scope.hypotheses) if isinstance(h, Rel) and h.op == "="]
        """The equations that define no symbol. If there are any, a point picked by trial will hardly ever do.
        """
        defining: list[Rel] = []
        for equation in list(self.equations):
            if len(definitions([*defining, equation])) > len(defining):
                defining.append(equation)
                self.equations.remove(equation)

    def complete(self, values: Mapping[str, Expr]) -> Found | None:
        """The whole point with its evaluator, if it is admissible."""
        try:
            free = Evaluator.at(values)
            numbers = {name: free.value(formula) for name, formula in self.defined.items()}
        except (Undefined, Unknown):
            return None
        at = Evaluator({**free.values, **numbers}) if numbers else free
        if not admits(self.scope, at):
            return None
        derived = {
            name: lift(number) if isinstance(number, Fraction) else substitute(self.defined[name], values)
            for name, number in numbers.items()
        }
        return {**values, **derived}, at

    def solving(self, values: Mapping[str, Expr]) -> Iterator[Found]:
        """Admissible points that differ from `values` in one symbol, found as a zero of the one equation
        left.
        """
        if len(self.equations) != 1:
            return
        difference = substitute(self.equations[0].left - self.equations[0].right, self.defined)
        for name in [name for name in self.free if name in symbols(difference)][::-1][:2]:
            of = substitute(difference, {other: value for other, value in values.items() if other != name})
            grid = _GRID if self.masks[self.free.index(name)] != ANY else [*(-x for x in _GRID[::-1]), *_GRID]
            for zero in _zeros(of, name, grid):
                if found := self.complete({**values, name: zero}):
                    yield found

    def solved(self, tries: int) -> Iterator[Found]:
        """Admissible points on a transcendental equation, simple in all coordinates but one."""
        for vector in dict.fromkeys(map(tuple, islice(models.simple_values(self.masks), tries))):
            yield from self.solving(dict(zip(self.free, map(lift, vector), strict=True)))

    def extreme(self, tries: int) -> Iterator[Found]:
        """Admissible points whose coordinates differ by orders of magnitude."""
        for vector in islice(models.extreme_values(self.masks), 0 if self.equations else tries):
            if found := self.complete(dict(zip(self.free, map(lift, vector), strict=True))):
                yield found

    def simple(self, tries: int) -> Iterator[Found]:
        """Admissible points with small rational coordinates, the simplest first."""
        vectors = islice(models.simple_values(self.masks), min(tries, 30) if self.equations else tries)
        seen = set()
        for vector in map(tuple, vectors):
            if vector not in seen:
                seen.add(vector)
                if found := self.complete(dict(zip(self.free, map(lift, vector), strict=True))):
                    yield found


def _zeros(of: Expr, name: str, grid: Sequence[Fraction]) -> Iterator[Expr]:
    """Each sign change of `of` along the grid, narrowed until the evaluator takes it for one zero."""

    def side(x: Fraction) -> int | None:
        try:
            return sign(Evaluator({name: x}).value(of))
        except (Undefined, Unknown):
            return None

    for (low, left), (high, right) in pairwise((x, side(x)) for x in grid):
        if right == 0:
            yield lift(high)
        for _ in range(12 if left and right and left != right else 0):
            zero = Zero(_written_out(of, {}), name, low, high)
            if truth(Defined(zero), Evaluator({})):
                yield zero
                break
            middle = (low + high) / 2
            low, high = (middle, high) if side(middle) == left else (low, middle)


def _written_out(expr: Expr, values: Mapping[str, Expr]) -> Expr:
    """The formula with its substitutions carried out: the same irrational operations, easier to read."""
    if isinstance(expr, Subs):
        inner = {name: _written_out(to, values) for name, to in zip(expr.names, expr.to, strict=True)}
        return _written_out(expr.arg, {**values, **inner})
    if isinstance(expr, Abbrev):
        return _written_out(expr.body, values)
    if isinstance(expr, Sym | Diff | Zero | Provided):
        return substitute(expr, values)
    expr = rebuild(expr, lambda part: _written_out(part, values))
    with suppress(Undefined, Unknown):
        if not symbols(expr) and isinstance(number := Evaluator({}).value(expr), Fraction):
            return lift(number)
    return expr


def presentable(point: Assignment, scope: Scope, goal: Statement) -> Assignment:
    """A counterexample with its values in closed form, if the evaluator still confirms it so."""
    if all(map(_is_tidy, point.values())):
        return point
    tidy = {
        name: value if _is_tidy(value) else normal.number(value) or value for name, value in point.items()
    }
    return tidy if falsifies(tidy, scope, goal) else {name: _written_out(v, {}) for name, v in point.items()}


def _is_tidy(value: Expr) -> bool:
    return isinstance(value, Zero) or not any(isinstance(node, Subs | Abbrev | Pow) for node in walk(value))


def _tree(value: Value) -> Expr:
    """A solver's number as a formula: in radicals if it is quadratic."""
    if isinstance(value, Fraction):
        return lift(value)
    poly = flint.fmpz_poly(list(value.coefficients))
    near = models.near(value)
    _, coefficients, index = min(
        (abs(root - near), tuple(int(c) for c in factor.coeffs()), index)
        for factor, _ in poly.factor()[1]
        for index, root in enumerate(line.real_roots(factor))
    )
    if len(coefficients) != 3:
        return (
            Root(coefficients, index)
            if len(coefficients) > 3
            else lift(Fraction(-coefficients[0], coefficients[1]))
        )
    c, b, a = coefficients
    square = [(int(p), int(k)) for p, k in flint.fmpz(b * b - 4 * a * c).factor_smooth(12)]
    outside, inside = math.prod(p ** (k // 2) for p, k in square), math.prod(p ** (k % 2) for p, k in square)
    radical = quotient(Fraction((2 * index - 1) * outside, 2 * a), [Call("sqrt", lift(inside))], [])
    return lift(Fraction(-b, 2 * a)) + radical if b else radical


@dataclass(frozen=True)
class Anchor:
    """A solution from the solver, around which more points can be found."""

    case: Case
    solution: Solution

    def point(self, effort: Effort, model: Model | None = None) -> Found | None:
        space, names = Space(self.case.scope), self.case.names
        original = models.carried_back(self.solution.form, model or self.solution.model, effort, len(names))
        if original is None:
            return None
        return space.complete(
            {name: _tree(original.get(names.index(name), Fraction(1))) for name in space.free}
        )

    def tidied(self, effort: Effort) -> Anchor:
        form, model = self.solution.form, self.solution.model
        return Anchor(self.case, Solution(form, models.tidied(form, model, effort)))

    def near(self, targets: Sequence[Fraction], effort: Effort) -> Found | None:
        return self.point(effort, models.varied(self.solution.form, self.solution.model, targets, effort))


def instances(scope: Scope, *more: Node) -> Iterator[Scope]:
    """The scope with its symbolic exponents set to simple rationals, which makes their powers algebraic."""
    defined = definitions(scope.hypotheses)
    powers = (n for n in walk(*scope.hypotheses, *scope.written, *more) if isinstance(n, Pow))
    names = sorted(symbols(*(substitute(power.exponent, defined) for power in powers)) & set(scope.names))
    for start in range(len(_EXPONENTS) * min(len(names), 2)):
        step = start // len(_EXPONENTS)
        values = [_EXPONENTS[(start + i * step) % len(_EXPONENTS)] for i in range(len(names))]
        fixed = tuple(Rel(Sym(name), "=", lift(value)) for name, value in zip(names, values, strict=True))
        yield replace(scope, hypotheses=fixed + scope.hypotheses)


def solved_forms(scope: Scope) -> Iterator[Rel]:
    """Ways to write a transcendental equation among the hypotheses as `symbol = formula`.

    They are only proposals: each may lose solutions, so a proof must first show that it follows.
    """
    defined = definitions(scope.hypotheses)
    try:
        translator = Translator(scope.names, sign=lambda value: 1)
        translator.define(defined)
        for equation in conjuncts(*scope.hypotheses):
            if isinstance(equation, Rel) and equation.op == "=":
                difference = translator.value(equation.left) - translator.value(equation.right)
                proposals = []
                for name, symbol in translator.symbols.items():
                    value = isolate.solved(difference, symbol) if symbol in difference.free_symbols else None
                    if value is not None:
                        proposals.append(Rel(Sym(name), "=", translator.tree(value)))
                inside = symbols(*(n for n in walk(*scope.formulas) if _transcendental(n)))
                yield from sorted(proposals, key=lambda rel: bool(symbols(rel.left) & inside))
    except Nowhere:
        return


def _transcendental(node: Node) -> bool:
    """Whether polynomial methods lack an exact description of this operation."""
    if not isinstance(node, Pow) or literal_integer(node.exponent) is not None:
        return isinstance(node, Zero) or (isinstance(node, Call) and node.function not in ("sqrt", "abs"))
    try:
        exponent = Evaluator({}).value(node.exponent)
    except (Undefined, Unknown):
        return True
    return not isinstance(exponent, Fraction) or exponent.denominator > MAX_ROOT


def transcendental(*trees: Node) -> bool:
    return any(map(_transcendental, walk(*trees)))


def turning_points(function: Expr, name: str) -> list[Expr]:
    """Proposals for the values of a symbol at which the function's derivative vanishes."""
    translator = Translator(sorted(symbols(function)), sign=lambda value: 1)
    try:
        points = isolate.turning_points(translator.value(function), translator.symbols[name])
        return [translator.tree(point) for point in points]
    except Nowhere:
        return []
