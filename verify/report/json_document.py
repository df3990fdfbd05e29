"""The document that `errata check --json` prints (docs/usage.md lists its fields)."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from typing import Any

from verify import __version__
from verify.report.summary import counts
from verify.results import Audit, Finding

PAPER_FIELDS = ("title", "authors", "year", "venue", "doi", "source")
CLAIM_FIELDS = ("id", "kind", "where", "lines")
AUDITOR_FIELDS = ("says", "note", "uses", "states", "reading", "variant", "line", "expect")


def dumps(audits: Sequence[Audit]) -> str:
    """Strict JSON in ASCII, so that it survives any terminal's encoding."""
    document = {"format": 1, "version": __version__, "papers": [_paper(audit) for audit in audits]}
    return json.dumps(document, default=vars, allow_nan=False)


def _paper(audit: Audit) -> dict[str, Any]:
    return {
        "file": str(audit.paper.path),
        **_pick(audit.paper, PAPER_FIELDS),
        "variants": dict(audit.paper.variants),
        "summary": counts(audit),
        "impact": audit.impacts,
        "claims": [_claim(finding) for finding in audit.findings],
    }


def _claim(finding: Finding) -> dict[str, Any]:
    measured = finding.result.measured
    return {
        **_pick(finding.claim, CLAIM_FIELDS),
        **vars(finding.result),
        "measured": {name: value if math.isfinite(value) else None for name, value in measured.items()},
        **{name: value for name, value in vars(finding).items() if name not in ("claim", "result")},
        **_pick(finding.claim, AUDITOR_FIELDS),
        "expected": finding.expected,
    }


def _pick(record: object, names: Sequence[str]) -> dict[str, Any]:
    return {name: getattr(record, name) for name in names}
