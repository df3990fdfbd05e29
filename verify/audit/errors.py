"""Problems in an audit file, worded like a compiler's: place, cause, and the line with a caret."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from verify.language.errors import brief

_WIDTH = 100


@dataclass(frozen=True)
class Problem:
    path: Path
    message: str
    line: int = 0
    """From 1; 0 for the file as a whole."""
    column: int = 0
    claim: str | None = None
    source: str = ""
    """The text of that line."""

    def __str__(self) -> str:
        place = f"{self.path}:{self.line}:{self.column}" if self.line else str(self.path)
        claim = f"claim `{brief(self.claim)}`: " if self.claim else ""
        heading = _printable(f"{place}: {claim}{self.message}")
        if not self.source.strip():
            return heading
        start = max(0, self.column - _WIDTH * 2 // 3) if len(self.source) > _WIDTH else 0
        lead = "..." if start else ""
        excerpt = lead + brief(self.source[start:], _WIDTH)
        margin = " " * len(str(self.line))
        caret = " " * (len(lead) + self.column - 1 - start) + "^"
        return f"{heading}\n  {self.line} | {_printable(excerpt)}\n  {margin} | {caret}"


def _printable(text: str) -> str:
    """A file's control characters must not reach the terminal."""
    return "".join(char if char.isprintable() else " " for char in text)


class AuditError(ValueError):
    """An audit file cannot be used. `problems` holds every reason found, in the file's order."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(sorted(dict.fromkeys(problems), key=lambda p: (p.line, p.column)))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))
