"""What is met on a small arc round the equilibrium, and what that says of the orbits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

from verify.results import InternalError

IN, OUT = -1, 1


@dataclass(frozen=True)
class Ray:
    """One orbit, or a fan of them, that tends to the point in forward (IN) or backward (OUT) time."""

    sense: int
    inside: bool = True
    """Whether it lies in the open quadrant, not on an axis."""
    where: str = ""


@dataclass(frozen=True)
class Turn:
    """Orbits cross over, in the order of the tour (1) or against it (-1)."""

    sense: int


@dataclass(frozen=True)
class Unclear:
    """A place that has no sectors, or was not resolved. In the second case it `hides` any rays there."""

    why: str
    hides: bool
    rests: bool = False
    """Whether it is a curve of equilibria, so that the point neither attracts nor repels."""


Tour = list[Ray | Turn | Unclear]


def retraced(tour: Tour) -> Tour:
    return [Turn(-item.sense) if isinstance(item, Turn) else item for item in reversed(tour)]


@dataclass(frozen=True)
class Picture:
    """Each question is answered True, False, or None where the picture leaves it open."""

    tour: Tour
    closed: bool
    """Whether the tour goes all the way round."""
    method: str
    drift: int | None = None
    """If known otherwise: every nearby orbit goes IN, or OUT, or (0) is closed."""

    def __post_init__(self) -> None:
        for first, second in pairwise(self.tour + self.tour[:1] * self.closed):
            if isinstance(first, Ray | Turn) and type(first) is type(second) and first.sense != second.sense:
                raise InternalError(f"neighbouring parts of a local picture disagree: {self.tour}")

    @cached_property
    def rays(self) -> list[Ray]:
        return [item for item in self.tour if isinstance(item, Ray)]

    @cached_property
    def unclear(self) -> list[Unclear]:
        return [item for item in self.tour if isinstance(item, Unclear)]

    @property
    def winds(self) -> bool:
        """Whether orbits go round the point."""
        return self.closed and not self.rays and not self.unclear

    @property
    def _crossings(self) -> list[int]:
        """For each axis that orbits cross: 1 if they enter the quadrant, -1 if they leave it."""
        ends = () if self.closed else ((self.tour[0], 1), (self.tour[-1], -1))
        return [item.sense * side for item, side in ends if isinstance(item, Turn)]

    def approached(self, sense: int) -> bool | None:
        if any(ray.inside and ray.sense == sense for ray in self.rays):
            return True
        if self.drift is not None and (self.closed or self.drift != sense):
            return self.drift == sense
        return None if self.winds or any(place.hides for place in self.unclear) else False

    def stable(self, sense: int) -> bool | None:
        """Whether the point is asymptotically stable, in forward (IN) or backward (OUT) time."""
        if self.drift is not None:
            return self.drift == sense
        if any(ray.sense != sense for ray in self.rays) or any(place.rests for place in self.unclear):
            return False
        return True if self.rays and not self.unclear and sense not in self._crossings else None

    def neither(self) -> bool | None:
        answers = (self.stable(IN), self.stable(OUT))
        return False if True in answers else None if None in answers else True

    @cached_property
    def sectors(self) -> list[str] | None:
        """The sectors in order, neighbouring parabolic ones joined. None if sectors do not fill the arc."""
        if self.unclear or self._crossings or not self.rays:
            return None
        tour = self.tour
        if self.closed:
            start = tour.index(self.rays[0])
            tour = tour[start:] + tour[: start + 1]
        senses = [next(run).sense for _, run in groupby(tour, type)]  # type: ignore[union-attr]
        found: list[str] = []
        for first, turn, second in zip(senses[::2], senses[1::2], senses[2::2], strict=False):
            source = first if turn > 0 else second
            kind = "parabolic" if first == second else "hyperbolic" if source == IN else "elliptic"
            if kind != "parabolic" or found[-1:] != [kind]:
                found.append(kind)
        if self.closed and len(found) > 1 and found[0] == found[-1] == "parabolic":
            found.pop()
        return found

    def counts(self) -> dict[str, int]:
        """The fewest sectors: an elliptic one takes in the parabolic orbits beside it."""
        sectors = self.sectors or []
        ring = [*sectors[-1:], *sectors, *sectors[:1]] if self.closed else ["", *sectors, ""]
        kept = [s for k, s in enumerate(sectors) if s != "parabolic" or "elliptic" not in ring[k : k + 3]]
        return {kind: kept.count(kind) for kind in ("elliptic", "hyperbolic", "parabolic")}

    def has_sectors(self, claimed: Mapping[str, int]) -> bool | None:
        """More parabolic sectors than the fewest is left open, since such a sector can be cut in two."""
        true = self.counts()
        extra = claimed.get("parabolic", 0) - true["parabolic"]
        others_agree = all(claimed.get(kind, 0) == true[kind] for kind in ("elliptic", "hyperbolic"))
        if self.sectors is None:
            return False if self.winds and not others_agree else None
        if not others_agree or extra < 0:
            return False
        return True if extra == 0 else None if true["parabolic"] or true["elliptic"] else False

    def obstacle(self) -> str:
        """Why a question may have no answer."""
        if self.unclear:
            return self.unclear[0].why
        if self.winds and self.drift is None:
            return "orbits go round the point, and the terms computed do not tell a focus from a centre"
        if self.winds:
            return "orbits go round the point, and authors differ on whether that makes a sector"
        if self._crossings:
            return "orbits cross an axis next to the point, so the quadrant is not made of whole sectors"
        return "the parabolic orbits can be divided into sectors in more than one way"

    def described(self) -> str:
        sentences = []
        if self.winds:
            fates: dict[int | None, str] = {IN: "spiral in", OUT: "spiral out", 0: "are closed"}
            sentences.append(f"Nearby orbits {fates.get(self.drift, 'go round the point')}.")
        elif self.drift:
            sentences.append(f"The point {'attracts' if self.drift == IN else 'repels'} all nearby orbits.")
        if any(place.rests for place in self.unclear):
            sentences.append("A curve of equilibria runs into the point.")
        for sense, verb in ((IN, "arrive"), (OUT, "leave")):
            places = list(dict.fromkeys(ray.where for ray in self.rays if ray.sense == sense and ray.where))
            if places:
                sentences.append(f"Orbits {verb} {_listed(places)}.")
        if self.approached(IN) is False:
            sentences.append("No interior orbit tends to the point.")
        if self.sectors:
            counted = [f"{n} {kind}" for kind, n in self.counts().items() if n]
            sentences.append(f"Sectors: {_listed(counted)}.")
        return " ".join(sentences)


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
