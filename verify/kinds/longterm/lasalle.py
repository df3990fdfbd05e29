"""Lyapunov functions with LaSalle's invariance principle.

A limit set is compact and invariant, and lies in the closure of the domain, less the faces at which the
function tends to infinity. Everything is therefore proved on that set, and not only where orbits start.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

import symengine as se

from verify.audit.model import Point
from verify.kinds.common import Site, along, total
from verify.kinds.longterm.dissipation import Dissipation, Group
from verify.kinds.longterm.setting import Domain, Lemma, Setting, defined
from verify.kinds.longterm.squeeze import only_the_point
from verify.kinds.longterm.terms import summands, weighted
from verify.kinds.spectrum import is_
from verify.language.printing import text
from verify.language.tree import ZERO, And, Call, Diff, Expr, Rel, Statement, Sym, substitute, symbols
from verify.obligations import Obligation, Scope

MAX_POLE = 3


class Function:
    """A candidate, and what can be shown of its shape."""

    def __init__(self, setting: Setting, domain: Domain, function: Expr) -> None:
        self.setting, self.domain, self.function = setting, domain, function
        self.own = tuple(x for x in setting.variables if x in symbols(function))
        self.rate = along(setting.system, function)
        terms, value = setting.terms, setting.terms.value(function)
        self.slopes = {x: se.expand(value.diff(terms.symbols[x])) for x in self.own}
        self.separable = not any(terms.involves(self.slopes[x], set(self.own) - {x}) for x in self.own)
        """It is a sum of functions of one variable each."""
        walls = {x: self._wall(x) for x in self.own if self.separable and domain.positive(x)}
        self.walls = {x: lemma for x, lemma in walls.items() if lemma}

    def range(self, *names: str) -> list[Statement]:
        signs = self.domain.signs
        return [signs[x].inside if x in self.walls else signs[x].closure for x in names if x in signs]

    @property
    def box(self) -> Scope:
        return self.setting.states(*self.range(*self.setting.variables))

    def _wall(self, x: str) -> Lemma | None:
        """The function tends to infinity as x tends to 0: its slope has a pole there, of negative sign."""
        setting, terms = self.setting, self.setting.terms
        for order in range(1, MAX_POLE + 1):
            rest = terms.tree(se.expand(self.slopes[x] * terms.symbols[x] ** order))
            positive = setting.states(*(face.inside for face in self.domain.signs.values()))
            pole = Rel(Sym(x) ** order * Diff(self.function, x), "=", rest)
            if lemma := setting.lemma(
                f"It tends to infinity as {x} tends to 0.",
                Obligation(
                    f"the pole at {x} = 0 is negative", setting.states(is_(Sym(x), "=")), is_(rest, "<")
                ),
                Obligation(f"the slope has a pole at {x} = 0", positive, pole),
                Obligation(
                    f"the slope has no other pole in {x}", setting.states(is_(Sym(x), ">=")), defined(rest)
                ),
            ):
                return lemma
        return None

    def valley(self, point: Point) -> Lemma | None:
        """The function is least at the point, and only there as far as its own variables go."""
        site, box = Site(self.setting.system, point), self.box
        centre = dict(zip(self.setting.variables, point, strict=True))
        inside = And(tuple(substitute(h, centre) for h in self.range(*self.setting.variables)))
        needs = [Obligation("the point lies in the region", self.setting.parameters, inside)]
        if self.separable:
            mixed = tuple(is_(Diff(Diff(self.function, x), y), "=") for x, y in combinations(self.own, 2))
            needs += [Obligation("the function is a sum over the variables", box, And(mixed))] * bool(mixed)
            for x in self.own:
                rises = is_((Sym(x) - centre[x]) * Diff(self.function, x), ">")
                away = box.given(Rel(Sym(x), "!=", centre[x]))
                needs.append(Obligation(f"the function rises away from the point in {x}", away, rises))
        else:
            least = Rel(self.function, ">=", site.here(self.function))
            needs.append(Obligation("the function is least at the point", box, least))
        lemma = self.setting.lemma("It is least at the point." if self.own else "", *needs)
        return lemma and sum(self.walls.values(), lemma)

    def confines(self, point: Point) -> tuple[Group, Lemma]:
        """The variables that are bounded wherever the function is. It relies on `valley`."""
        setting, words = self.setting, "It tends to infinity with {}."
        if not self.separable:
            grows = Dissipation(setting, self.domain).grows(self.function, self.own)
            return (
                (self.own, grows + Lemma((), (words.format(", ".join(self.own)),)))
                if grows
                else ((), Lemma())
            )
        found: dict[str, Obligation] = {}
        for x, centre in zip(setting.variables, point, strict=True):
            # If (x - c) V' does not fall away from c, then V grows at least like a logarithm.
            gap = Sym(x) - centre
            side = self.box.given(is_(gap, ">" if x in self.domain.signs else "!="))
            steep = is_(gap * Diff(gap * Diff(self.function, x), x), ">=")
            if x in self.own and setting.holds(o := Obligation(f"the function grows with {x}", side, steep)):
                found[x] = o
        return tuple(found), Lemma(tuple(found.values()), (words.format(", ".join(found)),) * bool(found))


def candidates(setting: Setting, point: Point) -> Iterator[Expr]:
    """Volterra's function for a positive coordinate, the variable for one that is 0, and else a square."""
    domain, system = setting.domain, setting.system
    usual: dict[str, Expr] = {}
    squares: dict[str, Expr] = {}
    for name, centre in zip(setting.variables, point, strict=True):
        x, vanishes = Sym(name), setting.terms.vanishes(centre)
        usual[name] = squares[name] = (x if vanishes else x - centre) ** 2
        if vanishes and name in domain.signs:
            usual[name] = squares[name] = x
        elif domain.positive(name):
            usual[name] = x - centre * Call("log", x)
    feeding = [
        x for x in usual if any(x in symbols(f) for y, f in zip(usual, system.field, strict=True) if y != x)
    ]
    absent = [x for x in feeding if usual[x] == Sym(x)]
    for shapes, names in ((usual, feeding), (usual, list(usual)), (usual, absent), (squares, list(usual))):
        parts = [shapes[x] for x in names]
        yield total(weighted(setting.terms.balanced([along(system, p) for p in parts], linear=True), parts))
        yield total(parts)
    yield ZERO
    yield from setting.energies


