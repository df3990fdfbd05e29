"""What checking yields, as inert data. Every formula here is text that the reader takes back."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from verify.audit.model import Claim, Paper, Verdict

Extent = Literal["generic", "edge"]
Standing = Literal["stands", "stands once corrected", "falls", "not checked"]


class InternalError(Exception):
    """The engine contradicted itself, as when a sample falsifies a proved claim. Never a verdict."""


@dataclass(frozen=True)
class Step:
    """One line of reasoning, with an optional table (its first row is the header) in plain text."""

    text: str
    table: tuple[tuple[str, ...], ...] = ()


@dataclass(frozen=True)
class Value:
    """A quantity at the witness, to be checked with a calculator."""

    label: str
    exact: str | None
    decimal: str


@dataclass(frozen=True)
class Part:
    """A piece of a claim that is judged by itself: a link, a matrix entry, one direction of an `iff`."""

    label: str
    verdict: Verdict
    method: str = ""
    witness: dict[str, str] | None = None
    values: tuple[Value, ...] = ()
    printed: str | None = None
    correction: str | None = None
    """What should stand in place of `printed`."""


@dataclass(frozen=True)
class Repair:
    """The smallest edit found that makes a refuted claim true. It has itself been proved."""

    says: str
    """The edit in words: "the sign of the second term"."""
    key: str
    """The claim's key that changes: `printed`, `iff`, `is`, `count`, `given`..."""
    formula: str
    """That key's new value."""
    old: str | None = None
    new: str | None = None
    """The differing term, before and after, for highlighting."""


@dataclass(frozen=True)
class Result:
    """The verdict on one assertion, with its grounds. It depends on no other claim."""

    verdict: Verdict
    method: str = ""
    reason: str | None = None
    """Why it fails, or why there is no answer, in a sentence."""
    witness: dict[str, str] | None = None
    values: tuple[Value, ...] = ()
    correction: str | None = None
    """What should stand in place of the claim's whole `printed`."""
    parts: tuple[Part, ...] = ()
    steps: tuple[Step, ...] = ()
    warnings: tuple[str, ...] = ()
    samples: int = 0
    """Distinct points that met the hypotheses and were tried against the claim."""
    rests_on_z3: bool = False
    measured: dict[str, float] = field(default_factory=dict)
    """Numerical observations, such as a cycle's period and multiplier."""
    extent: Extent | None = None
    repair: Repair | None = None
    seconds: float = 0.0


@dataclass(frozen=True)
class Finding:
    """A claim, its result, and its place among the paper's other claims."""

    claim: Claim
    result: Result
    cause: tuple[str, ...] = ()
    """For a refuted claim, the ids of the errors that it inherits; empty for a root error."""
    cause_confirmed: bool = False
    """Whether recomputing confirmed `cause`, beyond what `uses` says."""

    @property
    def expected(self) -> bool:
        """Whether the verdict is the one that the audit file expects."""
        verdict, expect = self.result.verdict, self.claim.expect
        if expect is None:
            return verdict in ("proved", "supported", "unchecked")
        return verdict == expect or {expect, verdict} in ({"proved", "supported"}, {"refuted", "doubted"})


@dataclass(frozen=True)
class Impact:
    """What the findings mean for one lemma or theorem."""

    name: str
    standing: Standing
    claims: tuple[str, ...]
    """Ids of the claims that state it."""
    errors: tuple[str, ...] = ()
    """Ids of the refuted claims in its statement and its proof."""


@dataclass(frozen=True)
class Audit:
    """A checked paper."""

    paper: Paper
    findings: tuple[Finding, ...]
    impacts: tuple[Impact, ...] = ()
