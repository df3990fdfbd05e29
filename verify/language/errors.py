"""What the reader raises."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches


class FormulaError(ValueError):
    """A formula that has no reading, or more than one. `position` counts characters of the text given."""

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message, position)
        self.message = message
        self.position = position

    def __str__(self) -> str:
        return self.message


def brief(text: str, width: int = 80) -> str:
    """`text`, cut to a length that suits a message."""
    return text if len(text) <= width else text[: width - 3] + "..."


def ambiguous(first: str, second: str, position: int) -> FormulaError:
    return FormulaError(f"ambiguous: write `{brief(first)}` or `{brief(second)}`", position)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A "did you mean" to end a message with, or nothing if no known word is close."""
    lowered = {name.lower(): name for name in sorted(known)}
    close = get_close_matches(word[:80].lower(), lowered, n=1)
    return f"; did you mean `{lowered[close[0]]}`?" if close else ""
