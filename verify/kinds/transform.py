"""Changes of variables and of time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from verify.audit.model import Assertion, Point
from verify.kinds import matrices
from verify.kinds.common import Site, doubled, equality, need, primed, scope_of
from verify.kinds.differentiable import gradient
from verify.kinds.regular import require_regular
from verify.language.tree import ONE, ZERO, Expr, Matrix, Rel, Sym, substitute, symbols
from verify.obligations import Argument, Caution, Obligation, Scope, Unsupported


def transform(claim: Assertion) -> Argument:
    """With old = map(new), the chain rule gives new' = (D map)^-1 f(map(new)) / time."""
    new, mapping, time = need(claim.to), need(claim.map), claim.time or ONE
    if len(new.variables) != len(mapping):
        raise Unsupported("the two systems differ in dimension")
    old = Site(need(claim.system), mapping)
    rows = [gradient(component, new.variables) for component in mapping]
    pulled = matrices.apply(matrices.adjugate(rows), [velocity for _, velocity in old.velocities])
    true = [component / (matrices.determinant(rows) * time) for component in pulled]
    scope = scope_of(claim, *old.written, *new.field, 1 / time, also=new.variables)
    singular = "the map is nowhere invertible, so it does not determine the new system"
    require_regular(scope, matrices.determinant(rows), singular)
    scope = scope.defining(*true)
    labels = [f"equation for {y}" for y in new.variables]
    required = tuple(
        equality(label, scope, *sides) for label, *sides in zip(labels, true, new.field, strict=True)
    )

    def assemble(fixes: Mapping[str, Expr]) -> Expr | Matrix:
        field = {y: fixes.get(labels[k], new.field[k]) for k, y in enumerate(new.variables)}
        column = Matrix(tuple((field[y],) for y in _row_order(new.variables, mapping)))
        return next(iter(fixes.values())) if len(fixes) == 1 else column

    cautions = (
        _time_cautions(scope_of(claim, time, also=new.variables), time, new.variables) if claim.time else ()
    )
    return Argument(scope, required, theorem="chain rule", cautions=cautions, assemble=assemble)


def _row_order(variables: tuple[str, ...], mapping: Point) -> Sequence[str]:
    """A column of right-hand sides follows `map`, where that shows an order: so the loader reads it."""
    held = [symbols(component).intersection(variables) for component in mapping]
    order = list(dict.fromkeys([*(y for names in held for y in sorted(names)), *variables]))
    return order if all(len(names) == 1 for names in held) or order == sorted(order) else variables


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
