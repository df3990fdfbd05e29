"""An equilibrium that is stable and attracts every orbit from a region."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING

from verify.audit.model import Assertion, Point
from verify.kinds import specimens
from verify.kinds.analytic import analytic
from verify.kinds.common import Site, along, need, primed
from verify.kinds.invariant import Face
from verify.kinds.longterm import attractor, lasalle, planar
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
    solved = cache(setting.solved)
    search = cache(lambda: _Search(claim, solved()[0]))

    def prove() -> Route | None:
        rests = Lemma((site.equilibrium(setting.scope),)) + solved()[1]
        found = () if search().missed else search().proofs()
        return next(((rests + lemma).route(theorem) for theorem, lemma in found if lemma), None)

    return replace(
        unless_proved(setting, prove, lambda: search().obstacles()),
        required=(site.equilibrium(setting.scope),),
        observe=partial(observe, setting, partial(_read, need(claim.at))),
        gap="nothing was found against it, but no Lyapunov function or Dulac multiplier tried proves "
        "it; one can be given as `function` or `multiplier`",
    )


class _Search:
    def __init__(self, claim: Assertion, setting: Setting) -> None:
        self.claim, self.setting, self.site, self.point = claim, setting, Site.of(claim), need(claim.at)

    @cached_property
    def missed(self) -> bool:
        """Whether the point is seen to be no equilibrium, so that any search for a proof would be wasted."""
        points = specimens.simple(self.setting.parameters, 4, solver=False)
        return any(specimen.meets(Not(self.site.rests)) for specimen in points)

    def proofs(self) -> Iterator[tuple[str, Lemma | None]]:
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
        lemma = attractor.attraction(setting, self.point, hint)
        yield "LaSalle's principle on the global attractor", self._outright(lemma, setting.orthant.faces)

    def _by_function(self, function: Expr) -> Lemma | None:
        lemma = lasalle.attraction(self.setting, self.point, function)
        return self._outright(lemma, self.setting.domain.faces)

    def _outright(self, lemma: Lemma | None, region: list[Face]) -> Lemma | None:
        stable = lemma and self._stable_beyond(region)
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
        setting = self.setting
        edges = [Sym(x) for x in setting.orthant.signs if x in self._declared]
        sides = [face for face in region if setting.terms.tree(setting.terms.value(face.g)) not in edges]
        within = Obligation("the point is inside the region", setting.parameters, self._at(self._open(sides)))
        return (setting.lemma("", within) or self._linearly_stable()) if sides else Lemma()

    @property
    def _declared(self) -> list[str]:
        """The variables whose axis is an edge of the state space."""
        signs = dict(self.claim.signs)
        return [x for x in self.setting.variables if signs[x] != "real" or self.claim.region is None]

    def _open(self, region: list[Face]) -> Statement:
        """All states nearby are in the region. sqrt(x) < 1 holds strictly at 0, and yet has an edge there."""
        shape = analytic(self.setting.variables, *(face.g for face in region))
        return And((*(is_(face.g, ">") for face in region), shape))

    def _at(self, statement: Statement) -> Statement:
        return substitute(statement, dict(zip(self.setting.variables, self.point, strict=True)))

    def _linearly_stable(self) -> Lemma | None:
        return planar.linearly_stable(self.setting, self.point)

    def obstacles(self) -> Iterator[Route]:
        setting, names = self.setting.given(), self.setting.variables
        elsewhere = setting.scope.given(Site(setting.system).rests, Not(is_at(names, self.point)))
        reason = "The witness is another equilibrium in the region, so its orbit does not tend to the point."
        rival = Route("a second equilibrium", scope=elsewhere, reason=reason)
        if self.missed:
            restless = setting.scope.given(Not(self.site.rests))
            yield Route("", scope=restless, reason="The point is not an equilibrium.")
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
        """An expanding direction makes the point unstable, unless it may lead out of the state space.

        Even then, in an analytic field the orbits that tend to the point fill no open set.
        """
        setting, region = self.setting, self.setting.inequalities
        if setting.analytic and region is not None:
            yield self._expanding(self._open(region))
            if setting.fills_orthant:
                return
        off_the_edge = (is_(Sym(x), ">") for x in self._declared)
        yield self._expanding(
            self._at(And((*off_the_edge, analytic(setting.variables, *setting.system.field))))
        )

    def _expanding(self, condition: Statement) -> Route:
        scope = self.setting.scope.given(condition, Spectrum(self.site, self.setting.parameters).expanding)
        reason = "At the witness's parameters the point is unstable: an eigenvalue has positive real part."
        return Route("linearisation", scope=scope, reason=reason)


def _read(point: Point, fate: Fate, specimen: Specimen) -> Reading:
    """Each coordinate is compared on its own scale, so that a large one does not hide a small one."""
    if fate.equilibrium is None:
        return "against" if fate.kind in ("cycle", "infinity") else "inconclusive", described(fate)
    target = [specimen.number(x) for x in point]
    unit = min(filter(None, map(abs, target)), default=1)
    distance = max(abs(a - b) / (abs(a) or unit) for a, b in zip(target, fate.equilibrium.point, strict=True))
    if distance < 1e-5:
        return "for" if fate.equilibrium.attracts() else "inconclusive", described(fate)
    return "against" if distance > 1e-2 else "inconclusive", described(fate)
