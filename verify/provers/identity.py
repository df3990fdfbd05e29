"""Identities, decided in SymPy's polynomial rings: the quick way, which needs no hypotheses."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from sympy.polys.domains import QQ
from sympy.polys.rings import PolyRing

from verify.language.tree import Rel, Statement, formulas
from verify.obligations import Scope, conjuncts
from verify.provers.lowering.edge import Basic
from verify.provers.lowering.translate import NeedsCases, Translator, definitions

MAX_WORK = 40_000
"""Term products in one multiplication. Beyond it, FLINT's normal form is the faster way."""


class _GiveUp(Exception):
    pass


class _NotRational(Exception):
    pass


@lru_cache(maxsize=16)
def _translated(scope: Scope) -> tuple[Translator, set[object], set[object]]:
    """A translator for the scope, and the conditions that its formulas are known to meet."""
    translator, seen = Translator(scope.names), set[object]()
    translator.define(definitions(scope.hypotheses))
    return translator, seen, {c for formula in scope.formulas for c in translator.conditions(formula, seen)}


def holds(scope: Scope, goal: Statement) -> bool:
    """True if the goal's equations are identities, and the scope says that they are defined."""
    equations = [part for part in conjuncts(goal) if isinstance(part, Rel) and part.op == "="]
    if len(equations) < len(conjuncts(goal)):
        return False
    try:
        translator, assumed, met = _translated(scope)
        seen = set(assumed)
        for formula in formulas(goal):
            for need in translator.conditions(formula, seen):
                if need not in met and not (need.value.is_Rational and need.value > 0):
                    return False
        names = tuple(translator.symbols.values())
        return all(_vanishes(translator.value(e.left) - translator.value(e.right), names) for e in equations)
    except (NeedsCases, _GiveUp):
        return False


Quotient = tuple[Any, dict[Any, int]]
"""A numerator, and the denominator's factors as written: no gcd is ever needed."""


class _Field:
    """Quotients over one SymPy ring. Roots, logarithms and the like count as independent variables,
    which can only miss an identity."""

    def __init__(self, leaves: tuple[Basic, ...]) -> None:
        self.ring = _ring(len(leaves) or 1)
        self.known: dict[Basic, Quotient] = {
            leaf: (g, {}) for leaf, g in zip(leaves, self.ring.gens, strict=False)
        }

    def quotient(self, expr: Basic) -> Quotient:
        found = self.known.get(expr)
        if found is None:
            found = self.known[expr] = self._convert(expr)
        return found

    def _convert(self, expr: Basic) -> Quotient:
        if expr.is_Mul:
            (top, bottom), *parts = map(self.quotient, expr.args)
            for more, below in parts:
                top = _times(top, more)
                if below:
                    bottom = {base: bottom.get(base, 0) + below.get(base, 0) for base in {**bottom, **below}}
            return top, bottom
        if expr.is_Add:
            return self._sum([self.quotient(arg) for arg in expr.args])
        if expr.is_Rational:
            return self.ring.ground_new(QQ(int(expr.p), int(expr.q))), {}
        if not _whole_power(expr):
            raise _GiveUp if expr.is_Number else _NotRational  # a number here is an infinity, or the like
        (top, bottom), k = self.quotient(expr.args[0]), int(expr.args[1])
        if k < 0 and not top:
            raise _GiveUp
        above, below = ({top: 1}, bottom) if k > 0 else (bottom, {top: 1})
        raised = _scaled(self.ring.one, {base: n * abs(k) for base, n in above.items()})
        return raised, {base: n * abs(k) for base, n in below.items()}

    def _sum(self, parts: list[Quotient]) -> Quotient:
        common: dict[Any, int] = {}
        for _, bottom in parts:
            common.update({base: k for base, k in bottom.items() if k > common.get(base, 0)})
        total: dict[Any, Any] = {}
        for top, bottom in parts:
            missing = {base: k - bottom.get(base, 0) for base, k in common.items()}
            for monomial, coefficient in _scaled(top, missing).items():
                total[monomial] = total[monomial] + coefficient if monomial in total else coefficient
        return self.ring.zero.new({monomial: c for monomial, c in total.items() if c}), common


def _times(a: Any, b: Any) -> Any:
    if len(a) * len(b) > MAX_WORK:
        raise _GiveUp
    return a.mul_term(next(iter(b.items()))) if len(b) == 1 else a * b


def _scaled(top: Any, powers: dict[Any, int]) -> Any:
    for base, k in powers.items():
        for _ in range(k):
            top = _times(top, base)
    return top


def _whole_power(expr: Basic) -> bool:
    return bool(expr.is_Pow and expr.args[1].is_Integer and abs(expr.args[1]) <= 50)


@lru_cache(maxsize=64)
def _ring(size: int) -> Any:
    return PolyRing([f"x{i}" for i in range(size)], QQ)


@lru_cache(maxsize=4)
def _field(leaves: tuple[Basic, ...]) -> _Field:
    return _Field(leaves)


def _vanishes(expr: Basic, symbols: tuple[Basic, ...]) -> bool:
    if expr == 0:
        return True
    if len(_field(symbols).known) > 5000:
        _field.cache_clear()
    try:
        return not _field(symbols).quotient(expr)[0]
    except _NotRational:
        return not _Field(tuple(dict.fromkeys(_leaves(expr, set())))).quotient(expr)[0]


def _leaves(expr: Basic, seen: set[Basic]) -> Iterator[Basic]:
    if expr not in seen and not expr.is_Number:
        seen.add(expr)
        if expr.is_Add or expr.is_Mul or _whole_power(expr):
            for arg in expr.args:
                yield from _leaves(arg, seen)
        else:
            yield expr
