"""Transversality and the Hopf bifurcation."""

from __future__ import annotations

from dataclasses import replace

from verify.audit.model import Assertion
from verify.kinds import matrices, normal_forms
from verify.kinds.common import Site, localised, need, printed_as, rate_of, scope_of, total
from verify.kinds.differentiable import gradient
from verify.kinds.matrices import hurwitz
from verify.kinds.regular import require_regular
from verify.kinds.spectrum import Spectrum, is_
from verify.language.tree import ONE, ZERO, And, Diff, Expr, Implies, Or, Rel, Statement, symbols
from verify.obligations import Argument, Obligation, Route, Unsupported, conjuncts


def _implicit(claim: Assertion) -> tuple[dict[str, Expr], Expr]:
    """How fast each symbol of `follows` moves with the parameter, and the determinant in those rates."""
    equations = [h.left - h.right for h in conjuncts(*claim.given) if isinstance(h, Rel) and h.op == "="]
    equations = equations[: len(claim.follows)]
    if len(equations) < len(claim.follows):
        raise Unsupported("`follows` needs one equation in `given` for each of its symbols")
    slopes = [gradient(e, [need(claim.parameter), *claim.follows]) for e in equations]
    rows = [row[1:] for row in slopes]
    pushes = matrices.apply(matrices.adjugate(rows), [row[0] for row in slopes])
    determinant = matrices.determinant(rows)
    return {y: -push / determinant for y, push in zip(claim.follows, pushes, strict=True)}, determinant


def transversality(claim: Assertion) -> Argument:
    claim = localised(claim)
    site, parameter = Site.of(claim), need(claim.parameter)
    trace, (rates, determinant) = matrices.trace(site.jacobian), _implicit(claim)
    moving = {y: rate for y, rate in rates.items() if y in symbols(trace)}
    scope = scope_of(claim, *site.written, claim.printed, also=[parameter])
    if moving:
        stuck = "the first equations of `given` do not determine how the symbols of `follows` move"
        require_regular(scope, determinant, stuck)
    true = rate_of(trace, {parameter: ONE, **moving})
    return printed_as("derivative of the trace", scope.defining(*moving.values()), true, claim.printed)


def _crossing_speed(claim: Assertion, site: Site, moving: dict[str, Expr]) -> Expr:
    """det J times the rate of the last Hurwitz minor, along the true branch of equilibria.

    The branch has x' = -J^-1 f_p, so the speed does not depend on how `at` is written.
    """
    system, parameter = site.system, need(claim.parameter)

    def by_parameter(expr: Expr) -> Expr:
        direct = ZERO if parameter in system.variables else site.here(Diff(expr, parameter))
        return total([direct, *(site.here(Diff(expr, y)) * rate for y, rate in moving.items())])

    minor = hurwitz(matrices.characteristic(site.general_jacobian), len(system.variables) - 1)
    drift = matrices.apply(matrices.adjugate(site.jacobian), [by_parameter(f) for f in system.field])
    slopes = [site.here(Diff(minor, x)) for x in system.variables]
    return matrices.determinant(site.jacobian) * by_parameter(minor) - matrices.dot(slopes, drift)


def hopf(claim: Assertion) -> Argument:
    claim = localised(claim)
    site = Site.of(claim)
    parameters = symbols(*site.system.field) - set(site.system.variables)
    moving = {y: rate for y, rate in _implicit(claim)[0].items() if y in parameters}
    scope = scope_of(claim, *site.written, also=[need(claim.parameter)])
    spectrum = Spectrum(site, scope)
    a, n, show = spectrum.polynomial, spectrum.size, spectrum.quantities
    if n < 2:
        raise Unsupported("a Hopf bifurcation needs at least two dimensions")
    # With these non-zero, exactly one pair ±z of eigenvalues makes the last minor vanish, and 0 is none.
    regular = And(tuple(is_(e, "!=") for e in ([a[n]] + [hurwitz(a, n - 2)] * (n > 3) if n > 2 else [])))
    square = a[2] if n <= 3 else a[n] * hurwitz(a, n - 3) / hurwitz(a, n - 2)
    speed = _crossing_speed(claim, site, moving)
    last = "the trace vanishes" if n == 2 else "the last Hurwitz determinant vanishes"
    exact = [
        site.equilibrium(scope),
        Obligation(
            last,
            scope,
            is_(hurwitz(a, n - 1), "="),
            "No pair of eigenvalues lies on the imaginary axis.",
            show,
        ),
    ]
    generic = [
        Obligation(
            "the pair is imaginary",
            scope,
            is_(square, ">"),
            "The pair of eigenvalues is real, not imaginary.",
            show,
        ),
        Obligation(
            "the pair crosses with non-zero speed",
            scope,
            is_(speed, "!="),
            "The eigenvalues do not cross the axis with non-zero speed.",
            show,
        ),
    ]
    if claim.is_:
        generic.append(_direction(claim.is_, spectrum, square, exact[0]))

    def guarded(k: int, obligation: Obligation) -> Obligation:
        """As a consequence of the claim: only where the earlier conditions give this one its meaning."""
        if n <= 3 and k == 0:
            return obligation
        earlier: list[Statement] = [regular, *(o.goal for o in (*exact, *generic[: min(k, 1)]))]
        return replace(obligation, goal=Implies(And(tuple(earlier)), obligation.goal))

    simple = Obligation("no other eigenvalue is critical", scope, regular)
    required = (*exact, *(guarded(k, obligation) for k, obligation in enumerate(generic)))
    return Argument(
        scope,
        required,
        routes=lambda: [Route("Hopf bifurcation theorem", (*required, simple) if n > 2 else required)],
        gap="at some values another eigenvalue may be critical too",
    )


def _direction(claimed: str, spectrum: Spectrum, square: Expr, like: Obligation) -> Obligation:
    planar = spectrum.size == 2
    multiples = (
        [normal_forms.planar_lyapunov(spectrum.site)]
        if planar
        else normal_forms.projected_lyapunov(spectrum, square)
    )
    word = "negative" if claimed == "supercritical" else "positive"
    return Obligation(
        f"the first Lyapunov coefficient is {word}",
        like.scope,
        Or(tuple(is_(multiple, "<" if word == "negative" else ">") for multiple in multiples)),
        f"The first Lyapunov coefficient is not {word}, so the bifurcation is not {claimed}.",
        (("first Lyapunov coefficient, up to a positive factor", total(multiples)),),
    )
