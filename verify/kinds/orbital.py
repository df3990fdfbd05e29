"""Functions along orbits: derivatives, Lyapunov functions and Dulac multipliers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

from verify.audit.model import Assertion, System
from verify.kinds.common import Site, along, doubled, need, primed, printed_as, scope_of, total
from verify.language.printing import text
from verify.language.tree import ZERO, And, Diff, Expr, Or, Rel, Sym, substitute
from verify.obligations import Argument, Obligation, Route


def derivative(claim: Assertion) -> Argument:
    system, function = need(claim.system), need(claim.function)
    scope = scope_of(claim, *system.field, function, claim.printed)
    return printed_as("derivative along orbits", scope, along(system, function), claim.printed)


def lyapunov(claim: Assertion) -> Argument:
    site, function = Site.of(claim), need(claim.function)
    system, floor = site.system, site.here(function)
    scope = scope_of(claim, *system.field, *site.written, function, floor, also=system.variables)
    away = scope.given(
        Or(tuple(Rel(Sym(x), "!=", to) for x, to in zip(system.variables, need(site.point), strict=True)))
    )
    rate = along(system, function)
    show = (("function", function), ("function at the equilibrium", floor), ("derivative along orbits", rate))
    required = (
        site.equilibrium(scope),
        Obligation(
            "the function has a strict minimum there",
            away,
            Rel(function, ">", floor),
            "The function does not exceed its value at the equilibrium.",
            show,
        ),
        Obligation(
            "its derivative is negative",
            away,
            Rel(rate, "<", ZERO),
            "The derivative along orbits is not negative everywhere away from the equilibrium.",
            show,
        ),
    )

    def routes() -> Iterator[Route]:
        yield Route("", required)
        for parts in _restated(required[-1], dict(zip(system.variables, need(site.point), strict=True))):
            yield Route("", (*required[:-1], *parts))

    return Argument(scope, required, routes=routes)


def _restated(whole: Obligation, centre: Mapping[str, Expr]) -> Iterator[list[Obligation]]:
    """The same obligation in forms that suit a function which vanishes at the centre.

    Measured in units of the centre's positive coordinates, the state sheds parameters; and in each quadrant
    around the centre, the distances from it have known signs.
    """
    scope = whole.scope
    positive = {Sym(name) for name, sign in scope.signs if sign == "positive" and name not in centre}
    ratios = primed(centre, scope)
    if units := [Rel(Sym(x), "=", to * ratios[x]) for x, to in centre.items() if to in positive]:
        scope = scope.given(*units)
        yield [replace(whole, scope=scope)]
    if len(centre) == 2:
        sides = ([Rel(Sym(x), ">=", to), Rel(Sym(x), "<=", to)] for x, to in centre.items())
        yield [
            replace(whole, label=f"{whole.label} where {text(And(quadrant))}", scope=scope.given(*quadrant))
            for quadrant in product(*sides)
        ]


def divergence(system: System, multiplier: Expr) -> Expr:
    return total(Diff(multiplier * f, x) for x, f in zip(system.variables, system.field, strict=True))


def dulac(claim: Assertion) -> Argument:
    system, function = need(claim.system), need(claim.function)
    scope = scope_of(claim, *system.field, function, claim.printed, also=system.variables)
    true = divergence(system, function)
    if claim.printed is not None:
        return printed_as("divergence", scope, true, claim.printed)
    copies = primed(system.variables, scope)
    other = substitute(true, copies)
    nonzero = Obligation(
        "the divergence does not vanish",
        scope,
        Rel(true, "!=", ZERO),
        "The divergence vanishes.",
        (("divergence", true),),
    )
    steady = Obligation(
        "the divergence keeps its sign",
        doubled(scope, copies),
        Rel(true * other, ">", ZERO),
        "The divergence does not keep one strict sign.",
        (("divergence", true), ("divergence at the second point", other)),
    )
    signed = [
        Obligation("the divergence is negative", scope, Rel(true, "<", ZERO)),
        Obligation("the divergence is positive", scope, Rel(true, ">", ZERO)),
    ]
    return Argument(
        scope,
        (nonzero,),
        routes=lambda: [Route("", (obligation,)) for obligation in (*signed, steady)],
        against=lambda: [
            Route(
                "",
                scope=steady.scope.given(Rel(true * other, "<", ZERO)),
                reason="The divergence has opposite signs at two states: the witness's, and the one with "
                f"{', '.join(map(text, copies.values()))} in place of {', '.join(copies)}.",
            )
        ],
    )
