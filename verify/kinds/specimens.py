"""Exact admissible values at which to look at a system, for claims that no formula decides."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice

from verify.kernel.evaluate import Evaluator
from verify.kernel.numbers import approximate
from verify.kernel.truth import truth
from verify.language.tree import And, Expr, Not, Rel, Statement, Sym, lift
from verify.obligations import Assignment, Example, Proof, Scope, conjuncts
from verify.provers.decide import inhabit
from verify.provers.effort import Effort
from verify.provers.points import Space
from verify.provers.sampling import sample

SECONDS = 8
"""A safety net for each search here. What ends one is normally its number of rounds or points."""
MAX_SOLUTIONS = 12


@dataclass(frozen=True)
class Specimen:
    """One admissible point. Two are equal if their values agree as floating-point numbers."""

    key: tuple[tuple[str, float], ...]
    at: Evaluator = field(compare=False)

    @staticmethod
    def of(point: Assignment, scope: Scope) -> Specimen:
        at = Evaluator.at({name: point[name] for name in scope.names})
        return Specimen(tuple((name, float(approximate(x))) for name, x in sorted(at.values.items())), at)

    @property
    def values(self) -> dict[str, float]:
        return dict(self.key)

    def number(self, formula: Expr) -> float:
        return float(approximate(self.at.value(formula)))

    def meets(self, statement: Statement) -> bool:
        return truth(statement, self.at) is True

    def pins(self) -> tuple[Statement, ...]:
        """Hypotheses that single the point out. Tight bounds on an irrational value keep them rational."""
        found: list[Statement] = []
        for name, value in self.at.values.items():
            if isinstance(value, Fraction):
                found.append(Rel(Sym(name), "=", lift(value)))
            else:
                near = Fraction(f"{float(approximate(value)):.12e}")
                low, high = (lift(near + side * abs(near) / 10**11) for side in (-1, 1))
                found += [Rel(Sym(name), ">=", low), Rel(Sym(name), "<=", high)]
        return tuple(found)


def spelled(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.8g}" for name, value in values.items())


def equations(scope: Scope) -> list[Expr]:
    """The formulas that the hypotheses set to zero."""
    return [h.left - h.right for h in conjuncts(*scope.hypotheses) if isinstance(h, Rel) and h.op == "="]


def one(scope: Scope, *more: Statement) -> Specimen | None:
    """A point that also meets `more`, if a modest search finds one."""
    evidence = inhabit(scope.given(*more), Effort.lasting(SECONDS), 2)
    return Specimen.of(evidence.point, scope) if isinstance(evidence, Example) else None


def every(scope: Scope) -> tuple[list[Specimen], bool]:
    """The points of a scope that has as many equations as symbols, and whether there is proof of no more."""
    found: list[Specimen] = []
    rest = scope
    while len(equations(scope)) >= len(scope.names) and len(found) < MAX_SOLUTIONS:
        evidence = inhabit(rest, Effort.lasting(SECONDS), 2)
        if not isinstance(evidence, Example):
            return found, isinstance(evidence, Proof)
        found.append(Specimen.of(evidence.point, scope))
        free = Space(scope).free
        if not free:
            return found, True
        rest = rest.given(Not(And(tuple(Rel(Sym(name), "=", evidence.point[name]) for name in free))))
    return found, False


def simple(scope: Scope, count: int, solver: bool = True) -> list[Specimen]:
    """Points with small rational values; failing that, one from the solver."""
    found = [Specimen.of(point, scope) for point, _ in islice(Space(scope).simple(200), count)]
    return found if found or not solver else list(filter(None, [one(scope)]))


def borderline(scope: Scope, count: int) -> list[Specimen]:
    """Points at which a weak inequality among the hypotheses is an equation, as at a threshold."""
    weak = (h for h in conjuncts(*scope.hypotheses) if isinstance(h, Rel) and h.op in ("<=", ">="))
    return list(distinct(one(scope, Rel(h.left, "=", h.right)) for h in islice(weak, count)))


def scattered(scope: Scope, count: int) -> list[Specimen]:
    """Points of many magnitudes, the same on every run. In a narrow scope the solver has to find them."""
    found: list[Specimen] = []

    def keep(point: Assignment, _: Evaluator) -> bool:
        found.append(Specimen.of(point, scope))
        return True

    sample(scope, count, Effort.lasting(SECONDS), keep)
    if len(found) < count / 2:
        for centre in found[:1] or simple(scope, 1):
            found += islice(distinct(_around(scope, centre)), count - len(found))
    return found


def _around(scope: Scope, centre: Specimen) -> Iterator[Specimen | None]:
    """Points at which one symbol is well above, or well below, its value at `centre`."""
    for name in Space(scope).free:
        value = Fraction(f"{centre.values[name]:.1e}")
        step = abs(value) / 2 or Fraction(1)
        yield one(scope, Rel(Sym(name), ">", lift(value + step)))
        yield one(scope, Rel(Sym(name), "<", lift(value - step)))


def distinct(specimens: Iterable[Specimen | None]) -> Iterator[Specimen]:
    seen: set[Specimen] = set()
    for specimen in specimens:
        if specimen and specimen not in seen:
            seen.add(specimen)
            yield specimen
