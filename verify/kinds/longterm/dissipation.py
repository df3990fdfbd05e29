"""Why orbits are bounded: group after group of variables, each relying on the bounds before it.

"For every bound on x there is one on y" alternates quantifiers. It follows by compactness from a statement
that does not: the leading terms in y are negative, and the other coefficients continuous, for every x.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

import symengine as se

from verify.kinds.common import along, total
from verify.kinds.longterm.setting import Domain, Lemma, Setting, defined
from verify.kinds.longterm.terms import LARGE, factors, power, summands, weighted
from verify.kinds.spectrum import is_
from verify.language.printing import text
from verify.language.tree import ONE, And, Call, Expr, Or, Rel, Statement, Sym, symbols
from verify.obligations import Obligation, Scope
from verify.provers.lowering.edge import Basic

Group = tuple[str, ...]
MAX_SUBSETS = 5
"""Up to this dimension every set of variables is tried as a group."""


@dataclass(frozen=True)
class _Majorant:
    """`scale` times a formula is at most `leading` + `lower`, polynomials in a group of variables."""

    scale: Expr
    leading: Basic
    lower: Basic
    coefficients: tuple[Expr, ...]


class Dissipation:
    """With `uniform`, only arguments that bring all orbits into one compact set are used.

    That conclusion also needs the field to be defined on the closed domain, which the caller shows.
    """

    def __init__(self, setting: Setting, domain: Domain, known: Group = (), uniform: bool = False) -> None:
        self.setting, self.domain, self.terms, self.uniform = setting, domain, setting.terms, uniform
        self.known = known
        self.inside = setting.moving(*(face.inside for face in domain.faces))

    @property
    def open(self) -> Group:
        return tuple(x for x in self.setting.variables if x not in self.known)

    def prove(self, hint: Expr | None = None) -> Lemma | None:
        lemma = Lemma()
        while self.open:
            step = next(((group, found) for group, found in self._attempts(hint) if found), None)
            if step is None:
                return None
            self.known, lemma = self.known + step[0], lemma + step[1]
        return lemma

    def _attempts(self, hint: Expr | None) -> Iterator[tuple[Group, Lemma | None]]:
        for face in () if self.uniform else self.domain.others:
            if group := self._group(face.g):
                words = f"The constraint {face.name} bounds {', '.join(group)}."
                yield group, self._negative(face.g, group, words)
        for x in self.open:
            yield (x,), self._dissipates(self._size(x))
        if hint is not None:
            yield self._group(hint), self._dissipates(hint)
        for y in self.open:
            for x in self.known if y in self.domain.signs else ():
                yield (y,), self._paid_for(Sym(y), y, x)
                yield (y,), self._paid_for(Call("log", 1 + Sym(y)), y, x)
        for function in self._functions():
            yield self._group(function), self._dissipates(function)
        for x in () if self.uniform else self.open:
            yield (x,), self._past_the_parameters(x)

    def _group(self, function: Expr) -> Group:
        return tuple(x for x in self.open if x in symbols(function))

    def _size(self, x: str) -> Expr:
        return Sym(x) if x in self.domain.signs else Sym(x) ** 2

    def _functions(self) -> Iterator[Expr]:
        """Sums of variables or of squares: plain, and weighted so that the interactions cancel."""
        names, system = self.setting.variables, self.setting.system
        for size in range(len(names), 1 if len(names) <= MAX_SUBSETS else len(names) - 1, -1):
            for subset in combinations(names, size):
                if set(subset) <= set(self.known):
                    continue
                parts = [self._size(x) for x in subset]
                shifts: list[Expr] = [Sym(x) for x in subset if x not in self.domain.signs]
                yield total(parts)
                weights = self.terms.balanced([along(system, p) for p in parts + shifts], len(shifts))
                yield total(weighted(weights, parts + shifts))
        yield from () if self.uniform else self.setting.energies

    def _dissipates(self, function: Expr) -> Lemma | None:
        if not (group := self._group(function)):
            return None
        rate, names = along(self.setting.system, function), ", ".join(group)
        subject = f"{self._since}{text(function)}"
        large = f"{names} is large" if len(group) == 1 else f"one of {names} is large"
        falls = self._negative(rate, group, f"{subject} decreases whenever {large}, which bounds {names}")
        if not falls and not self.uniform:
            never = Obligation(f"{text(function)} does not increase", self.inside, is_(rate, "<="))
            falls = self.setting.lemma(f"{subject} never increases, which bounds {names}.", never)
        grows = falls and self.grows(function, group)
        return falls + grows if falls and grows else None

    @property
    def _since(self) -> str:
        return f"With {', '.join(self.known)} bounded, " if self.known else "The quantity "

    def grows(self, function: Expr, group: Group) -> Lemma | None:
        """The function, of the group and of bounded variables, is large exactly when the group is."""
        if function in map(self._size, group) and len(group) == 1:
            return Lemma()
        bound = self._majorant(-function, group)
        if bound is None or bound.scale != ONE:
            return None
        label = f"{text(function)} is continuous"
        continuous = self.setting.lemma("", Obligation(label, self._closed(group), defined(function)))
        tends = continuous and self._negative(-function, group, "")
        return continuous + tends if continuous and tends else None

    def _negative(self, expr: Expr, group: Group, words: str) -> Lemma | None:
        """The formula is negative wherever the group is large enough."""
        if (bound := self._majorant(expr, group)) is None:
            return None
        leading = self.terms.tidy(bound.leading)
        if words and not words.endswith("."):
            cleared = "" if bound.scale == ONE else f" times {text(bound.scale)}"
            words += f": its rate{cleared} is at most {text(leading)} plus terms of lower order."
        return self.setting.lemma(
            words, *self._estimate(expr, group, bound, is_(self.terms.tree(bound.leading), "<"))
        )

    def _paid_for(self, size: Expr, y: str, x: str) -> Lemma | None:
        """y grows only at the expense of a bounded x, so `size` + k x dissipates for a large k.

        On a compact set, a + k b is negative for a large k if b <= 0, and a < 0 wherever b = 0.
        """
        k = self.terms.symbols[LARGE]
        rate = along(self.setting.system, size) + Sym(LARGE) * along(self.setting.system, Sym(x))
        bound = self._majorant(rate, (y,))
        if bound is None or bound.leading.diff(k) == 0:
            return None
        parts = bound.leading.subs({k: 0}), bound.leading.diff(k)
        own, cost = map(self.terms.tree, parts)
        goal = And((is_(cost, "<="), Or((is_(cost, "<"), is_(own, "<")))))
        own, cost = map(self.terms.tidy, parts)
        words = (
            f"{self._since}{text(size)} + k*{x} decreases whenever {y} is large, for a large constant k, "
            f"which bounds {y}: the leading terms of its rate are {text(own)} and k times {text(cost)}. "
            "The second is never positive, and where it vanishes the first is negative."
        )
        return self.setting.lemma(words, *self._estimate(rate, (y,), bound, goal))

    def _past_the_parameters(self, x: str) -> Lemma | None:
        """For growth laws that are no quotient of polynomials, a parameter is often the threshold."""
        if x not in self.domain.signs:
            return None
        levels = (ONE, *map(Sym, (*self.setting.parameters.names, *self.known)))
        beyond = self.inside.given(*(Rel(Sym(x), ">", level) for level in levels))
        falls = Obligation(
            f"a large {x} does not grow", beyond, is_(along(self.setting.system, Sym(x)), "<=")
        )
        words = f"{self._since}{x} does not grow once it exceeds {', '.join(map(text, levels))}."
        return self.setting.lemma(words, falls)

    def _closed(self, group: Group) -> Scope:
        """The limits of the bounded variables, with every direction in which the group may be large."""
        free = set(self.open)
        signs = (face for x, face in self.domain.signs.items() if x in (*group, *self.known))
        others = (face for face in self.domain.others if not symbols(face.g) & free)
        return self.setting.states(*(face.closure for face in (*signs, *others)))

    def _estimate(self, expr: Expr, group: Group, bound: _Majorant, leads: Statement) -> list[Obligation]:
        names, closed, inside = ", ".join(group), self._closed(group), self.inside
        if LARGE in symbols(expr):
            inside = inside.given(Rel(Sym(LARGE), ">=", ONE))
        nonzero = Or(tuple(is_(Sym(x), "!=") for x in group))
        above = Rel(bound.scale * expr, "<=", self.terms.tree(bound.leading + bound.lower))
        return [
            Obligation(f"the leading terms in {names} are negative", closed.given(nonzero), leads),
            Obligation(f"the terms left out of the estimate for {names} are not positive", inside, above),
            Obligation(
                f"the coefficients for {names} are continuous",
                closed.covering(*bound.coefficients),
                defined(*bound.coefficients),
            ),
            Obligation(f"the denominator for {names} is positive", self.inside, is_(bound.scale, ">")),
        ]

    def _majorant(self, expr: Expr, group: Group) -> _Majorant | None:
        """A variable is weighed by its highest pure power. Heavier terms are dropped, as if negative."""
        terms = self.terms
        parts = [self._tamed(term, group) for term in summands(terms.value(expr))]
        scale = terms.denominator(parts)
        collected = terms.collect((t for part in parts for t in summands(part * scale)), group)
        found = {key: terms.exponents(key, group) for key in collected}
        powers = {key: p for key, p in found.items() if p is not None and min(p.values()) >= 0}
        pure = {x: max((p[x] for p in powers.values() if p[x] == sum(p.values())), default=0) for x in group}
        if not all(pure.values()):
            return None
        weight = {key: sum((p[x] / pure[x] for x in group), Fraction(0)) for key, p in powers.items()}
        kept = {key: terms.tidy(collected[key]) for key in powers if weight[key] <= 1}
        leading, lower = (
            sum((key * terms.value(c) for key, c in kept.items() if (weight[key] == 1) == top), se.S.Zero)
            for top in (True, False)
        )
        return _Majorant(terms.tree(scale), leading, lower, tuple(kept.values()))

    def _tamed(self, term: Basic, group: Group) -> Basic:
        """The term, or a guessed upper bound: rational in the group, free of other unbounded variables."""
        terms = self.terms
        foreign = [x for x in self.open if x not in group]

        def wild(factor: Basic) -> bool:
            base, exponent = power(factor)
            inner = summands(base) if exponent.is_Integer else [factor]
            return terms.involves(factor, foreign) or any(terms.exponents(t, group) is None for t in inner)

        if not any(map(wild, factors(term))):
            return term
        if terms.exponents(term, self.open) is not None:
            return se.S.Zero
        tame = se.Mul(se.S.One, *(f for f in factors(term) if not wild(f)))
        top, bottom = term.as_numer_denom()
        options: Sequence[Basic] = (se.S.Zero, *(top / part for part in summands(bottom)), tame, -tame)
        scope = (
            self.inside.given(Rel(Sym(LARGE), ">=", ONE)) if terms.involves(term, [LARGE]) else self.inside
        )
        for option in options:
            below = Obligation("", scope, Rel(terms.tree(term), "<=", terms.tree(option)))
            if not any(map(wild, factors(option))) and self.setting.holds(below, rounds=1):
                return option
        return se.S.Zero
