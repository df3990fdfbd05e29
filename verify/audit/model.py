"""What an audit file holds, as inert data."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from verify.language.tree import Expr, Matrix, Statement

Sign = Literal["positive", "nonnegative", "real"]
Reading = Literal["printed", "reconstructed", "added"]
Verdict = Literal["proved", "refuted", "vacuous", "supported", "doubted", "undecided", "unchecked"]
Point = tuple[Expr, ...]


@dataclass(frozen=True)
class System:
    """An autonomous system: `field[i]` is the time derivative of `variables[i]`."""

    name: str
    variables: tuple[str, ...]
    field: tuple[Expr, ...]


@dataclass(frozen=True)
class Assertion:
    """The whole meaning of a claim, and all that the engine sees of it.

    Fields carry the names of the audit file's keys (docs/format.md), with `_` after a Python keyword.
    """

    kind: str
    signs: tuple[tuple[str, Sign], ...] = ()
    """The declaration of every symbol that the claim reaches, sorted by name."""
    assume: tuple[Statement, ...] = ()
    """The standing hypotheses that apply to this claim."""
    given: tuple[Statement, ...] = ()
    iff: Statement | None = None
    printed: Expr | Statement | Matrix | None = None
    """A list of formulas (`eigenvalues`) is a matrix of one row. A printed system is in `to`."""
    system: System | None = None
    at: Point | None = None
    entry: tuple[int, int] | None = None
    is_: str | None = None
    of: Expr | None = None
    in_: str | None = None
    range: Statement | None = None
    count: tuple[int, ...] | None = None
    sign_changes: tuple[int, ...] | None = None
    map: Point | None = None
    """The old variables, in the system's order, as formulas in the variables of `to`."""
    time: Expr | None = None
    to: System | None = None
    """The result of a `transform`: the named system, or the printed one (its name is then empty)."""
    parameter: str | None = None
    follows: tuple[str, ...] = ()
    function: Expr | None = None
    multiplier: Expr | None = None
    region: tuple[Statement, ...] | None = None
    points: tuple[Point, ...] | None = None
    sectors: tuple[tuple[str, int], ...] | None = None
    infected: tuple[str, ...] = ()
    new: tuple[Expr, ...] = ()
    from_: Point | None = None
    toward: Point | None = None
    near: tuple[tuple[str, Expr], ...] = ()


@dataclass(frozen=True)
class Claim:
    """One claim of a paper: what it asserts, where it stands, and what the auditor knows of it."""

    id: str
    assertion: Assertion
    where: str | None = None
    lines: tuple[int, ...] = ()
    says: str | None = None
    note: str | None = None
    uses: tuple[str, ...] = ()
    reading: Reading = "printed"
    expect: Verdict | None = None
    states: str | None = None
    """The lemma or theorem whose statement this claim is, or is part of."""
    variant: str | None = None
    """For a claim made by `also`: the name of the variant. Its id is `original@variant`."""
    line: int = 0
    """Where the claim starts in the audit file."""

    @property
    def kind(self) -> str:
        return self.assertion.kind


@dataclass(frozen=True)
class Paper:
    """One audit file."""

    path: Path
    title: str
    claims: tuple[Claim, ...]
    authors: str | None = None
    year: str | None = None
    venue: str | None = None
    doi: str | None = None
    source: str | None = None
    signs: tuple[tuple[str, Sign], ...] = ()
    assume: tuple[Statement, ...] = ()
    define: tuple[tuple[str, Expr], ...] = ()
    systems: tuple[System, ...] = ()
    variants: tuple[tuple[str, str], ...] = ()
    """Each variant's name and what it `says`."""
