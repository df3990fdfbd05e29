"""An equilibrium that is stable and attracts every orbit from a region."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

from verify.audit.model import Assertion
from verify.kernel.numbers import approximate
from verify.kinds.common import Site, need, primed
from verify.kinds.invariant import Face
from verify.kinds.longterm import lasalle, planar
from verify.kinds.longterm.boundary import is_at, traps
from verify.kinds.longterm.escape import escapes
from verify.kinds.longterm.observed import Reading, described, observe
from verify.kinds.longterm.setting import Lemma, Setting, faces_among
from verify.kinds.specimens import Specimen
from verify.kinds.spectrum import Spectrum, is_
from verify.language.tree import And, Expr, Not, Rel, Sym, substitute
from verify.obligations import Argument, Obligation, Route

if TYPE_CHECKING:
    from verify.provers.orbits import Fate


def global_stability(claim: Assertion) -> Argument:
    site = Site.of(claim)
    positive = [is_(Sym(x), ">") for x in site.system.variables]
    setting = Setting.of(claim, positive if claim.region is None else claim.region)
    search = _Search(claim, setting)
    return Argument(
        setting.scope,
        (site.equilibrium(setting.scope),),
        routes=search.routes,
        against=search.obstacles,
        observe=partial(observe, setting, search.read),
        gap="nothing was found against it, but no Lyapunov function or Dulac multiplier that was tried proves "
        "it; one can be given as `function` or `multiplier`",
    )


class _Search:
    def __init__(self, claim: Assertion, setting: Setting) -> None:
        self.claim, self.setting, self.site, self.point = claim, setting, Site.of(claim), need(claim.at)
        self.spectrum = Spectrum(self.site, setting.parameters)

    def routes(self) -> Iterator[Route]:
        rests = Lemma((self.site.equilibrium(self.setting.scope),))
        for theorem, lemma in self._proofs():
            if lemma:
                yield (rests + lemma).route(theorem)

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

    def _on_a_line(self) -> Lemma | None:
        setting, (name,), (centre,) = self.setting, self.setting.variables, self.point
        x, between = Sym(name), primed([name], setting.scope)[name]
        rate = substitute(setting.system.field[0], {name: between})
        right = setting.scope.given(Rel(centre, "<", between), Rel(between, "<=", x))
        left = setting.scope.given(Rel(x, "<=", between), Rel(between, "<", centre))
        lemma = setting.lemma(
            f"Between any start and the point, {name}' has the sign that leads to the point.",
            Obligation("orbits above the point fall", right, is_(rate, "<")),
            Obligation("orbits below the point rise", left, is_(rate, ">")),
        )
        region = list(faces_among(setting.start))
        plain = all(isinstance(h, Rel) and h.op in ("<", "<=", ">", ">=") for h in setting.start)
        stable = lemma and (self._stable_beyond(region) if plain else self._linearly_stable())
        return setting.orthant.lemma + lemma + stable if lemma and stable else None

    def _stable_beyond(self, region: list[Face]) -> Lemma | None:
        """Stability within a region is stability outright if the point is inside it.

        The edge of the state space, where a variable that is declared non-negative stays so, does not count.
        """
        claim, setting = self.claim, self.setting
        declared = {x for x, sign in claim.signs if sign != "real" or claim.region is None}
        edges = declared & setting.orthant.signs.keys()
        sides = [
            face for face in region if setting.terms.tree(setting.terms.value(face.g)) not in map(Sym, edges)
        ]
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
        return chain(self._unstable(), [rival], traps(setting, self.point), escapes(setting))

    def _unstable(self) -> Iterator[Route]:
        """The orbits that tend to a point with an expanding direction fill no open set, if the field is smooth."""
        setting = self.setting
        if not all(isinstance(h, Rel) and h.op in ("<", "<=", ">", ">=") for h in setting.start):
            return
        interior = [is_(face.g, ">") for face in faces_among(setting.start)]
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
