"""True facts about generators, in polynomial signs.

Roots are pinned down exactly. For the other generators the facts only narrow what a solver may take them
to be: "no solution" is then a proof, but a solution is no witness.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations, islice
from operator import sub
from typing import Any

from verify.kernel import numbers
from verify.kernel.evaluate import Evaluator
from verify.language.tree import Root, symbols
from verify.provers.lowering.algebra import Algebra, Generator
from verify.provers.lowering.ratio import Ratio
from verify.provers.lowering.translate import Nowhere
from verify.provers.real.logic import NEG, NONZERO, POS, ZERO, Factor, Formula, every, rational, some
from verify.provers.real.state import State

TRANSCENDENTAL = ("power", "exp", "log", "sin", "cos")


class Facts:
    def __init__(self, algebra: Algebra) -> None:
        self.algebra = algebra

    def has(self, value: Ratio, mask: int) -> Formula:
        """`value` has a sign in `mask`, unless its denominator vanishes."""
        ring = self.algebra.ring
        return some([ring.sign_in(ZERO, value.bottom), ring.sign_in(mask, value.top, value.bottom)])

    def alike(self, a: Ratio, *product: Ratio) -> Formula:
        """`a` has the sign of the product."""
        b = self.algebra.one
        for factor in product:
            b *= factor
        return some(every([self.has(a, s), self.has(b, s)]) for s in (POS, NEG, ZERO))

    def _where_defined(self, fact: Formula, *generators: Generator) -> Formula:
        """A fact must not rule out the values at which its generators mean nothing."""
        bottoms = (part.bottom for g in generators for part in (g.base, g.argument))
        return some([*(self.algebra.ring.sign_in(ZERO, bottom) for bottom in bottoms), fact])

    def defining(self, g: Generator) -> Formula:
        w = g.value
        if g.kind == "root":
            equation = some([self.has(g.base, NEG), self.has(w**g.degree - g.base, ZERO)])
            positive = (
                POS
                if all(self.algebra.evident_sign(f) for f, _ in self.algebra.factors(g.base)[1])
                else POS | ZERO
            )
            return every([self.has(w, positive), self._where_defined(equation, g)])
        facts = [self.has(w, POS)] if g.kind in ("power", "exp") else []
        if isinstance(g.tree, Root):
            facts.append(self.has(Ratio(self.algebra.equation(g)), ZERO))
        if g.kind == "sin":
            cos = self.algebra.generators[g.index - 1].value
            facts += [self.has(w**2 + cos**2 - 1, ZERO), *self._multiple_angles(g)]
        if g.kind != "free" and not symbols(g.tree) and (box := _enclosure(Evaluator({}), g, 96)):
            facts += [self.has(w - box[0], POS | ZERO), self.has(w - box[1], NEG | ZERO)]
        return every(facts)

    def _multiple_angles(self, new: Generator) -> Iterator[Formula]:
        """Tie a sine and its cosine to those of any angle that is a small multiple or fraction of theirs."""
        generators = self.algebra.generators
        for old in generators.values():
            for small, large in ((old, new), (new, old)) if old.kind == "sin" else ():
                times = (large.argument / small.argument).constant()
                if times in range(2, 9):
                    c, s = generators[small.index - 1].value, small.value
                    cos, sin = c, s
                    for _ in range(int(times or 0) - 1):
                        cos, sin = cos * c - sin * s, sin * c + cos * s
                    ties = [
                        self.has(generators[large.index - 1].value - cos, ZERO),
                        self.has(large.value - sin, ZERO),
                    ]
                    yield self._where_defined(every(ties), old, new)

    def comparing(self, factors: Sequence[Factor], tier: int) -> list[Formula]:
        """Order facts on the generators in `factors`. A higher tier has more, and is slower to use."""
        used = {x for factor in factors for x in factor.variables}
        for g in reversed(self.algebra.generators.values()):
            if g.index in used:
                used |= g.base.variables() | g.argument.variables()
        present = [g for g in self.algebra.generators.values() if g.index in used]
        facts = list(self._log_groups(factors, [g for g in present if g.kind == "log"]))
        facts += self._power_groups(factors, [g for g in present if g.kind == "power"])
        for g in present:
            facts += [self._where_defined(fact, g) for fact in self._single(g, tier)]
        for a, b in combinations(present, 2):
            facts += [self._where_defined(fact, a, b) for fact in self._pair(a, b, tier)]
        return facts

    def _single(self, g: Generator, tier: int) -> Iterator[Formula]:
        w, b, m = g.value, g.base, g.argument
        if g.kind == "power":
            yield self.alike(w - 1, m, b - 1)
            if tier:
                yield self.alike(w - b, m - 1, b - 1)
                yield self.alike(w - 1 - m * (b - 1), m, m - 1, b - 1, b - 1)  # Bernoulli's inequality
                yield self.alike(w * (m * (b**-1 - 1) + 1) - 1, -m, m - 1, b - 1, b - 1)  # the same, for 1/b
        elif g.kind == "exp":
            yield from self._tangents(m, w)
        elif g.kind == "log" and tier:
            yield from self._tangents(w, m)
        elif g.kind == "sin":
            yield self.alike(m - w, m)
            yield self.alike(m + w, m)
        elif g.kind == "cos" and tier:
            yield self.alike(w - 1 + m**2 / 2, m, m)

    def _tangents(self, log: Ratio, x: Ratio) -> Iterator[Formula]:
        """1 - 1/x < log x < x - 1, save at x = 1."""
        strict = [self.has(x - 1 - log, POS), self.has(log - 1 + x**-1, POS), self.has(x - 1, NONZERO)]
        yield some([every(strict), every([self.has(x - 1, ZERO), self.has(log, ZERO)])])

    def _pair(self, a: Generator, b: Generator, tier: int) -> Iterator[Formula]:
        if a.kind == b.kind == "power" and a.argument.key == b.argument.key:
            m, x = a.argument, a.base / b.base
            yield self.alike(a.value - b.value, m, a.base - b.base)
            if tier:
                yield self.alike(a.value / b.value - 1 - m * (x - 1), m, m - 1, x - 1, x - 1)
                yield self.alike(b.value / a.value - 1 - m * (x**-1 - 1), m, m - 1, x - 1, x - 1)
        elif a.kind == b.kind == "power" and a.base.key == b.base.key:
            yield self.alike(a.value - b.value, a.argument - b.argument, a.base - 1)
        elif a.kind == b.kind == "exp":
            yield from self._tangents(a.argument - b.argument, a.value / b.value)
        elif tier and a.kind == b.kind == "log":
            yield from self._tangents(a.value - b.value, a.argument / b.argument)
        elif tier and {a.kind, b.kind} == {"power", "log"}:
            power, log = (a, b) if a.kind == "power" else (b, a)
            if power.base.key == log.argument.key:
                yield from self._tangents(power.argument * log.value, power.value)
        elif {a.kind, b.kind} == {"exp", "log"}:
            exp, log = (a, b) if a.kind == "exp" else (b, a)
            yield from self._tangents(exp.argument - log.value, exp.value / log.argument)
        elif {a.kind, b.kind} == {"root", "log"}:
            root, log = (a, b) if a.kind == "root" else (b, a)
            if root.base.key == log.argument.key:
                yield from self._tangents(log.value / root.degree, root.value)
        elif tier and a.kind == b.kind and a.kind in ("sin", "cos"):
            yield self.has((a.argument - b.argument) ** 2 - (a.value - b.value) ** 2, POS | ZERO)

    def _log_groups(self, factors: Sequence[Factor], logs: Sequence[Generator]) -> Iterator[Formula]:
        """Logarithms that occur in proportion are one logarithm: c log x - c log y = c log(x/y)."""
        for factor in factors:
            groups: dict[str, list[tuple[Generator, Fraction]]] = {}
            for g in logs:
                if factor.degrees[g.index]:
                    slope = factor.poly.derivative(g.index)
                    lead = slope.leading_coefficient()
                    groups.setdefault(str(slope / lead), []).append((g, rational(lead)))
            for group in groups.values():
                unit = min(abs(weight) for _, weight in group)
                log, x = self.algebra.one * 0, self.algebra.one
                for g, weight in group:
                    k = min(max(round(weight / unit), -12), 12)
                    log, x = log + g.value * k, x * g.argument**k
                for fact in self._tangents(log, x):
                    yield self._where_defined(fact, *(g for g, _ in group))

    def _power_groups(self, factors: Sequence[Factor], powers: Sequence[Generator]) -> Iterator[Formula]:
        """Products of powers with one exponent compare as their bases do: d^a < b^a K^a as d < b K."""
        for key in dict.fromkeys(g.argument.key for g in powers):
            group = [g for g in powers if g.argument.key == key]
            shapes: dict[tuple[int, ...], None] = {}
            for factor in factors if len(group) > 1 else ():
                degrees = dict.fromkeys(tuple(int(m[g.index]) for g in group) for m in factor.poly.monoms())
                gaps = (tuple(map(sub, a, b)) for a, b in islice(combinations(degrees, 2), 6))
                shapes.update({gap: None for gap in gaps if sum(map(abs, gap)) > 2 or abs(sum(gap)) > 1})
            for gap in islice(shapes, 4):
                value = base = self.algebra.one
                for g, k in zip(group, gap, strict=True):
                    value, base = value * g.value**k, base * g.base**k
                yield self._where_defined(self.alike(value - 1, group[0].argument, base - 1), *group)

    def balances(self, state: State) -> list[tuple[Ratio, Ratio]]:
        """The factors that set one positive product with powers or exponentials against another."""
        ring, found = self.algebra.ring, []
        powers = [g.index for g in self.algebra.generators.values() if g.kind in ("power", "exp")]
        for factor in state.factors:
            groups: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = {}
            for monomial, c in factor.poly.terms() if any(factor.degrees[x] for x in powers) else ():
                groups.setdefault(tuple(monomial[x] for x in powers), {})[monomial] = c
            if len(groups) == 2:
                a, b = (Ratio(ring.context.from_dict(group)) for group in groups.values())
                signs = [self._evident(side) for side in (a, b)]
                if signs[0] * signs[1] < 0:
                    found.append((a * signs[0], b * signs[1]))
        return found

    def worth_logarithms(self, state: State) -> bool:
        """Whether the logarithm of a balance would have anything to be compared with."""
        count = len(self.balances(state))
        return count > 1 or (count == 1 and any(g.kind == "log" for g in self.algebra.generators.values()))

    def _evident(self, value: Ratio) -> int:
        constant, factors = self.algebra.factors(value)
        signs = ((self.algebra.evident_sign(factor) or 0) ** abs(k) for factor, k in factors)
        return math.prod(signs, start=1 if constant > 0 else -1)

    def logarithmic(self, state: State) -> Formula:
        """The sides of each balance compare as their logarithms do, in which exponents become factors."""
        algebra = self.algebra
        facts = []
        for a, b in self.balances(state):
            with suppress(Nowhere):
                facts.append(self.alike(a - b, algebra.logarithm(a / b)))
        return self._where_defined(every(facts), *algebra.generators.values())

    def cutting(self, values: Mapping[int, Fraction]) -> list[Formula]:
        """Tangent bounds near a spurious solution, which rule out its neighbourhood."""
        facts, arguments = [], self.algebra.ring.arguments(values)
        for g in self.algebra.generators.values():
            fixed = g.argument.constant() if g.kind == "power" else None
            fixed = fixed if fixed and 0 < fixed < 1 else None
            m, w = g.base if fixed else g.argument, g.value
            if not (fixed or g.kind in ("exp", "log", "sin", "cos")) or m.bottom(*arguments) == 0:
                continue
            c = rational(m.top(*arguments) / m.bottom(*arguments))
            c = c.limit_denominator(64 if abs(c) > 0.02 else 4 * int(1 / (abs(c) or 1)))
            if (g.kind in ("log", "power") and c <= 0) or (g.kind == "exp" and abs(c) > 40):
                continue
            value = numbers.power(c, fixed) if fixed else numbers.apply(g.kind, c)
            low, high = _rounded(*numbers.bounds(value, 96))
            if fixed:  # a constant exponent lies between 0 and 1, so Bernoulli's inequality bounds both ways
                gaps = [((m / c - 1) * fixed + 1) * high - w, w * ((m**-1 * c - 1) * fixed + 1) - low]
                cuts = [self.has(gap, POS | ZERO) for gap in gaps]
            elif g.kind == "log":
                gaps = [(m - c) / c + high - w, w - low - 1 + m**-1 * c]
                cuts = [self.has(gap, POS | ZERO) for gap in gaps]
            elif g.kind == "exp":
                cuts = [
                    self.has(gap, POS | ZERO)
                    for gap in (w - (m - c + 1) * max(low, Fraction(0)), w * (m - c - 1) + high)
                ]
            else:
                cuts = [
                    some([self.has(gap, NEG | ZERO), self.has((m - c) ** 2 - gap**2, POS | ZERO)])
                    for gap in (w - high, -w + low)
                ]
            facts.append(self._where_defined(every(cuts), g))
        return facts


def _rounded(low: Fraction, high: Fraction, scale: int = 10**7) -> tuple[Fraction, Fraction]:
    return Fraction((low * scale).__floor__(), scale), Fraction((high * scale).__ceil__(), scale)


def _enclosure(at: Evaluator, g: Generator, bits: int) -> tuple[Fraction, Fraction] | None:
    try:
        box = numbers.bounds(at.value(g.tree), bits)
    except (numbers.Undefined, numbers.Unknown):
        return None
    return box if g.kind == "number" else _rounded(*box, 10**15)