def attraction(setting: Setting, point: Point, function: Expr) -> Lemma | None:
    """Why the point is stable within the domain and attracts it, if the function shows that."""
    domain = setting.domain
    shape = Function(setting, domain, function)
    limits = shape.box.given(*(face.closure for face in domain.others))
    label = "the field and the function's rate are continuous wherever orbits may accumulate"
    regular = setting.lemma(
        "",
        Obligation(label, limits, defined(*setting.system.field, function, shape.rate)),
        *setting.continues(
            limits, (face for face in domain.faces if face.g not in [Sym(x) for x in shape.walls])
        ),
    )
    valley = regular and shape.valley(point)
    if not regular or not valley:
        return None
    falls = _by_means(shape, limits, point) or _directly(shape, limits)
    alone = falls and only_the_point(setting, limits.given(*falls[1]), point)
    if not falls or not alone:
        return None
    known, grows = shape.confines(point)
    if (bounded := Dissipation(setting, domain, known).prove()) is None:
        return None
    return domain.lemma + falls[0] + regular + valley + grows + bounded + alone


def volterra_integral(setting: Setting) -> Expr:
    """Variables and their logarithms, weighted to cancel as they do in the Lotka-Volterra model."""
    states = [Sym(x) for x in setting.variables]
    parts = [*states, *(Call("log", x) for x in states if setting.domain.positive(x.name))]
    rates = [along(setting.system, part) for part in parts]
    return total(weighted(setting.terms.balanced(rates, len(parts) - len(states), linear=True), parts))


