"""The displayed formulas of a manuscript that an audit file says nothing about."""

from __future__ import annotations

import re

from verify.audit.model import Claim, Paper
from verify.manuscript.document import Display, Document

_WIDTH = 90
_WRAPPING = re.compile(r"\\(?:begin|end)\{(?:equation|align|gather|eqnarray)\w*\*?\}|\\label\{[^{}]*\}")


def uncovered(paper: Paper, document: Document) -> list[Display]:
    """The displays that no claim's `lines` fall in. `where` ends with the file's name if it is an input."""
    inputs = {display.file for display in document.displays} - {""}

    def file_of(claim: Claim) -> str:
        return name if (name := (claim.where or "").rpartition(", ")[2]) in inputs else ""

    covered = {(file_of(claim), line) for claim in paper.claims for line in claim.lines}
    return [
        display
        for display in document.displays
        if covered.isdisjoint((display.file, line) for line in range(display.first, display.last + 1))
    ]


def describe_coverage(paper: Paper, document: Document) -> str:
    missing, total, main = uncovered(paper, document), len(document.displays), document.files[0]
    rows = []
    for display in missing:
        formula = " ".join(_WRAPPING.sub(" ", display.text).split())
        formula = formula if len(formula) <= _WIDTH else formula[: _WIDTH - 3] + "..."
        place = f"{main.parent / display.file if display.file else main}:{display.first}"
        where = display.where.removesuffix(display.file).rstrip(", ")
        rows.append(f"{place}: {f'{where}: ' if where else ''}{formula}")
    rest = f"{len(missing)} {'is' if len(missing) == 1 else 'are'} not"
    rows.append(f"{total - len(missing)} of {total} displayed formulas are covered; {rest}.")
    if unplaced := sum(not claim.lines for claim in paper.claims):
        rows.append(f"Claims without `lines`, which cover nothing: {unplaced}.")
    return "\n".join("".join(char if char.isprintable() else " " for char in row) for row in rows)
