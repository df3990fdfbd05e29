"""What more can be said of one refuted claim."""

from verify.audit.model import Assertion
from verify.results import Result


def examine(assertion: Assertion, result: Result, seconds: float) -> Result:
    """`result`, with its extent and repair left unknown."""
    return result
