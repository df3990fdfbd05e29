"""Identities, decided in SymPy's polynomial rings: the quick way, which needs no hypotheses."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from sympy.polys.domains import QQ
from sympy.polys.rings import PolyRing

from verify.language.singular import computed, irrational
from verify.language.tree import Add, Div, Expr, Mul, Neg, Rel, Statement, formulas
from verify.obligations import Scope, conjuncts
from verify.provers.lowering.edge import Basic
from verify.provers.lowering.translate import Condition, NeedsCases, Translator, definitions

MAX_WORK = 40_000
"""Term products in one multiplication. Beyond it, FLINT's normal form is the faster way."""
MAX_KEPT = 20_000


class _GiveUp(Exception):
    pass


class _NotRational(Exception):
    pass


class _Workspace:
    """What is worked out for one claim serves the next, which is often about the same system."""

    def __init__(self, names: tuple[str, ...], defined: tuple[tuple[str, Expr], ...]) -> None:
        self.translator = Translator(names)
        self.translator.define(dict(defined))
        self.field = _Field(tuple(self.translator.symbols.values()))
        self._needs: dict[Expr, frozenset[Condition]] = {}
        self._written: dict[Expr, Quotient] = {}

    @property
    def size(self) -> int:
        return len(self.translator.top.known) + len(self.field.known) + len(self._written)

    def needs(self, formula: Expr) -> frozenset[Condition]:
        """What must hold for the formula to be defined."""
        if formula not in self._needs:
            found = self.translator.conditions(formula, set())
            self._needs[formula] = frozenset(c for c in found if not (c.value.is_Rational and c.value > 0))
        return self._needs[formula]

    def defines(self, scope: Scope, formula: Expr) -> bool:
        if formula in scope.formulas:
            return True
        unmet = self.needs(formula)
        for written in scope.formulas:
            unmet = unmet and unmet - self.needs(written)
        return not unmet

    def equal(self, left: Expr, right: Expr) -> bool:
        try:
            if not (computed(right) or irrational(left) or irrational(right)):
                return self.field.equal(self._quotient(left), self._quotient(right))
        except (_NotRational, _GiveUp):
            pass  # SymEngine may yet cancel what stands in the way
        difference = self.translator.value(left) - self.translator.value(right)
        try:
            return not self.field.quotient(difference)[0]
        except _NotRational:
            return not _Field(tuple(dict.fromkeys(_leaves(difference, set())))).quotient(difference)[0]

    def _quotient(self, expr: Expr) -> Quotient:
        """Plain arithmetic, as a printed result is, goes into the ring without passing through SymEngine."""
        found = self._written.get(expr)
        if found is None:
            plain, field = not computed(expr), self.field
            match expr:
                case Mul(factors) if plain and factors:
                    found = field.product([self._quotient(factor) for factor in factors])
                case Add(terms) if plain:
                    found = field.sum([self._quotient(term) for term in terms])
                case Neg(arg) if plain:
                    top, bottom = self._quotient(arg)
                    found = -top, bottom
                case Div(above, below) if plain:
                    found = field.product([self._quotient(above), self._reciprocal(below)])
                case _:
                    found = field.quotient(self.translator.value(expr))
            self._written[expr] = found
        return found

    def _reciprocal(self, expr: Expr) -> Quotient:
        """Factor by factor, so that denominators stay factored."""
        parts = expr.factors if isinstance(expr, Mul) and expr.factors else (expr,)
        return self.field.product([self.field.quotient(1 / self.translator.value(part)) for part in parts])


_workspace = lru_cache(maxsize=16)(_Workspace)


def holds(scope: Scope, goal: Statement) -> bool:
    """True if the goal's equations are identities, and the scope says that they are defined."""
    equations = [part for part in conjuncts(goal) if isinstance(part, Rel) and part.op == "="]
    if len(equations) < len(conjuncts(goal)):
        return False
    try:
        space = _workspace(scope.names, tuple(definitions(scope.hypotheses).items()))
        if space.size > MAX_KEPT:
            _workspace.cache_clear()
        return all(space.defines(scope, formula) for formula in formulas(goal)) and all(
            space.equal(e.left, e.right) for e in equations
        )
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
            return self.product([self.quotient(arg) for arg in expr.args])
        if expr.is_Add:
            return self.sum([self.quotient(arg) for arg in expr.args])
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

    def equal(self, a: Quotient, b: Quotient) -> bool:
        common = {base: max(a[1].get(base, 0), b[1].get(base, 0)) for base in {**a[1], **b[1]}}
        return dict(_over(common, a)) == dict(_over(common, b))

    def product(self, parts: list[Quotient]) -> Quotient:
        top, bottom = parts[0]
        for more, below in parts[1:]:
            top = _times(top, more)
            if below:
                bottom = {base: bottom.get(base, 0) + below.get(base, 0) for base in {**bottom, **below}}
        return top, bottom

    def sum(self, parts: list[Quotient]) -> Quotient:
        common: dict[Any, int] = {}
        for _, bottom in parts:
            common.update({base: k for base, k in bottom.items() if k > common.get(base, 0)})
        total: dict[Any, Any] = {}
        for part in parts:
            for monomial, coefficient in _over(common, part).items():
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


def _over(common: dict[Any, int], quotient: Quotient) -> Any:
    """The numerator over a multiple of the denominator."""
    top, bottom = quotient
    return _scaled(top, {base: k - bottom.get(base, 0) for base, k in common.items()}) if common else top


def _whole_power(expr: Basic) -> bool:
    return bool(expr.is_Pow and expr.args[1].is_Integer and abs(expr.args[1]) <= 50)


@lru_cache(maxsize=64)
def _ring(size: int) -> Any:
    return PolyRing([f"x{i}" for i in range(size)], QQ)


def _leaves(expr: Basic, seen: set[Basic]) -> Iterator[Basic]:
    if expr not in seen and not expr.is_Number:
        seen.add(expr)
        if expr.is_Add or expr.is_Mul or _whole_power(expr):
            for arg in expr.args:
                yield from _leaves(arg, seen)
        else:
            yield expr
