"""What rules out a closed curve of orbits in the plane, be it a cycle or a homoclinic loop."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce
from itertools import islice, product
from operator import mul

from verify.audit.model import Point, System
from verify.kernel.evaluate import Evaluator
from verify.kernel.truth import admits, truth
from verify.kinds import matrices
from verify.kinds.analytic import analytic
from verify.kinds.common import Site, primed
from verify.kinds.specimens import Specimen
from verify.kinds.spectrum import is_
from verify.language.tree import (
    ONE,
    And,
    Div,
    Expr,
    Statement,
    Sym,
    substitute,
    symbols,
    walk,
)
from verify.obligations import Obligation, Scope

_GRID = [Fraction(value) for value in ["1", "0", "1/10", "-1", "20", "1/2", "1/100", "-1/7", "3", "-20"]]
_EXPONENTS = (0, -1, -2, 1)


@dataclass(frozen=True)
class States:
    """The states of a system, over the admissible values of its parameters."""

    system: System
    parameters: Scope
    positive: tuple[str, ...] = ()
    """The variables that are kept positive. The region is convex, so it is simply connected."""

    @staticmethod
    def of(system: System, parameters: Scope) -> States:
        """The variables are renamed if the claim uses their names for an equilibrium's coordinates."""
        if set(system.variables).isdisjoint(parameters.names):
            return States(system, parameters)
        copies = primed(system.variables, parameters)
        names = tuple(name for copy in copies.values() for name in symbols(copy))
        field = tuple(substitute(f, copies) for f in system.field)
        return States(System(system.name, names, field), parameters)

    @property
    def scope(self) -> Scope:
        everywhere = self.parameters.covering(*map(Sym, self.system.variables))
        return everywhere.given(*(is_(Sym(x), ">") for x in self.positive))

    @property
    def name(self) -> str:
        if self.positive:
            return "the region " + ", ".join(f"{x} > 0" for x in self.positive)
        return "the whole plane" if len(self.system.variables) == 2 else "the whole space"

    def keeping(self, *positive: str) -> States:
        return replace(self, positive=self.positive + positive)

    def holds(self, point: Point) -> Statement:
        pairs = zip(self.system.variables, point, strict=True)
        return And(tuple(is_(value, ">") for x, value in pairs if x in self.positive))

    def smooth(self, *more: Expr) -> Obligation:
        goal = analytic(self.system.variables, *self.system.field, *more)
        return Obligation(f"the field is smooth in {self.name}", self.scope, goal)

    def plausible(self, obligations: Sequence[Obligation], specimen: Specimen, point: Point) -> bool:
        """Whether the obligations survive on a grid of states through `point`. That spares the provers."""
        variables = self.system.variables
        axes = [[specimen.at.value(x), *_GRID[: 20 // len(variables)]] for x in point]
        for obligation in obligations:
            scope = obligation.scope
            own = Scope(
                (),
                tuple(h for h in scope.hypotheses if h not in self.parameters.hypotheses),
                tuple(f for f in scope.written if f not in self.parameters.written),
            )
            varies = not symbols(obligation.goal).isdisjoint(variables)
            for state in islice(product(*axes), 400 if varies else 1):
                at = Evaluator({**specimen.at.values, **dict(zip(variables, state, strict=True))})
                if admits(own, at) and truth(obligation.goal, at) is not True:
                    return False
        return True

    def multipliers(self) -> Iterator[Expr]:
        """Dulac multipliers: powers of the positive variables, alone or times a denominator of the field."""
        variables = set(self.system.variables)
        quotients = (node for node in walk(*self.system.field) if isinstance(node, Div))
        bottoms = [q.bottom for q in quotients if symbols(q.bottom) & variables]
        for extra in ([], *([bottom] for bottom in list(dict.fromkeys(bottoms))[:2])):
            for exponents in product(_EXPONENTS, repeat=len(self.positive)):
                powers = [
                    (Sym(x) ** abs(k) if abs(k) > 1 else Sym(x), k)
                    for x, k in zip(self.positive, exponents, strict=True)
                ]
                above, below = extra + [p for p, k in powers if k > 0], [p for p, k in powers if k < 0]
                top = reduce(mul, above) if above else ONE
                yield top / reduce(mul, below) if below else top

    def weighs(self, multiplier: Expr) -> tuple[Obligation, ...]:
        """What Green's theorem and the comparison of areas need of a multiplier."""
        positive = Obligation("the multiplier is positive", self.scope, is_(multiplier, ">"))
        return (self.smooth(),) if multiplier == ONE else (positive, self.smooth(multiplier))

    def only_saddles(self) -> tuple[Obligation, ...]:
        """A closed curve of orbits encloses equilibria of positive total index, and a saddle's is -1."""
        general = Site(self.system)
        resting = self.scope.given(general.rests)
        saddle = is_(matrices.determinant(general.jacobian), "<")
        return Obligation(f"every equilibrium in {self.name} is a saddle", resting, saddle), self.smooth()
