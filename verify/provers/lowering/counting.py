"""How many roots a function has in a range, within one case.

The line is cut where a linear factor of the range or of the domain vanishes. Each cut and each open
piece between cuts is then counted by itself.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cmp_to_key
from itertools import pairwise, product
from typing import TYPE_CHECKING

import symengine as se

from verify.language.printing import text
from verify.language.tree import ZERO as ZERO_TREE
from verify.language.tree import And, Rel, RootCount, SignChanges, Sym, formulas, substitute
from verify.obligations import Unsupported
from verify.provers.lowering import monotone
from verify.provers.lowering.edge import Basic
from verify.provers.lowering.ratio import Ratio
from verify.provers.lowering.sturm import Line, changes
from verify.provers.lowering.translate import Condition
from verify.provers.real.logic import (
    Atom,
    Factor,
    Formula,
    Poly,
    every,
    factors_in,
    mask_of,
    rewrite,
)
from verify.results import Step

if TYPE_CHECKING:
    from verify.provers.lowering.case import Case

Counts = set[float]
"""The counts that are still possible; `math.inf` is one."""


def possibly(case: Case, claim: RootCount | SignChanges, truth: bool) -> Formula:
    """Whether the claim may have that truth value in this case."""
    counter = Counter(case, claim)
    if isinstance(claim, SignChanges):
        return (counter.sign_changes() in claim.counts) == truth
    counts = counter.roots(claim, exactly=False)
    if len({count in claim.counts for count in counts}) > 1:
        counts = counter.roots(claim, exactly=True)
    return any((count in claim.counts) == truth for count in counts)


class Counter:
    def __init__(self, case: Case, claim: RootCount | SignChanges) -> None:
        self.case, self.shown = case, Sym(claim.variable)
        self.name, self.symbol = case.translator.bound_variable(claim.variable)
        self.of = substitute(claim.of, {claim.variable: Sym(self.name)})
        self.x = case.ratio(self.symbol).variables().pop()
        self.line = Line(case.ring, self.x, case.sign)

    def rational(self, value: Basic) -> bool:
        """Whether an expression is a quotient of polynomials in the bound variable."""
        if self.symbol not in value.free_symbols or value.is_Symbol:
            return True
        plain = value.is_Add or value.is_Mul or (value.is_Pow and value.args[1].is_Integer)
        return plain and all(map(self.rational, value.args))

    @property
    def _glossed(self) -> bool:
        """Whether a formula read so far holds a derivative that may not exist at every point of the line."""
        return self.symbol in self.case.translator.glossed

    def sign_changes(self) -> int:
        value = self.case.translator.value(self.of)
        ratio = self.case.ratio(value) if self.rational(value) else None
        if ratio is None or self._glossed or ratio.bottom.degrees()[self.x]:
            raise Unsupported(f"Descartes' rule needs a polynomial in {self.shown.name}")
        return changes(self._sign_table(ratio.top * self.case.sign(Ratio(ratio.bottom)), ratio.bottom))

    def _sign_table(self, poly: Poly, bottom: Poly = None) -> list[int]:
        case, signs = self.case, self.line.signs(poly)
        scale = Ratio(case.ring.one) if bottom is None else Ratio(bottom) * case.sign(Ratio(bottom))
        coefficients = [text(case.tree(Ratio(c) / scale)) for c in case.ring.coefficients(poly, self.x)]
        rows = [
            (text(self.shown**k), c, "0+-"[s])
            for k, (c, s) in enumerate(zip(coefficients, signs, strict=True))
        ]
        case.effort.used("Descartes' rule")
        table = (("term", "coefficient", "sign"), *reversed(rows))
        case.effort.show(Step(f"Sign changes of the coefficients: {changes(signs)}.", table))
        return signs

    def roots(self, claim: RootCount, exactly: bool) -> Counts:
        case, translator = self.case, self.case.translator
        within = substitute(claim.within, {claim.variable: Sym(self.name)})
        if not all(self.rational(translator.value(part)) for part in formulas(within)) or self._glossed:
            return monotone.whole(self, within)
        seen = set(case.assumed)
        needs = [c for part in (self.of, *formulas(within)) for c in translator.conditions(part, seen)]
        value = translator.value(self.of)
        if not self._glossed and not self.rational(value) and (change := self._rationalising(value)):
            self.shown = Sym("t")
            value, x = change(value), translator.tree(change(self.symbol))
            needs = [Condition(c.kind, change(c.value), c.exponent) for c in needs]
            within = And((substitute(within, {self.name: x}), Rel(Sym(self.name), ">=", ZERO_TREE)))
        plain = [c for c in needs if c.kind != "unknown" and all(map(self.rational, c.parts))]
        polynomial = self.rational(value) and not self._glossed
        if polynomial and plain != needs:
            return monotone.whole(self, substitute(claim.within, {claim.variable: Sym(self.name)}))
        # For a function that is no polynomial, the rest of its domain is checked along with its slope.
        inside = every([*map(case.meets, plain), case.possibly(within)])
        inside = rewrite(inside, self._without_parameters)
        curved = [f for f in dict.fromkeys(factors_in(inside)) if f.degrees[self.x] > 1]
        curved = [f for f in curved if self.line.query(f.poly, case.ring.one, whole_line=True)]
        if curved and not polynomial:
            return monotone.whole(self, within)
        poly = case.ratio(value).top if polynomial else None
        linear = [f.poly for f in factors_in(inside) if f.degrees[self.x] == 1]
        if not polynomial:
            linear += monotone.linear_factors(self, value) + monotone.linear_factors(
                self, value.diff(self.symbol)
            )
            linear += [
                case.ring.gens[self.x] - k for k in (0, 1) if exactly
            ]  # where powers and exp are plain
        cuts = self._cuts(linear)
        pieces = [self._at_cut(cut, inside, poly) for cut in cuts]
        for low, high in pairwise([None, *cuts, None]):
            sample = (
                (low + high) / 2 if low and high else low + 1 if low else high - 1 if high else case.one * 0
            )
            here = self._fixing(inside, sample, curved)
            if here is not False:
                pieces.append(
                    self._between(poly, low, high, here, exactly)
                    if polynomial
                    else monotone.between(self, low, high)
                )
        totals: Counts = {0}
        for piece in pieces:
            totals = {a + b for a in totals for b in piece}
        return totals

    def _rationalising(self, value: Basic) -> Callable[[Basic], Basic] | None:
        """If all roots in `value` are of one linear base, the substitution base = t^n, t >= 0, which clears
        them.
        """
        roots = [p for p in value.atoms(se.Pow) if self.symbol in p.free_symbols and not p.args[1].is_Integer]
        bases = {p.args[0] for p in roots}
        if len(bases) != 1 or not all(p.args[1].is_Rational for p in roots):
            return None
        base, t, n = bases.pop(), se.Symbol("t"), math.lcm(*(int(p.args[1].q) for p in roots))
        slope = base.diff(self.symbol)
        if n > 6 or self.symbol in slope.free_symbols or not self.case.sign(self.case.ratio(slope)):
            return None
        images = {root: t ** (n * root.args[1]) for root in roots}
        images[self.symbol] = (t**n - base.xreplace({self.symbol: 0})) / slope

        def change(expr: Basic) -> Basic:
            return expr.xreplace(images).xreplace({t: self.symbol})

        return change if self.rational(change(value)) else None

    def _without_parameters(self, atom: Atom) -> Formula:
        """The atom with its factors that are free of the bound variable replaced by their signs."""
        polys = [
            f.poly if f.degrees[self.x] else self.case.ring.one * self.case.factor_sign(f)
            for f in atom.factors
        ]
        return self.case.ring.sign_in(atom.mask, *polys)

    def _cuts(self, linear: list[Poly]) -> list[Ratio]:
        case, cuts = self.case, list[Ratio]()
        for poly in linear:
            rest, slope = map(Ratio, case.ring.coefficients(poly, self.x))
            if case.sign(slope) and all(case.sign(rest / slope + cut) for cut in cuts):
                cuts.append(-rest / slope)

        def order(a: Ratio, b: Ratio) -> int:
            return case.sign(a - b)

        return sorted(cuts, key=cmp_to_key(order))

    def _fixing(self, formula: Formula, point: Ratio, kept: list[Factor]) -> Formula:
        """The formula with all factors but `kept` replaced by their signs at `point`."""
        ring = self.case.ring

        def fixed(atom: Atom) -> Formula:
            signs = (
                f.poly if f in kept else ring.one * self.case.sign(self.line.at(f.poly, point))
                for f in atom.factors
            )
            return ring.sign_in(atom.mask, *signs)

        return rewrite(formula, fixed)

    def _at_cut(self, cut: Ratio, inside: Formula, poly: Poly | None) -> Counts:
        if not self._fixing(inside, cut, []):
            return {0}
        value = monotone.value_at(self, cut) if poly is None else self.line.at(poly, cut)
        return {0, 1} if value is None else {int(self.case.sign(value) == 0)}

    def _between(
        self, poly: Poly, low: Ratio | None, high: Ratio | None, inside: Formula, exactly: bool
    ) -> Counts:
        line, whole_line = self.line, low is None and high is None

        def moved(p: Poly) -> Poly:
            return p if whole_line else line.onto_positive(p, low, high)

        poly = moved(poly)
        if inside is True and not whole_line:
            natural = high is None and low is not None and low.top.is_zero()
            signs = self._sign_table(poly) if natural else line.signs(poly)
            self.case.effort.used("Descartes' rule")
            bound = changes(signs)
            if any(signs) and (bound <= 1 or not exactly):
                return set(range(bound % 2, bound + 1))  # the rule counts a double root twice; we do not
        if not any(self.case.sign(Ratio(c)) for c in reversed(self.case.ring.coefficients(poly, self.x))):
            return {math.inf} if inside is True else {*range(monotone.MANY), math.inf}
        self.case.effort.used("Sturm's theorem")
        weights = self._indicator(inside)
        return {round(sum(share * line.query(poly, moved(weight), whole_line) for weight, share in weights))}

    def _indicator(self, formula: Formula) -> Iterator[tuple[Poly, float]]:
        """Polynomials whose signs, so weighted, add up to 1 where the formula holds and to 0 elsewhere."""
        factors = list(dict.fromkeys(factors_in(formula)))
        by_sign = {0: (1.0, 0.0, -1.0), 1: (0.0, 0.5, 0.5), -1: (0.0, -0.5, 0.5)}
        true = []
        for signs in product(by_sign, repeat=len(factors)):
            chosen = dict(zip(factors, signs, strict=True))
            if rewrite(formula, lambda a: bool(a.mask & mask_of(math.prod(chosen[f] for f in a.factors)))):  # noqa: B023
                true.append(signs)
        for powers in product(range(3), repeat=len(factors)):
            share = sum(
                math.prod(by_sign[s][k] for s, k in zip(signs, powers, strict=True)) for signs in true
            )
            if share:
                yield (
                    math.prod(
                        (f.poly**k for f, k in zip(factors, powers, strict=True)), start=self.case.ring.one
                    ),
                    share,
                )
