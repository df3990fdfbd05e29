"""Permanence: all positive orbits end up in one compact set away from the boundary."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from verify.audit.model import Assertion, Point
from verify.kinds.common import Site, need
from verify.kinds.factors import factorise
from verify.kinds.longterm.boundary import Orthant, trap, traps
from verify.kinds.longterm.dissipation import Dissipation
from verify.kinds.longterm.escape import escapes
from verify.kinds.longterm.observed import Reading, described, observe
from verify.kinds.longterm.setting import Domain, Lemma, Setting, defined, sign_face
from verify.kinds.specimens import Specimen
from verify.kinds.spectrum import is_
from verify.language.printing import text
from verify.language.tree import FALSE, ZERO, And, Not, Or, Statement, Sym, substitute, symbols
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

    def routes() -> Iterator[Route]:
        converse = _never(behind) if behind else Lemma()
        if converse and (proof := _permanence(ahead)):
            yield (proof[1] + converse).route(proof[0])

    def against() -> Iterator[Route]:
        prefix = '"If" fails: the condition holds, but the system is not permanent. ' if behind else ""
        for route in _obstacles(ahead.given()):
            yield replace(route, reason=prefix + route.reason)
        for pinned, _ in behind.pinned(SPECIMENS) if behind else ():
            if proof := _permanence(pinned):
                reason = '"Only if" fails: the system is permanent at values that do not meet the condition.'
                yield proof[1].route(proof[0], reason, pinned.scope)
        yield from (replace(route, reason=prefix + route.reason) for route in escapes(ahead.given()))

    return Argument(
        setting.scope,
        routes=routes,
        against=against,
        observe=partial(_observe, ahead, behind is not None),
        gap="no orbit was shown to approach the boundary or infinity, and no criterion for permanence applied",
    )


def _permanence(setting: Setting) -> tuple[str, Lemma] | None:
    """The theorems need a flow on the closed orthant, so the field may have no root or absolute value."""
    names = setting.variables
    orthant = Orthant(setting, names)
    if not setting.analytic or not orthant.extends:
        return None
    if len(names) <= 2:
        theorem, repels = "acyclicity on the boundary (Butler-McGehee)", orthant.repels_in_the_plane()
    else:
        theorem, repels = "average Lyapunov functions (Hutson, Jansen)", orthant.repels_on_average()
    if not repels:
        return None
    closed = Domain({x: sign_face(x, False) for x in names})
    bounded = Dissipation(replace(setting, system=orthant.system), closed, uniform=True).prove()
    return bounded and (theorem, orthant.extends + bounded + repels)


def _obstacles(setting: Setting) -> Iterator[Route]:
    yield from traps(setting)
    names = setting.variables
    for x, rate in zip(names, setting.system.field, strict=True) if setting.analytic else ():
        face = [is_(Sym(y), "=" if y == x else ">") for y in names]
        reason = f"A positive orbit reaches {x} = 0 at the witness, where {x}' is negative."
        yield Route("a crossing of the boundary", scope=setting.moving(*face, is_(rate, "<")), reason=reason)
    for pinned, _ in setting.pinned(SPECIMENS):
        if lemma := pinned.lemma("", *_no_rest(pinned, FALSE)):
            reason = (
                "At the witness's parameters there is no positive equilibrium; a permanent system has one."
            )
            yield lemma.route("Brouwer's fixed point theorem", reason, pinned.scope)


def _no_rest(setting: Setting, unless: Statement) -> tuple[Obligation, ...]:
    inside = setting.states(*setting.start)
    resting = inside.given(Site(setting.system).rests)
    return Obligation("a positive equilibrium is excluded", resting, unless), setting.smooth(inside)


def _never(setting: Setting) -> Lemma | None:
    """At all these values, there is no positive equilibrium or some point on an axis attracts an orbit."""
    words = "Where the condition fails there is no positive equilibrium"
    if lemma := setting.lemma(f"{words}, so the system is not permanent.", *_no_rest(setting, FALSE)):
        return lemma
    options, points = [], []
    for point in _axial(setting) if setting.analytic else ():
        absent = [x for x, to in zip(setting.variables, point, strict=True) if to == ZERO]
        if absent and setting.holds(
            Obligation("", setting.parameters, defined(*Site(setting.system, point).written))
        ):
            options.append(
                And((*(is_(to, ">") for to in point if to != ZERO), trap(setting, point, absent)[0]))
            )
            points.append(f"({', '.join(map(text, point))})")
    words += f", or a positive orbit tends to one of {', '.join(points)}."
    return setting.lemma(words, *_no_rest(setting, Or(tuple(options)))) if options else None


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
    outside = fate.equilibrium is not None and min(fate.equilibrium.point) <= 0
    if fate.kind in ("infinity", "boundary") or fate.vanishing or outside:
        return "against", described(fate)
    return "for" if fate.kind != "unknown" and min(fate.last) > 0 else "inconclusive", described(fate)
