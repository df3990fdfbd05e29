"""One case of an obligation, and the walk through all of them.

Lowering often needs a sign: of a base, a leading coefficient, an exponent. It asks `Case.sign`, which
answers with the first sign that the hypotheses allow and notes the others. `explore` then runs the work
again for each of those, so the code that asks can be written as if every sign were known.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeVar

import symengine as se

from verify.language.tree import (
    FALSE,
    And,
    Call,
    Chain,
    Defined,
    Expr,
    Implies,
    Node,
    Not,
    Or,
    Pow,
    Rel,
    RootCount,
    SignChanges,
    Statement,
    formulas,
    literal_integer,
    symbols,
    walk,
)
from verify.obligations import Scope, Unsupported, conjuncts, tolerance
from verify.provers.effort import Effort
from verify.provers.lowering import counting
from verify.provers.lowering.algebra import Algebra, Crowded, Generator
from verify.provers.lowering.edge import Basic
from verify.provers.lowering.facts import TRANSCENDENTAL, Facts
from verify.provers.lowering.ratio import Ratio
from verify.provers.lowering.translate import Condition, Nowhere, Translator, definitions
from verify.provers.real import solve
from verify.provers.real.logic import (
    ANY,
    MASKS,
    NEG,
    NONZERO,
    POS,
    ZERO,
    Atom,
    Factor,
    Formula,
    every,
    negation,
    some,
)
from verify.provers.real.reshape import Renaming
from verify.provers.real.state import State

T = TypeVar("T")
Prover = Callable[[Scope, Statement, Effort], bool]
Path = dict[Expr, int]
"""The signs that define a case. Keyed by formula, since a rerun need not ask in the same order."""
_SIGNS = {POS: 1, NEG: -1, ZERO: 0}


class Empty(Exception):
    """No admissible value lies in this case."""


class Case(Algebra):
    def __init__(self, scope: Scope, path: Path, spare: int, effort: Effort, prove: Prover | None) -> None:
        self.scope, self.effort, self.prove = scope, effort, prove
        self.path, self.alternatives = dict(path), list[Path]()
        self.decided: Path = {}
        self.defined = definitions(scope.hypotheses)
        self.assumed: set[object] = set()
        self.thorough = False
        """Whether root counts may use their slower methods."""
        super().__init__(Translator(scope.names, sign=lambda value: self.sign(self.ratio(value))), spare)
        self.facts = Facts(self)
        self.state = State(self.ring, [])

    def assume(self, formula: Formula) -> None:
        if formula is not True:
            self.state = self.state.adding(formula)
            if self.state.contradictory:
                self.effort.used("signs of factors")
                raise Empty

    def assume_scope(self) -> None:
        """Take on the scope, the plain parts first: they settle the signs that the other parts ask for."""
        declarations = self.scope.declarations()
        bound = [d for d in declarations if symbols(d) & self.defined.keys()]
        self.assume(every(self.possibly(d) for d in declarations if d not in bound))
        hypotheses = [*bound, *conjuncts(*self.scope.hypotheses)]
        try:
            for value in self.defined.values():
                self._assume_defined(value)
            self.translator.define(self.defined)
            for part in sorted([*hypotheses, *self.scope.written], key=_hardness):
                for formula in formulas(part):
                    self._assume_defined(formula)
                if isinstance(part, Statement) and part in hypotheses:
                    self.assume(self.possibly(part))
        except Nowhere:
            raise Empty from None

    def _assume_defined(self, formula: Expr) -> None:
        for condition in self.translator.conditions(formula, self.assumed):
            if condition.kind != "unknown":
                self.assume(self.meets(condition))

    def introduce(self, generator: Generator) -> None:
        self.assume(self.facts.defining(generator))
        if generator.kind in TRANSCENDENTAL:
            self.effort.used(
                "powers and logarithms" if generator.kind in TRANSCENDENTAL[:3] else "trigonometry"
            )

    def evident_sign(self, factor: Factor) -> int | None:
        return _SIGNS.get(self.state.signs(factor))

    def factor_sign(self, factor: Factor) -> int:
        allowed = self.state.signs(factor)
        if allowed not in _SIGNS:
            key = self.sum_tree(factor.poly)
            if not symbols(key).issubset(self.names):
                raise Unsupported("a sign that is needed depends on the unknown, or on a doubtful derivative")
            if key not in self.path:
                options = [s for s in _SIGNS if s & allowed and self._may(Atom((factor,), s))]
                if not options:
                    raise Empty
                self.alternatives += [{**self.path, key: option} for option in options[:0:-1]]
                self.path[key] = options[0]
            allowed = self.decided[key] = self.path[key]
            self.assume(Atom((factor,), allowed))
        if allowed == ZERO:
            self._note_zero(factor)
        return _SIGNS[allowed]

    def _may(self, formula: Formula) -> bool:
        state = self.state.adding(formula)
        return solve.possible(state.adding(*self.facts.comparing(state.factors, 0)), self.effort)

    def _note_zero(self, factor: Factor) -> None:
        x = factor.variables[0]
        if factor.variables == [x] and factor.degrees[x] == 1 and x < len(self.names):
            rest, slope = (Ratio(c) for c in self.ring.coefficients(factor.poly, x))
            value = (-rest / slope).constant()
            assert value is not None
            self.translator.zeros[self.translator.symbols[self.names[x]]] = se.Rational(
                *value.as_integer_ratio()
            )

    def compare(self, value: Basic, mask: int) -> Formula:
        """The sign of an expression that is defined lies in `mask`."""
        ratio = self.ratio(value)
        if self.generators and self.reduced(Ratio(ratio.top)).top.is_zero():
            return bool(mask & ZERO)
        return self.ring.sign_in(mask, ratio.top, *([] if mask in (ZERO, NONZERO) else [ratio.bottom]))

    def meets(self, condition: Condition) -> Formula:
        if condition.kind != "base":
            return self.compare(condition.value, POS if condition.kind == "positive" else NONZERO)
        may_vanish = self.compare(condition.exponent, POS)
        return every(
            [
                self.compare(condition.value, POS | ZERO),
                some([may_vanish, self.compare(condition.value, NONZERO)]),
            ]
        )

    def domain(self, *parts: Expr, surely: bool = True) -> Formula:
        """Where formulas are surely defined or, without `surely`, where they may be."""
        seen, needs = set(self.assumed), list[Formula]()
        try:
            for part in parts:
                for condition in self.translator.conditions(part, seen):
                    if condition.kind != "unknown":
                        needs.append(self.meets(condition))
                    elif surely:
                        needs.append(negation(self.possibly(condition.unless or FALSE, False)))
                    if False in needs[-1:]:
                        return False
        except Nowhere:
            return False
        return every(needs)

    def _relation(self, left: Expr, right: Expr, mask: int) -> Formula:
        """Where left - right may have a sign in `mask`, or may be undefined."""
        defined = self.domain(left, right)
        if defined is False:
            return True
        try:
            difference = self.translator.value(left) - self.translator.value(right)
            unknown = difference.free_symbols.intersection(self.translator.unknown)
            return bool(unknown) or some([negation(defined), self.compare(difference, mask)])
        except Nowhere:
            return True

    def possibly(self, statement: Statement, truth: bool = True) -> Formula:
        """A formula that holds wherever the statement has that truth value, or has none."""
        match statement:
            case Rel(left, "~=", right):
                unit = tolerance(statement)
                return self.possibly(
                    And((Rel(left - unit, "<=", right), Rel(left + unit, ">=", right))), truth
                )
            case Rel(left, op, right):
                return self._relation(left, right, MASKS[op] if truth else ANY & ~MASKS[op])
            case And(parts) | Chain(parts):
                return (every if truth else some)(self.possibly(part, truth) for part in parts)
            case Or(options):
                return (some if truth else every)(self.possibly(option, truth) for option in options)
            case Not(arg):
                return self.possibly(arg, not truth)
            case Implies(premise, conclusion):
                return self.possibly(Or((Not(premise), conclusion)), truth)
            case Defined(formula):
                return self.domain(formula, surely=False) if truth else negation(self.domain(formula))
            case RootCount() | SignChanges():
                try:
                    return counting.possibly(self, statement, truth)
                except Nowhere:
                    return True
        raise TypeError(f"not a statement: {statement!r}")

    def renamings(self) -> list[Renaming]:
        """For each coordinate or abbreviation that is linear in a root or a symbol, that variable in terms of
        it.
        """
        found: dict[str, Renaming] = {}
        for point in dict.fromkeys(self.translator.points):
            value = self._known_ratio(point)
            if value is not None and 1 < len(value.top) <= 24:
                linear = [
                    x
                    for x in value.variables()
                    if value.top.degrees()[x] == 1 and not value.bottom.degrees()[x]
                ]
                splits = {x: self.ring.coefficients(value.top, x) for x in sorted(linear)}
                for x in sorted(splits, key=lambda x: (x not in self.generators, len(splits[x][1])))[:1]:
                    rest, slope = splits[x]
                    found[value.key] = (x, self.ring.gens[x] * value.bottom - rest, slope)
        return sorted(
            found.values(), key=lambda renaming: (renaming[0] not in self.generators, len(renaming[1]))
        )

    def _known_ratio(self, value: Basic) -> Ratio | None:
        """The normal form, if it needs no generator that there is not yet."""
        inner = (part for part in value.atoms(se.Pow) if not part.args[1].is_Integer)
        special = {*inner, *value.atoms(se.log, se.sin, se.cos), *(value.free_symbols - self._ratios.keys())}
        try:
            return self.ratio(value) if special <= self._ratios.keys() else None
        except Nowhere:
            return None

    @property
    def exact(self) -> bool:
        """Whether a solution of this case's problem is a true point."""
        return all(g.kind in ("root", "number") for g in self.generators.values())


def _hardness(part: Node) -> int:
    nodes = list(walk(part))
    if any(isinstance(n, RootCount | SignChanges) for n in nodes):
        return 2
    return int(
        any(isinstance(n, Call) or isinstance(n, Pow) and literal_integer(n.exponent) is None for n in nodes)
    )


def explore(
    scope: Scope, work: Callable[[Case], T], effort: Effort, prove: Prover | None = None
) -> Iterator[tuple[Case, T]]:
    """Run `work` in cases that together cover the scope, the generic case first."""
    pending: list[Path] = [{}]
    spare = 3
    while pending:
        effort.check()
        path = pending.pop()
        case = Case(scope, path, spare, effort, prove)
        try:
            case.assume_scope()
            result = work(case)
        except Crowded:
            spare += 6
            pending += [*case.alternatives, case.path]
        except Empty:
            pending += case.alternatives
        else:
            pending += case.alternatives
            yield case, result
