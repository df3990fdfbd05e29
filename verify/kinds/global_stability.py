"""An equilibrium that is stable and attracts every orbit from a region."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from verify.audit.model import Assertion
from verify.kernel.numbers import approximate
from verify.kinds.common import Site, along, need, primed
from verify.kinds.invariant import Face
from verify.kinds.longterm import lasalle, planar
from verify.kinds.longterm.boundary import exits, is_at, traps
from verify.kinds.longterm.escape import escapes
from verify.kinds.longterm.observed import Reading, described, observe
from verify.kinds.longterm.setting import Lemma, Setting, faces_among, unless_proved
from verify.kinds.specimens import Specimen
from verify.kinds.spectrum import Spectrum, is_
from verify.language.printing import text
from verify.language.tree import And, Defined, Expr, Not, Rel, Statement, Sym, substitute, symbols
from verify.obligations import Argument, Obligation, Route, Scope

if TYPE_CHECKING:
    from verify.provers.orbits import Fate


def global_stability(claim: Assertion) -> Argument:
    site = Site.of(claim)
    positive = [is_(Sym(x), ">") for x in site.system.variables]
    setting = Setting.of(claim, positive if claim.region is None else claim.region)
    search = _Search(claim, setting)
    return replace(
        unless_proved(setting, search.proof, search.obstacles),
        required=(site.equilibrium(setting.scope),),
        observe=partial(observe, setting, search.read),
        gap="nothing was found against it, but no Lyapunov function or Dulac multiplier tried proves "
        "it; one can be given as `function` or `multiplier`",
    )


class _Search:
    def __init__(self, claim: Assertion, setting: Setting) -> None:
        self.claim, self.setting, self.site, self.point = claim, setting, Site.of(claim), need(claim.at)
        self.spectrum = Spectrum(self.site, setting.parameters)

    def proof(self) -> Route | None:
        simpler, solved = self.setting.solved()
        rests = Lemma((self.site.equilibrium(self.setting.scope),)) + solved
        found = _Search(self.claim, simpler)._proofs()
        return next(((rests + lemma).route(theorem) for theorem, lemma in found if lemma), None)

    def _proofs(self) -> Iterator[tuple[str, Lemma | None]]:
        setting, hint = self.setting, self.claim.function
        if len(self.point) == 1:
            yield "monotone orbits on a line", self._on_a_line()
            return
        lyapunov = "Lyapunov's theorem with LaSalle's invariance principle"
        if hint:
            yield lyapunov, self._by_function(hint)
        if len(self.point) == 2:
            yield from planar.attraction(setting, self.point, self.claim.multiplier)
        tried = {hint}
        for function in lasalle.candidates(setting, self.point):
            if function not in tried:
                tried.add(function)
                yield lyapunov, self._by_function(function)

    def _by_function(self, function: Expr) -> Lemma | None:
        lemma = lasalle.attraction(self.setting, self.point, function)
        stable = lemma and self._stable_beyond(self.setting.domain.faces)
        return lemma + stable if lemma and stable else None

    def _on_the_way(self) -> tuple[Expr, Scope, Scope]:
        """In one variable: the rate at a state between a start and the point, above it or below."""
        setting, (name,), (centre,) = self.setting, self.setting.variables, self.point
        x, between = Sym(name), primed([name], setting.scope)[name]
        return (
            substitute(setting.system.field[0], {name: between}),
            setting.scope.given(Rel(centre, "<", between), Rel(between, "<=", x)),
            setting.scope.given(Rel(x, "<=", between), Rel(between, "<", centre)),
        )

    def _on_a_line(self) -> Lemma | None:
        setting, (name,) = self.setting, self.setting.variables
        rate, right, left = self._on_the_way()
        lemma = setting.lemma(
            f"Between any start and the point, {name}' has the sign that leads to the point.",
            Obligation("orbits above the point fall", right, is_(rate, "<")),
            Obligation("orbits below the point rise", left, is_(rate, ">")),
        )
        region = setting.inequalities
        stable = lemma and (self._linearly_stable() if region is None else self._stable_beyond(region))
        return setting.orthant.lemma + lemma + stable if lemma and stable else None

    def _stable_beyond(self, region: list[Face]) -> Lemma | None:
        """Stability within a region is stability outright if the point is inside it.

        The edge of the state space, where a variable that is declared non-negative stays so, does not count.
        """
        claim, setting = self.claim, self.setting
        declared = {x for x, sign in claim.signs if sign != "real" or claim.region is None}
        edges = [Sym(x) for x in setting.orthant.signs if x in declared]
        sides = [face for face in region if setting.terms.tree(setting.terms.value(face.g)) not in edges]
        inside = And(tuple(is_(self.site.here(face.g), ">") for face in sides))
        within = Obligation("the point is inside the region", setting.parameters, inside)
        return (setting.lemma("", within) or self._linearly_stable()) if sides else Lemma()

    def _linearly_stable(self) -> Lemma | None:
        return planar.linearly_stable(self.setting, self.point)

    def obstacles(self) -> Iterator[Route]:
        setting, names = self.setting.given(), self.setting.variables
        elsewhere = setting.scope.given(Site(setting.system).rests, Not(is_at(names, self.point)))
        reason = "The witness is another equilibrium in the region, so its orbit does not tend to the point."
        rival = Route("a second equilibrium", scope=elsewhere, reason=reason)
        yield from self._unstable()
        yield rival
        yield from traps(setting, self.point)
        if len(names) == 1:
            rate, right, left = self._on_the_way()
            reason = "Between the witness's start and the point lies a state that no orbit passes towards it."
            for side, away in ((right, is_(rate, ">")), (left, is_(rate, "<"))):
                for barrier in (away, Not(Defined(rate))):
                    yield Route("monotone orbits on a line", scope=side.given(barrier), reason=reason)
        yield from exits(setting, ending=True)
        yield from self._kept_away(setting)
        yield from escapes(setting)

    def _kept_away(self, setting: Setting) -> Iterator[Route]:
        """Functions that never decrease, from a start at which they exceed their value at the point."""
        domain = setting.domain
        inside = setting.moving(*(face.inside for face in domain.faces))
        for function in dict.fromkeys(lasalle.candidates(setting, self.point)):
            rises = Obligation(
                "the function never decreases", inside, is_(along(setting.system, function), ">=")
            )
            if symbols(function) and setting.holds(rises, rounds=1):
                above = setting.scope.given(Rel(function, ">", self.site.here(function)))
                reason = f"{text(function)} never decreases, and is larger at the witness than at the point."
                yield (domain.lemma + Lemma((rises,))).route("a monotone function", reason, above)
        for face in faces_among(setting.start):
            outside = Face(-face.g, False, f"{text(face.g)} <= 0")
            if not face.strict and (kept := setting.keeps([outside])):
                edge = setting.scope.given(is_(face.g, "="), is_(self.site.here(face.g), ">"))
                reason = f"The orbit from the witness, on the edge of {face.name}, never moves inside."
                yield kept.route("an invariant set without the point", reason, edge)

    def _unstable(self) -> Iterator[Route]:
        """In a smooth field, the orbits that tend to a point with an expanding direction fill no open set."""
        setting = self.setting
        if setting.inequalities is None:
            return
        interior: list[Statement] = [is_(face.g, ">") for face in setting.inequalities]
        if not setting.analytic:
            centre = dict(zip(setting.variables, self.point, strict=True))
            interior += [substitute(h, centre) for h in (*interior, *planar.regular(setting))]
        reason = "At the witness's parameters the point is unstable: an eigenvalue has positive real part."
        yield Route(
            "linearisation", scope=setting.scope.given(*interior, self.spectrum.expanding), reason=reason
        )

    def read(self, fate: Fate, specimen: Specimen) -> Reading:
        if fate.equilibrium is None:
            return "against" if fate.kind in ("cycle", "infinity") else "inconclusive", described(fate)
        target = [float(approximate(specimen.at.value(x))) for x in self.point]
        distance = math.dist(target, fate.equilibrium.point) / (math.hypot(*target) or 1)
        if distance < 1e-5:
            return "for" if fate.equilibrium.attracts() else "inconclusive", described(fate)
        return "against" if distance > 1e-2 else "inconclusive", described(fate)
