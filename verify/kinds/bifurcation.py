"""Fold, transcritical and pitchfork bifurcations.

The conditions are on the derivatives of g(s, m), the equation for equilibria reduced to the null direction
s (Lyapunov-Schmidt), with m the parameter. They are Sotomayor's where the known branch stands still and the
field has no quadratic terms, and unlike his they do not depend on the coordinates.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations_with_replacement

from verify.audit.model import Assertion, System
from verify.kinds import matrices
from verify.kinds.common import Site, localised, need, scope_of, total
from verify.kinds.matrices import dot, times
from verify.kinds.normal_forms import Vector, form, null_vectors, taylor
from verify.kinds.spectrum import Spectrum, is_, on_axis
from verify.language.singular import singular
from verify.language.tree import (
    ONE,
    ZERO,
    And,
    Defined,
    Diff,
    Expr,
    Implies,
    Not,
    Operator,
    Statement,
    symbols,
)
from verify.obligations import Argument, Obligation, Route, Unsupported
from verify.provers.decide import proves
from verify.provers.effort import Effort


class Reduced:
    """Non-zero multiples of the derivatives of g, wherever `pivot`, a principal minor, is not zero."""

    def __init__(self, spectrum: Spectrum, parameter: str, index: int) -> None:
        site, system = spectrum.site, spectrum.site.system
        self.others = [k for k in range(spectrum.size) if k != index]
        self.minor = matrices.submatrix(spectrum.rows, self.others)
        self.pivot = d = matrices.determinant(self.minor)
        p, q = null_vectors(spectrum.rows)[index]

        def by_parameter(of: Site) -> Site:
            field = (Diff(f, parameter) if parameter in symbols(f) else ZERO for f in of.system.field)
            return Site(System(system.name, system.variables, tuple(field)), site.point)

        once = by_parameter(site)
        push, bend = form(once), form(site, q, q)
        drift, curve = self.solved(push), self.solved(bend)
        self.m, self.ss = dot(p, push), dot(p, bend)
        self.sm = total([times(d, dot(p, form(once, q))), dot(p, form(site, q, drift))])
        self.mm = total(
            [
                times(d**2, dot(p, form(by_parameter(once)))),
                times(2 * d, dot(p, form(once, drift))),
                dot(p, form(site, drift, drift)),
            ]
        )
        self.sss = total(
            [times(d, dot(p, form(site, q, q, q))), times(3 * ONE, dot(p, form(site, q, curve)))]
        )

    def solved(self, vector: Vector) -> Vector:
        """`pivot` times a solution w of J w + vector = 0, for a vector in the range of J."""
        part = matrices.apply(matrices.adjugate(self.minor), [vector[k] for k in self.others])
        found = dict(zip(self.others, part, strict=True))
        return [matrices.signed(found.get(k, ZERO), 1) for k in range(len(vector))]


@dataclass(frozen=True)
class Condition:
    quantity: str
    value: Callable[[Reduced], Expr]
    op: Operator
    failure: str


_PUSH, _BEND = "derivative by the parameter", "quadratic coefficient"
_STILL = Condition(
    _PUSH, lambda g: g.m, "=", "The parameter moves the field along the null direction, as at a fold."
)
_BENT = Condition(_BEND, lambda g: g.ss, "!=", "The reduced equation has no quadratic term.")
CONDITIONS = {
    "fold": (
        Condition(
            _PUSH, lambda g: g.m, "!=", "The parameter does not move the field along the null direction."
        ),
        _BENT,
    ),
    "transcritical": (
        _STILL,
        _BENT,
        Condition(
            "discriminant of the quadratic terms",
            lambda g: g.sm**2 - g.ss * g.mm,
            ">",
            "No two branches of equilibria cross here at an angle.",
        ),
    ),
    "pitchfork": (
        _STILL,
        Condition(_BEND, lambda g: g.ss, "=", "The reduced equation has a quadratic term."),
        Condition("mixed derivative", lambda g: g.sm, "!=", "The eigenvalue crosses zero with no speed."),
        Condition("cubic coefficient", lambda g: g.sss, "!=", "The reduced equation has no cubic term."),
    ),
}
_WORDS = {"=": "zero", "!=": "not zero", ">": "positive"}


def bifurcation(claim: Assertion) -> Argument:
    claim = localised(claim)
    site, parameter, name = Site.of(claim), need(claim.parameter), need(claim.is_)
    if parameter not in symbols(*site.system.field):
        raise Unsupported(f"the system does not hold {parameter}; name one of its own parameters")
    scope = scope_of(claim, *site.written, also=[parameter])
    spectrum = Spectrum(site, scope)
    a, show = spectrum.polynomial, spectrum.quantities
    required = [site.equilibrium(scope)]

    def require(label: str, goal: Statement, failure: str, shown: tuple[tuple[str, Expr], ...]) -> None:
        """A condition has a meaning only where the earlier ones hold."""
        earlier.append(goal)
        required.append(Obligation(label, scope, Implies(And(tuple(earlier[:-1])), goal), failure, shown))

    earlier = [site.rests]
    require("zero is an eigenvalue", is_(a[-1], "="), "No eigenvalue is zero.", show)
    if spectrum.size > 1:
        failure = "Zero is a multiple eigenvalue, or another one lies on the imaginary axis."
        require("no other eigenvalue is critical", Not(on_axis(a[:-1])), failure, show)
    # At a simple zero eigenvalue some pivot is not zero, and all such give the same answers.
    charts = [Reduced(spectrum, parameter, index) for index in range(spectrum.size)]
    charts = [g for g in charts if g.pivot != ZERO] or charts
    effort = Effort.lasting(20)
    charts = next(([g] for g in charts if proves(scope, is_(g.pivot, "!="), effort, 1)), charts)
    extra = [Obligation("a principal minor is not zero", scope, is_(total(g.pivot**2 for g in charts), "!="))]
    for c in CONDITIONS[name]:
        goal = And(tuple(Implies(is_(g.pivot, "!="), is_(c.value(g), c.op)) for g in charts))
        shown = ((f"{c.quantity}, up to a factor", c.value(charts[0])),) if len(charts) == 1 else ()
        require(f"the reduced equation's {c.quantity} is {_WORDS[c.op]}", goal, c.failure, shown)
    if any(map(singular, site.system.field)):
        extra.append(
            Obligation(
                "the field is smooth enough", scope, _smooth(site, parameter, 2 + (name == "pitchfork"))
            )
        )
    return Argument(
        scope,
        tuple(required),
        routes=lambda: [Route("Lyapunov-Schmidt reduction", (*required, *extra[len(charts) > 1 :]))],
        gap="the field may not be smooth at the point",
    )


def _smooth(site: Site, parameter: str, order: int) -> Statement:
    """In the parameter too: m - x^2 + 3 x sqrt(|m|) has the derivatives of a fold, and no fold."""
    span = range(len(site.system.variables))
    by_states = (taylor(site, k, by) for k in span for by in combinations_with_replacement(span, order))
    by_parameter = (site.here(Diff(Diff(f, parameter), parameter)) for f in site.system.field)
    return And(tuple(map(Defined, (*by_states, *by_parameter))))
