"""That the boundary repels in any dimension: variables stay away from 0, one after another."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from verify.audit.model import Point, System
from verify.kinds.common import Site, along, total
from verify.kinds.elimination import Locus, solve
from verify.kinds.longterm.boundary import Orthant, is_at, subsets
from verify.kinds.longterm.setting import Lemma
from verify.kinds.longterm.squeeze import only_the_point
from verify.kinds.spectrum import Spectrum, is_
from verify.language.printing import text
from verify.language.tree import And, Diff, Expr, Or, Statement, Sym
from verify.obligations import Obligation, Scope, Unsupported

MAX_GROUP = 4


class Invasion:
    def __init__(self, orthant: Orthant) -> None:
        self.system, self.closed = orthant.system, orthant.closed
        self.order, self.growth = orthant.order, orthant.growth
        self.setting = replace(orthant.setting, system=orthant.system)
        self.present: list[Expr] = []
        """The variables, and sums of them, that are known to stay away from 0. Later steps rely on them."""

    def repels(self) -> Lemma | None:
        lemma = Lemma()
        while pending := [x for x in self.system.variables if Sym(x) not in self.present]:
            if (found := next(((kept, step) for kept, step in self._steps(pending) if step), None)) is None:
                return None
            self.present += found[0]
            lemma += found[1]
        return lemma

    def _steps(self, pending: Sequence[str]) -> Iterator[tuple[list[Expr], Lemma | None]]:
        for group in (*([x] for x in pending), pending):
            yield [Sym(x) for x in group], self._rebounds(group) or self._invades(group)
        for size in range(2, MAX_GROUP + 1):
            for group in combinations([x for x in pending if not self.order[x]], size):
                if (whole := total(map(Sym, group))) not in self.present:
                    yield [whole], self._spreads(group)

    def _without(self, group: Sequence[str]) -> list[Statement]:
        return [*(is_(Sym(x), "=") for x in group), *(is_(kept, ">") for kept in self.present)]

    def _face(self, group: Sequence[str]) -> Scope:
        return self.closed.given(*self._without(group))

    def _rebounds(self, group: Sequence[str]) -> Lemma | None:
        """One variable has an inflow, or a positive rate per head on every compact invariant set without it.

        On such a set the rate per head is least where its own derivative along orbits vanishes.
        """
        x = group[0]
        if len(group) > 1 or self.order[x] > 1:
            return None
        face = self._face(group)
        words = f"{x}' is positive where {x} = 0"
        if self.order[x]:
            face = face.given(is_(along(self.system, self.growth[x]), "="))
            words = f"The rate per head of {x} is positive on every limit set with {x} = 0"
        words += f" and {', '.join(map(text, self.present))} positive." if self.present else "."
        return self.setting.lemma(words, Obligation(f"{x} recovers from 0", face, is_(self.growth[x], ">")))

    def _invades(self, group: Sequence[str]) -> Lemma | None:
        """In a Lotka-Volterra system time averages are equilibria, so only those need to be looked at."""
        names, product = self.setting.variables, "*".join(group)
        present = [x for x in names if Sym(x) in self.present]
        if any(order != 1 for order in self.order.values()):
            return None
        bends = (Diff(Diff(g, x), y) for g in self.growth.values() for x in names for y in names)
        needs = [
            Obligation("the rates per head are affine", self.closed, And(tuple(is_(b, "=") for b in bends)))
        ]
        for absent in subsets([x for x in names if x not in present]):
            if set(absent) & set(group):
                zeros = [is_(Sym(x), "=") for x in absent]
                rest = [
                    h for x in names if x not in absent for h in (is_(Sym(x), ">"), is_(self.growth[x], "="))
                ]
                label = f"{product} grows at the equilibria without {', '.join(absent)}"
                goal = is_(total(self.growth[x] for x in group), ">")
                needs.append(Obligation(label, self.setting.states(*zeros, *rest), goal))
        among = f" with {', '.join(present)} present" if present else ""
        words = (
            f"The logarithm of {product} has a positive rate at every equilibrium{among} where {product} = 0."
        )
        return self.setting.lemma(words, *needs)

    def _spreads(self, group: Sequence[str]) -> Lemma | None:
        """Variables that feed one another, as infected classes do, grow near the one limit without them.

        Their linearisation there is irreducible and has no negative entry off the diagonal. If it expands,
        a positive combination of them grows (Perron-Frobenius).
        """
        setting, names, face = self.setting, ", ".join(group), self._face(group)
        block = Site(System(self.system.name, tuple(group), tuple(self.growth[x] for x in group)))
        empty = self.closed.given(*(is_(Sym(x), "=") for x in group))
        kept = setting.lemma("", Obligation(f"{names} stay 0 together", empty, block.rests))
        point = kept and self._rest(group)
        alone = point and only_the_point(setting, face, point)
        if not kept or not point or not alone:
            return None
        there, rows, span = face.given(is_at(setting.variables, point)), block.jacobian, range(len(group))
        feeds = And(tuple(is_(rows[i][j], ">=") for i in span for j in span if i != j))
        linked = (
            Or(tuple(is_(rows[i][j], ">") for i in part for j in span if j not in part))
            for size in span[1:]
            for part in combinations(span, size)
        )
        grows = setting.lemma(
            f"Without {names}, orbits tend to ({', '.join(map(text, point))}). There these variables feed "
            "one another and their linearisation has a positive eigenvalue, so their sum stays away from 0.",
            Obligation(f"{names} feed one another", there, And((feeds, *linked))),
            Obligation(f"{names} grow together", there, Spectrum(block, there).expanding),
        )
        return grows and kept + Lemma(alone.obligations) + grows

    def _rest(self, group: Sequence[str]) -> Point | None:
        """A guess at the only equilibrium on a face."""
        setting = self.setting
        region = (*self._without(group), *(is_(Sym(x), ">=") for x in setting.variables))
        try:
            branches = solve(Locus(self.system, setting.parameters, region), setting.effort)
        except Unsupported:
            return None
        if len(branches) != 1 or branches[0].free:
            return None
        return tuple(dict(branches[0].values)[x] for x in setting.variables)
