"""The time left for a claim, and a record of the tactics that a proof has used."""

from __future__ import annotations

import time
from dataclasses import dataclass, field

from verify.results import Step


class OutOfTime(Exception):
    pass


@dataclass
class Effort:
    deadline: float
    tactics: dict[str, None] = field(default_factory=dict)
    steps: dict[Step, None] = field(default_factory=dict)
    rests_on_z3: bool = False

    @staticmethod
    def lasting(seconds: float) -> Effort:
        return Effort(time.monotonic() + seconds)

    def fresh(self, share: float = 1.0) -> Effort:
        """An empty record, with a share of the time that is left."""
        return Effort.lasting(share * self.left())

    def left(self) -> float:
        return self.deadline - time.monotonic()

    def check(self) -> None:
        if self.left() <= 0:
            raise OutOfTime

    def used(self, *tactics: str) -> None:
        self.tactics.update(dict.fromkeys(tactics))

    def show(self, step: Step) -> None:
        self.steps[step] = None
