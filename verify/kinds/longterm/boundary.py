"""The boundary of the orthant: whether it repels the orbits inside, or attracts one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations

import symengine as se

from verify.audit.model import Point
from verify.kinds.common import Site, along, total
from verify.kinds.longterm.setting import Lemma, Setting, defined
from verify.kinds.longterm.terms import factors, power, summands
from verify.kinds.spectrum import Spectrum, is_
from verify.language.printing import text
from verify.language.singular import bases
from verify.language.tree import ONE, ZERO, And, Diff, Expr, Not, Or, Rel, Statement, Sym
from verify.obligations import Obligation, Route, Scope


def is_at(names: Sequence[str], point: Point) -> Statement:
    return And(tuple(Rel(Sym(x), "=", to) for x, to in zip(names, point, strict=True)))


def reach(setting: Setting, signed: Sequence[str]) -> tuple[Lemma, Scope] | None:
    """Where bounded orbits may accumulate, if the field is defined there.

    That is the closed orthant, or all of it but an origin that orbits stay away from, as for SI/(S + I + R).
    """
    closed = setting.states(*(is_(Sym(x), ">=") for x in signed))
    label, field = "the field is defined wherever orbits may accumulate", defined(*setting.system.field)
    if lemma := setting.lemma("", Obligation(label, closed, field)):
        return lemma, closed
    size = total(map(Sym, signed))
    away, rate = closed.given(is_(size, ">")), along(setting.system, size)
    if not (lemma := setting.lemma(f"{text(size)} grows where it is small.", Obligation(label, away, field))):
        return None
    plain = setting.terms.tidy(setting.terms.value(rate))
    leaves = setting.lemma(
        "",
        Obligation(f"{text(size)} grows from 0", closed.given(is_(size, "=")), is_(plain, ">")),
        Obligation(f"the rate of {text(size)} is as stated", away, Rel(rate, "=", plain)),
        Obligation("that rate is continuous", closed, defined(plain)),
    )
    return (lemma + leaves, away) if leaves else None


class Orthant:
    """The field with its denominators cleared, which has the same orbits and extends to the boundary.

    Each rate is written x^order times a `growth`. The variables in `signed` are kept positive, and
    `closed` is where orbits may accumulate, if that is less than the closed orthant.
    """

    def __init__(self, setting: Setting, signed: Sequence[str], closed: Scope | None = None) -> None:
        self.setting, self.signed, terms = setting, signed, setting.terms
        self.open = setting.states(*(is_(Sym(x), ">") for x in signed))
        self.closed = closed or setting.states(*(is_(Sym(x), ">=") for x in signed))
        rates = [summands(terms.value(f)) for f in setting.system.field]
        whole = setting.holds(Obligation("", self.closed, defined(*setting.system.field)))
        scale = se.S.One if whole else terms.denominator(term for rate in rates for term in rate)
        self.scale = terms.tree(scale)
        self.order: dict[str, int] = {}
        self.growth: dict[str, Expr] = {}
        for x, rate in zip(setting.variables, rates, strict=True):
            parts = [term for part in rate for term in summands(part * scale)]
            order = min((self._order(term, x) for term in parts), default=0) if x in signed else 0
            self.order[x] = order
            self.growth[x] = terms.tree(sum((term / terms.symbols[x] ** order for term in parts), se.S.Zero))
        field = tuple(Sym(x) ** k * self.growth[x] if k else self.growth[x] for x, k in self.order.items())
        self.system = replace(setting.system, field=field)

    def _order(self, term: se.Basic, x: str) -> int:
        """The whole part of the power of x in a term: 1 for x^(1 + alpha)."""
        symbol = self.setting.terms.symbols[x]
        exponents = (exponent for base, exponent in map(power, factors(term)) if base == symbol)
        return sum(max(int(part), 0) for e in exponents for part in summands(e) if part.is_Number)

    @cached_property
    def agrees(self) -> Lemma | None:
        """The cleared field has the same orbits, and is continuous up to the boundary."""
        pairs = zip(self.setting.system.field, self.system.field, strict=True)
        same = And(tuple(Rel(self.scale * f, "=", cleared) for f, cleared in pairs))
        words = (
            f"Multiplied by {text(self.scale)}, the field has the same orbits and extends to the boundary."
        )
        return self.setting.lemma(
            "" if self.scale == ONE else words,
            Obligation("the field extends to the boundary", self.closed, defined(*self.growth.values())),
            Obligation("the change of time is positive", self.open, is_(self.scale, ">")),
            Obligation("the rates factor as stated", self.open, same),
        )

    @cached_property
    def extends(self) -> Lemma | None:
        """Moreover, it is smooth inside, and no orbit of it reaches the boundary in finite time."""
        needs = [self.setting.smooth(self.open)]
        for x in self.signed:
            if not self.order[x]:
                inward = is_(self.growth[x], ">" if bases(self.setting.variables, self.growth[x]) else ">=")
                needs.append(Obligation(f"{x} stays positive", self.closed.given(is_(Sym(x), "=")), inward))
        lemma = self.agrees and self.setting.lemma("", *needs)
        return self.agrees + lemma if self.agrees and lemma else None

    def repels_in_the_plane(self, spared: Point | None = None) -> Lemma | None:
        """At each equilibrium on an axis, but for `spared`, a variable that is 0 there grows nearby.

        A limit set within the axes consists of equilibria, as the axes hold no loop; so there is none.
        """
        invades = [And((is_(Sym(x), "="), is_(self.growth[x], ">"))) for x in self.signed]
        goal = Or((*invades, *([is_at(self.setting.variables, spared)] if spared else [])))
        needs = [
            Obligation(
                f"the equilibria with {x} = 0 repel",
                self.closed.given(is_(Sym(x), "="), Site(self.system).rests),
                goal,
            )
            for x in self.signed
        ]
        other = "remaining " if spared else ""
        words = (
            f"Near each {other}equilibrium on the axes, if there is any, a variable that vanishes at it "
            "increases, so no orbit from inside tends to it."
        )
        return self.setting.lemma(words if needs else "", *needs)


def subsets(names: Sequence[str]) -> Iterator[tuple[str, ...]]:
    for size in range(len(names), 0, -1):
        yield from combinations(names, size)


def trap(setting: Setting, point: Point, absent: Sequence[str]) -> tuple[Statement, Lemma]:
    """A condition under which a positive orbit tends to a point of the boundary; the lemma words it.

    The field must be analytic. Where the faces are invariant, the stable manifold crosses them if the
    absent variables all decay, whatever happens within them.
    """
    site, rates = Site(setting.system, point), dict(zip(setting.variables, setting.system.field, strict=True))
    kept = [Obligation(f"{x} stays 0", setting.moving(is_(Sym(x), "=")), is_(rates[x], "=")) for x in absent]
    if lemma := setting.lemma(f"the rate per head of {' and of '.join(absent)} is negative there", *kept):
        return And((site.rests, *(is_(site.here(Diff(rates[x], x)), "<") for x in absent))), lemma
    attracts = Spectrum(site, setting.states()).attractor
    return And((site.rests, attracts)), Lemma((), ("all its eigenvalues have negative real parts",))


def traps(setting: Setting, spared: Point | None = None) -> Iterator[Route]:
    """Boundary equilibria, other than `spared`, that attract a positive orbit."""
    names = setting.variables
    for absent in subsets(names) if setting.analytic and setting.fills_orthant else ():
        point = tuple(ZERO if x in absent else Sym(x) for x in names)
        condition, why = trap(setting, point, absent)
        place = [is_(Sym(x), "=" if x in absent else ">") for x in names]
        scope = setting.moving(*place, condition, *([Not(is_at(names, spared))] if spared else []))
        reason = (
            f"The witness is an equilibrium with {' = '.join(absent)} = 0, and {why.words[0]}, "
            "so an orbit of positive states tends to it."
        )
        yield Route("the stable manifold theorem", why.obligations, scope, reason=reason)


def exits(setting: Setting, ending: bool) -> Iterator[Route]:
    """Positive orbits that reach the boundary; with `ending`, only where the field is undefined."""
    names = setting.variables
    orthant = Orthant(setting, names)
    for x in names if setting.fills_orthant else ():
        if not orthant.order[x] and orthant.agrees:
            face = [is_(Sym(y), "=" if y == x else ">") for y in names]
            ends = [Not(defined(*setting.system.field))] * ending
            scope = setting.states(*face, is_(orthant.growth[x], "<"), *ends)
            reason = f"A positive orbit reaches {x} = 0 at the witness" + ", and ends there" * ending + "."
            yield orthant.agrees.route("a crossing of the boundary", reason, scope)
