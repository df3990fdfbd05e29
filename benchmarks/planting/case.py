"""One question for the engine, and what is known of the answer."""

from __future__ import annotations

from dataclasses import dataclass

from verify.audit.model import Assertion, Verdict


@dataclass(frozen=True)
class Case:
    group: str
    """The row of the table: the kind of error, rewrite or model."""
    name: str
    """The claim that it was made from, and how."""
    assertion: Assertion
    truth: Verdict | None
    """The right verdict, or None if the oracle could not tell."""
