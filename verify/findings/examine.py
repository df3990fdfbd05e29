"""What more can be said of one refuted claim: how widely it fails, and how to mend it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from verify.audit.model import Assertion
from verify.findings.extent import Reach, reach
from verify.findings.inquiry import Inquiry
from verify.findings.repair import repair
from verify.kernel.numbers import Undefined, Unknown
from verify.obligations import Unsupported
from verify.provers.effort import OutOfTime
from verify.results import Result

_NO_ANSWER = (OutOfTime, Unsupported, Undefined, Unknown)


def examine(assertion: Assertion, result: Result, seconds: float) -> Result:
    """A refuted `result` with its extent and repair, as far as they can be shown."""
    if result.verdict != "refuted":
        return result
    found, mended = Reach(), None
    with suppress(*_NO_ANSWER):
        inquiry = Inquiry(assertion, result, seconds)
        with suppress(*_NO_ANSWER):
            found = reach(inquiry)
        mended = repair(inquiry, found)
    return replace(result, extent=found.extent, repair=mended)
