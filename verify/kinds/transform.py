"""Changes of variables and of time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from verify.audit.model import Assertion
from verify.kinds import matrices
from verify.kinds.common import Site, doubled, equality, need, primed, scope_of
from verify.language.tree import ONE, ZERO, Diff, Expr, Matrix, Rel, Sym, substitute
from verify.obligations import Argument, Caution, Obligation, Scope, Unsupported


def transform(claim: Assertion) -> Argument:
    """With old = map(new), the chain rule gives new' = (D map)^-1 f(map(new)) / time."""
    new, mapping, time = need(claim.to), need(claim.map), claim.time or ONE
    if len(new.variables) != len(mapping):
        raise Unsupported("the two systems differ in dimension")
    old = Site(need(claim.system), mapping)
    rows = [[Diff(component, y) for y in new.variables] for component in mapping]
    pulled = matrices.apply(matrices.adjugate(rows), [velocity for _, velocity in old.velocities])
    true = [component / (matrices.determinant(rows) * time) for component in pulled]
    scope = scope_of(claim, *old.written, *new.field, *true, also=new.variables)
    labels = [f"equation for {y}" for y in new.variables]
    required = tuple(
        equality(label, scope, *sides) for label, *sides in zip(labels, true, new.field, strict=True)
    )

    def assemble(fixes: Mapping[str, Expr]) -> Expr | Matrix:
        field = tuple(fixes.get(label, printed) for label, printed in zip(labels, new.field, strict=True))
        return next(iter(fixes.values())) if len(fixes) == 1 else Matrix(tuple((f,) for f in field))

    cautions = (
        _time_cautions(scope_of(claim, time, also=new.variables), time, new.variables) if claim.time else ()
    )
    return Argument(scope, required, theorem="chain rule", cautions=cautions, assemble=assemble)


def _time_cautions(scope: Scope, time: Expr, variables: tuple[str, ...]) -> tuple[Caution, ...]:
    scope = scope.given(*(Rel(Sym(y), ">", ZERO) for y in variables))
    copies = primed(variables, scope)
    steady = Obligation(
        "time keeps its sign", doubled(scope, copies), Rel(time * substitute(time, copies), ">=", ZERO)
    )
    backwards = replace(steady, scope=scope, goal=Rel(time, "<", ZERO))
    return (
        Caution(
            steady,
            "fails",
            "The time factor changes sign while the new variables are positive, so orbits change direction.",
        ),
        Caution(
            backwards,
            "holds",
            "The time factor is negative while the new variables are positive, so time is reversed.",
        ),
    )
