"""Permanence: all positive orbits end up in one compact set away from the boundary."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from verify.audit.model import Assertion, Point
from verify.kinds.common import Site, along, need, total
from verify.kinds.factors import factorise
from verify.kinds.longterm.boundary import exits, trap, traps
from verify.kinds.longterm.escape import escapes
from verify.kinds.longterm.lasalle import Function, volterra_integral
from verify.kinds.longterm.observed import Reading, described, observe
from verify.kinds.longterm.persistence import permanence
from verify.kinds.longterm.setting import Lemma, Setting, defined, unless_proved
from verify.kinds.specimens import Specimen
from verify.kinds.spectrum import is_
from verify.language.printing import text
from verify.language.tree import FALSE, ZERO, And, Call, Not, Or, Statement, Sym, substitute, symbols
from verify.obligations import Argument, Obligation, Observation, Route, Unsupported

if TYPE_CHECKING:
    from verify.provers.orbits import Fate

SPECIMENS = 8


def permanent(claim: Assertion) -> Argument:
    setting = Setting.of(claim, [is_(Sym(x), ">") for x in need(claim.system).variables])
    if not setting.fills_orthant or (claim.iff and symbols(claim.iff) & set(setting.variables)):
        raise Unsupported(
            "permanence is about all positive orbits, so no condition may name a state variable"
        )
    ahead = setting.given(claim.iff) if claim.iff else setting
    behind = setting.given(Not(claim.iff)) if claim.iff else None

    def prove() -> Route | None:
        converse = _never(behind) if behind else Lemma()
        proof = converse and permanence(ahead)
        return (proof[1] + converse).route(proof[0]) if proof and converse else None

    def against() -> Iterator[Route]:
        prefix = '"If" fails: the condition holds, but the system is not permanent. ' if behind else ""
        for route in _obstacles(ahead.given()):
            yield replace(route, reason=prefix + route.reason)
        for pinned, _ in behind.pinned(SPECIMENS) if behind else ():
            if proof := permanence(pinned):
                reason = '"Only if" fails: the system is permanent at values that do not meet the condition.'
                yield proof[1].route(proof[0], reason, pinned.scope)
        yield from (replace(route, reason=prefix + route.reason) for route in escapes(ahead.given()))

    return replace(
        unless_proved(setting, prove, against),
        observe=partial(_observe, ahead, behind is not None),
        gap="no orbit was shown to approach the boundary or infinity, and no criterion applied",
    )


def _obstacles(setting: Setting) -> Iterator[Route]:
    yield from traps(setting)
    yield from exits(setting, ending=False)
    for pinned, _ in setting.pinned(SPECIMENS):
        if lemma := pinned.lemma("", *_no_rest(pinned, FALSE)):
            reason = (
                "At the witness's parameters there is no positive equilibrium; a permanent system has one."
            )
            yield lemma.route("Brouwer's fixed point theorem", reason, pinned.scope)
        elif route := _drifts(pinned):
            yield route


def _drifts(setting: Setting) -> Route | None:
    """A function that is continuous inside, takes arbitrarily large values there, and never decreases.

    It is bounded on a compact set, so orbits that start above that bound never enter the set.
    """
    states, inside = [Sym(x) for x in setting.variables], setting.states(*setting.start)
    if not all(map(setting.orthant.positive, setting.variables)):
        return None
    kept = setting.orthant.lemma
    logarithms = total(Call("log", x) for x in states)
    options = [(f, Lemma()) for f in (-logarithms, len(states) * Call("log", total(states)) - logarithms)]
    integral = volterra_integral(setting)
    options += [(integral, wall) for wall in Function(setting, setting.domain, integral).walls.values()][:1]
    for function, unbounded in options if len(states) > 1 else options[:1]:
        rises = Obligation("the function never decreases", inside, is_(along(setting.system, function), ">="))
        if lemma := setting.lemma("", rises, *kept.obligations):
            reason = (
                f"At the witness's parameters {text(function)} never decreases along a positive orbit. It is "
                "as large as we like near the boundary, so orbits that start there stay there."
            )
            return Route(
                "a monotone function", lemma.obligations + unbounded.obligations, setting.scope, reason=reason
            )
    return None


def _no_rest(setting: Setting, unless: Statement) -> tuple[Obligation, ...]:
    inside = setting.states(*setting.start)
    resting = inside.given(Site(setting.system).rests)
    return Obligation("a positive equilibrium is excluded", resting, unless), setting.smooth(inside)


def _never(setting: Setting) -> Lemma | None:
    """At all these values, there is no positive equilibrium or some point on an axis attracts an orbit."""
    words = "Where the condition fails there is no positive equilibrium"
    if lemma := setting.lemma(f"{words}, so the system is not permanent.", *_no_rest(setting, FALSE)):
        return lemma
    options, points, kept = [], [], Lemma()
    for point in _axial(setting) if setting.analytic else ():
        absent = [x for x, to in zip(setting.variables, point, strict=True) if to == ZERO]
        exists = Obligation("", setting.parameters, defined(*Site(setting.system, point).written))
        if absent and setting.holds(exists):
            condition, why = trap(setting, point, absent)
            options.append(And((*(is_(to, ">") for to in point if to != ZERO), condition)))
            points.append(f"({', '.join(map(text, point))})")
            kept += Lemma(why.obligations)
    words += f", or a positive orbit tends to one of {', '.join(points)}."
    return setting.lemma(words, *_no_rest(setting, Or(tuple(options))), *kept.obligations)


def _axial(setting: Setting) -> Iterator[Point]:
    """The origin, and the points of each axis that a linear factor of its rate gives."""
    names = setting.variables
    yield (ZERO,) * len(names)
    for x, rate in zip(names, setting.system.field, strict=True):
        on_axis = substitute(rate, {y: ZERO for y in names if y != x})
        _, factors = factorise(on_axis, setting.states(), setting.effort) or (0, [])
        for factor in factors:
            if factor.power > 0 and factor.degree(x) == 1 and factor.terms > 1:
                constant, slope = factor.coefficients[x]
                root = setting.terms.tidy(setting.terms.value(-constant / slope))
                yield tuple(root if y == x else ZERO for y in names)


def _observe(setting: Setting, equivalence: bool, seconds: float) -> Observation:
    """Orbits where the condition holds say nothing for the converse."""
    seen = observe(setting, _read, seconds)
    return replace(seen, outcome="inconclusive") if equivalence and seen.outcome == "for" else seen


def _read(fate: Fate, _: Specimen) -> Reading:
    """A limit that does not attract may be one of a curve of equilibria that runs into the boundary."""
    limit = fate.equilibrium
    if fate.kind in ("infinity", "boundary") or fate.vanishing or (limit and min(limit.point) <= 0):
        return "against", described(fate)
    inside = limit.attracts() if limit else fate.cycle is not None and fate.cycle.path.min() > 0
    return "for" if inside else "inconclusive", described(fate)