def first_integral(setting: Setting, function: Expr) -> tuple[Group, Lemma] | None:
    """The variables bounded by a function that never increases and has logarithms, as Volterra's does."""
    domain, terms = setting.domain, setting.terms
    shape = Function(setting, domain, function)
    if not shape.walls:
        return None
    point: list[Expr] = []
    for x in setting.variables:
        symbol = terms.symbols[x]
        top = se.expand(shape.slopes[x].as_numer_denom()[0]) if x in shape.walls else symbol
        slope = top.diff(symbol)
        if slope == 0 or terms.involves(slope, [x]):
            return None
        point.append(terms.tidy(-top.subs({symbol: 0}) / slope))
    valley = shape.valley(tuple(point))
    falls = valley and _directly(shape, setting.moving(*(face.inside for face in domain.faces)))
    if not valley or not falls:
        return None
    known, grows = shape.confines(tuple(point))
    least = Lemma(valley.obligations, (f"It is least at ({', '.join(map(text, point))}).",))
    return known, falls[0] + least + grows


Descent = tuple[Lemma, Sequence[Statement]]
"""Why a function never increases, and what holds where its rate is 0."""


def _directly(shape: Function, limits: Scope) -> Descent | None:
    if not shape.own:
        return Lemma(), ()
    words = f"The function {text(shape.function)} never increases along orbits."
    lemma = shape.setting.lemma(
        words, Obligation("the function never increases", limits, is_(shape.rate, "<="))
    )
    return (lemma, [is_(shape.rate, "=")]) if lemma else None


def _by_means(shape: Function, limits: Scope, point: Point) -> Descent | None:
    """The inequality of arithmetic and geometric means, which settles the rates of Volterra's functions.

    Let the rate be a sum of c (m - m*) over monomials m, with every c <= 0 and m* the value at the point.
    If the sum of c m* log(m/m*) cancels, subtracting it leaves terms c m* (t - 1 - log t), none positive.
    """
    setting, terms = shape.setting, shape.setting.terms
    site, parameters, names = Site(setting.system, point), setting.parameters, setting.variables
    collected = terms.collect(summands(terms.value(shape.rate)), names) if shape.walls else {}
    rows = [(terms.tree(m), terms.tidy(c), terms.exponents(m, names)) for m, c in collected.items() if m != 1]
    if not rows or any(powers is None for _, _, powers in rows):
        return None
    monomials = [(m, c, site.here(m), powers) for m, c, powers in rows if powers]
    needs = [
        Obligation(f"the coefficient of {text(m)} is not positive", parameters, is_(c, "<="))
        for m, c, _ in rows
    ]
    for m, _, there, powers in monomials:
        if all(x in shape.walls for x in names if powers[x]):
            continue
        vanishes = And((is_(there, "="), is_(m, ">=")))
        needs.append(Obligation(f"{text(m)} is least at the point", limits, vanishes))
    for x in shape.walls:
        balance = total(powers[x] * c * there for _, c, there, powers in monomials if powers[x])
        needs.append(Obligation(f"the powers of {x} balance", parameters, is_(balance, "=")))
    whole = Rel(shape.rate, "=", total(c * (m - there) for m, c, there, _ in monomials))
    words = (
        f"The function {text(shape.function)} never increases along orbits, by the inequality of arithmetic "
        f"and geometric means for {', '.join(text(m) for m, _, _ in rows)}."
    )
    if not (
        lemma := setting.lemma(words, *needs, Obligation("the rate is this sum of monomials", limits, whole))
    ):
        return None
    facts = []
    for m, c, there, _ in monomials:
        if strict := setting.lemma("", Obligation(f"{text(m)} counts in the rate", parameters, is_(c, "<"))):
            lemma += strict
            facts.append(Rel(m, "=", there))
    return lemma, facts
