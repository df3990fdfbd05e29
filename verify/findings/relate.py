"""A paper's results, seen together."""

from collections.abc import Callable, Sequence

from verify.audit.model import Assertion, Paper
from verify.results import Audit, Finding, Result


def relate(
    paper: Paper, results: Sequence[Result], rejudge: Callable[[Sequence[Assertion]], list[Result]]
) -> Audit:
    """Each claim beside its result, with no cause or impact."""
    return Audit(paper, tuple(map(Finding, paper.claims, results)))
