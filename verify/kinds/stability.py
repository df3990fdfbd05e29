"""The type of an equilibrium."""

from __future__ import annotations

from collections.abc import Callable

from verify.audit.model import Assertion
from verify.kinds import normal_forms
from verify.kinds.common import Criterion, Site, characterised, localised, need, scope_of
from verify.kinds.spectrum import Spectrum, is_, left_half, mirrored, on_axis
from verify.language.tree import FALSE, And, Not, Or, Statement
from verify.obligations import Argument, Unsupported
from verify.results import Step


def _planar(s: Spectrum, name: str) -> None:
    if s.size != 2:
        raise Unsupported(f"a {name} is defined for planar systems only")


def _weak_focus(s: Spectrum) -> Statement:
    _planar(s, "weak focus")
    return And((is_(s.polynomial[1], "="), is_(s.polynomial[2], ">")))


def _cusp(s: Spectrum) -> Statement:
    _planar(s, "cusp")
    return And((is_(s.polynomial[1], "="), is_(s.polynomial[2], "="), normal_forms.bogdanov_takens(s.site)))


def _saddle_node(s: Spectrum, others: Statement | None = None) -> Statement:
    if others is None:
        others = Not(on_axis(s.polynomial[:-1]))
    return And((is_(s.polynomial[-1], "="), others, normal_forms.quadratic_on_centre(s)))


TYPES: dict[str, Callable[[Spectrum], Statement]] = {
    "stable node": lambda s: And((s.attractor, s.real)),
    "stable focus": lambda s: And((s.attractor, Not(s.real))),
    "unstable node": lambda s: And((s.repeller, s.real)),
    "unstable focus": lambda s: And((s.repeller, Not(s.real))),
    "saddle": lambda s: s.saddle,
    "weak focus": _weak_focus,
    "attracting saddle-node": lambda s: _saddle_node(s, left_half(s.polynomial[:-1])),
    "repelling saddle-node": lambda s: _saddle_node(s, left_half(mirrored(s.polynomial[:-1]))),
    "saddle-node": _saddle_node,
    "cusp": _cusp,
    "attractor": lambda s: s.attractor,
    "repeller": lambda s: s.repeller,
    "node": lambda s: And((Or((s.attractor, s.repeller)), s.real)),
    "focus": lambda s: And((Or((s.attractor, s.repeller)), Not(s.real))),
    "non-hyperbolic": lambda s: s.non_hyperbolic,
}
"""The types that the Taylor coefficients decide, the most specific first."""


def lyapunov_stability(s: Spectrum, whole_space: bool) -> tuple[Statement, Statement]:
    """Conditions that ensure asymptotic stability, and instability. Between them, higher terms decide.

    A saddle-node or cusp on the edge of a quadrant may be stable within it, so those count as unstable
    only where the state variables range over the `whole_space`.
    """
    stable, unstable = [s.attractor], [s.expanding]
    a, site = s.polynomial, s.site
    if s.size == 2:
        coefficient = normal_forms.planar_lyapunov(site)
        stable.append(And((_weak_focus(s), is_(coefficient, "<"))))
        unstable += [And((_weak_focus(s), is_(coefficient, ">"))), _cusp(s) if whole_space else FALSE]
    if s.size == 1:
        cubic = normal_forms.taylor(site, 0, (0, 0, 0))
        flat = And((is_(a[1], "="), is_(normal_forms.taylor(site, 0, (0, 0)), "=")))
        stable.append(And((flat, is_(cubic, "<"))))
        unstable.append(And((flat, is_(cubic, ">"))))
    return Or(tuple(stable)), Or((*unstable, _saddle_node(s) if whole_space else FALSE))


def stability(claim: Assertion) -> Argument:
    claim = localised(claim)
    site, name = Site.of(claim), need(claim.is_)
    scope = scope_of(claim, *site.written)
    spectrum = Spectrum(site, scope)
    gap = "the field may have no Jacobian at this point; the kind `local` does not need one"
    if name in TYPES:
        criterion = Criterion.exactly(TYPES[name](spectrum))
    else:
        signs = dict(claim.signs)
        stable, unstable = lyapunov_stability(
            spectrum, all(signs.get(x) == "real" for x in site.system.variables)
        )
        criterion = (
            Criterion(unstable, Not(stable)) if name == "unstable" else Criterion(stable, Not(unstable))
        )
        gap = "at some values the point is not hyperbolic, and terms of higher order decide its stability"
    article = (
        ""
        if name in ("non-hyperbolic", "stable", "asymptotically stable", "unstable")
        else "an "
        if name[0] in "aeiou"
        else "a "
    )
    rule = "the trace and determinant" if spectrum.size <= 2 else "the Routh-Hurwitz conditions"
    return characterised(
        scope,
        criterion,
        claim.iff,
        f"the point is {article}{name}",
        first=[site.equilibrium(scope)],
        show=spectrum.quantities,
        theorem=rule.removeprefix("the "),
        steps=(
            Step(f"The type is read from {rule} of the true Jacobian, and from higher terms if need be."),
        ),
        gap=gap,
    )
