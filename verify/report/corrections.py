"""A finding's corrections in plain text, cut down to what changes.

Nothing is read back into a tree: building the parser would double the time of a run from the cache.
"""

from __future__ import annotations

import re

from verify.language import tree as t
from verify.language.printing import text
from verify.results import Finding

_MATRIX = re.compile(r"\\begin\{pmatrix\}(.*)\\end\{pmatrix\}", re.S)


def corrections(finding: Finding) -> list[str]:
    """Empty if there are none, or if the repair's own words give the new value."""
    assertion, result = finding.claim.assertion, finding.result
    if result.repair and result.repair.key not in ("printed", "define", "to"):
        return []
    whole = result.repair.formula if result.repair else result.correction
    if not whole:
        parts = [part for part in result.parts if part.correction and part.printed]
        return [f"{part.correction} in place of {part.printed}" for part in parts]
    if assertion.to and (rows := _rows(whole)):
        rates = zip(assertion.to.variables, assertion.to.field, rows, strict=False)
        return [f"{name}' = {new}" for name, old, (new, *_) in rates if text(old) != new]
    return [_changed_side(assertion.printed, whole) or listed_rows(whole)]


def listed_rows(formula: str) -> str:
    """A matrix as a list of rows, as an audit file may give it. Any other formula is unchanged."""
    rows = _rows(formula)
    return f"[{', '.join('[' + ', '.join(row) + ']' for row in rows)}]" if rows else formula


def _rows(formula: str) -> list[list[str]]:
    found = _MATRIX.fullmatch(formula)
    return [[cell.strip() for cell in row.split("&")] for row in found[1].split("\\\\")] if found else []


def _changed_side(printed: t.Node | None, correct: str) -> str | None:
    """The right side alone, if the left one stays and is more than a name or a number."""
    if isinstance(printed, t.Rel) and not isinstance(printed.left, t.Sym | t.Abbrev | t.Num):
        kept = f"{text(printed.left)} {printed.op} "
        if correct.startswith(kept):
            return f"right side: {correct.removeprefix(kept)}"
    return None
