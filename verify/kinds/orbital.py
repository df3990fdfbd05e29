"""Functions along orbits: derivatives, Lyapunov functions and Dulac multipliers."""

from __future__ import annotations

from dataclasses import replace
from itertools import product

from verify.audit.model import Assertion, System
from verify.kinds.common import Site, along, doubled, need, primed, printed_as, scope_of, total
from verify.language.printing import text
from verify.language.tree import ZERO, And, Diff, Expr, Operator, Or, Rel, Sym, substitute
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
    if len(system.variables) != 2:
        return Argument(scope, required)
    # On each side of the equilibrium, the distances from it have known signs.
    sides: tuple[Operator, ...] = (">=", "<=")
    choices = [
        [Rel(Sym(x), op, to) for op in sides]
        for x, to in zip(system.variables, need(site.point), strict=True)
    ]
    quadrants = tuple(
        replace(
            required[-1], label=f"its derivative is negative where {text(And(part))}", scope=away.given(*part)
        )
        for part in product(*choices)
    )
    return Argument(
        scope, required, routes=lambda: [Route("", required), Route("", (*required[:-1], *quadrants))]
    )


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
