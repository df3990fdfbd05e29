"""Global stability in the plane, by the Poincaré-Bendixson theorem."""

from __future__ import annotations

from collections.abc import Iterator

from verify.audit.model import Point
from verify.kinds import matrices
from verify.kinds.analytic import analytic
from verify.kinds.common import Site, along, total
from verify.kinds.longterm.boundary import Orthant, is_at
from verify.kinds.longterm.dissipation import Dissipation
from verify.kinds.longterm.setting import Lemma, Setting
from verify.kinds.loops import States
from verify.kinds.orbital import divergence
from verify.kinds.spectrum import Spectrum, is_
from verify.language.printing import text
from verify.language.tree import (
    FALSE,
    ONE,
    ZERO,
    And,
    Diff,
    Div,
    Expr,
    Sym,
    substitute,
    symbols,
    walk,
)
from verify.obligations import Obligation


def linearly_stable(setting: Setting, point: Point) -> Lemma | None:
    centre = dict(zip(setting.variables, point, strict=True))
    attractor = Spectrum(Site(setting.system, point), setting.parameters).attractor
    goal = And((substitute(analytic(setting.variables, *setting.system.field), centre), attractor))
    words = "The eigenvalues at the point have negative real parts."
    return setting.lemma(words, Obligation("the point is an attractor", setting.parameters, goal))


def attraction(setting: Setting, point: Point, hint: Expr | None) -> Iterator[tuple[str, Lemma]]:
    """A bounded orbit's limit set holds an equilibrium or is a cycle; all but the point are ruled out."""
    domain = setting.orthant
    signed = [x for x in setting.variables if domain.positive(x)]
    if len(signed) < len(domain.signs) or not (stable := linearly_stable(setting, point)):
        return
    orthant = Orthant(setting, signed)
    if not orthant.extends or not (repels := orthant.repels_in_the_plane(point)):
        return
    resting = orthant.open.given(*(is_(growth, "=") for growth in orthant.growth.values()))
    theorem = "the Poincaré-Bendixson theorem"
    alone, inside = _injective(setting, orthant, point), None
    if alone is None:
        words = "There is no equilibrium off the axes, and so no cycle."
        inside = setting.lemma(words, Obligation("no equilibrium lies off the axes", resting, FALSE))
    if inside is None:
        only = Obligation("the point is the only equilibrium", resting, is_at(setting.variables, point))
        alone = alone or setting.lemma(
            "It is the only equilibrium" + (" off the axes." if signed else "."), only
        )
        acyclic = alone and _dulac(setting, orthant, point, hint)
        inside = alone + acyclic if alone and acyclic else None
        theorem += " with Dulac's criterion"
    if inside and (bounded := Dissipation(setting, setting.domain).prove()):
        yield theorem, setting.domain.lemma + bounded + stable + inside + orthant.extends + repels


def _injective(setting: Setting, orthant: Orthant, point: Point) -> Lemma | None:
    """Uniqueness without solving anything, which matters where exponents are symbols."""
    rows = [[Diff(growth, x) for x in setting.variables] for growth in orthant.growth.values()]
    signs = And((is_(rows[0][0], "<"), is_(rows[1][1], "<"), is_(matrices.determinant(rows), ">")))
    inside = And(
        tuple(is_(to, ">") for x, to in zip(setting.variables, point, strict=True) if x in orthant.signed)
    )
    return setting.lemma(
        "It is the only equilibrium inside, by the Gale-Nikaido theorem: without their factors that vanish "
        "on the axes, the rates have a Jacobian with negative diagonal and positive determinant throughout.",
        Obligation("the point is off the axes", setting.parameters, inside),
        Obligation("the rates are one-to-one", orthant.open, signs),
    )


def _dulac(setting: Setting, orthant: Orthant, point: Point, hint: Expr | None) -> Lemma | None:
    """A weak sign is enough: a cycle would surround the point, where the divergence is negative."""
    system = setting.system
    usual = list(States(system, setting.parameters, tuple(orthant.signed)).multipliers())
    options = [(m, False) for m in ([hint, -hint] if hint else []) + usual]
    if len(orthant.signed) == 2:
        bottoms = dict.fromkeys(q.bottom for q in walk(*system.field) if isinstance(q, Div))
        options += [(m, True) for m in (ONE, *(b for b in bottoms if symbols(b) & set(setting.variables)))]
    for multiplier, tune in options:
        spread = divergence(system, multiplier) / multiplier
        shown = text(multiplier)
        if tune:
            powers = dict(zip(setting.variables, _exponents(setting, point, spread), strict=True))
            spread += total(k * along(system, Sym(x)) / Sym(x) for x, k in powers.items())
            shown = text(_times(multiplier, powers))
        falls = Obligation("the divergence is nowhere positive", orthant.open, is_(spread, "<="))
        if setting.holds(falls, rounds=2 if tune or multiplier == hint else 1) and (
            lemma := setting.lemma(
                f"The divergence of the field times {shown} is nowhere positive, so there is no cycle.",
                falls,
                Obligation("the multiplier is positive", orthant.open, is_(multiplier, ">")),
                setting.smooth(orthant.open, multiplier),
            )
        ):
            return lemma
    return None


def _times(multiplier: Expr, powers: dict[str, Expr]) -> Expr:
    for x, k in powers.items():
        multiplier = matrices.times(multiplier, ONE if k == ZERO else Sym(x) ** k)
    return multiplier


def _exponents(setting: Setting, point: Point, spread: Expr) -> list[Expr]:
    """a and b such that, with x^a y^b as a further multiplier, the divergence is stationary at the point."""
    site, terms = Site(setting.system, point), setting.terms
    slopes = [site.here(Diff(spread, x)) for x in setting.variables]
    (weights,) = matrices.product([slopes], matrices.adjugate(site.jacobian))
    size = matrices.determinant(site.jacobian)
    return [terms.tidy(terms.value(-x * w / size)) for x, w in zip(point, weights, strict=True)]
