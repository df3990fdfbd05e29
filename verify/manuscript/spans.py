"""What the LaTeX and Markdown readers both yield: prose and mathematics, in reading order."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

DISPLAY_ENVIRONMENTS = (
    *("equation", "align", "alignat", "flalign", "gather", "multline", "eqnarray", "displaymath"),
    *("dmath", "IEEEeqnarray", "numcases", "subnumcases", "empheq"),
)


@dataclass(frozen=True)
class Span:
    kind: Literal["prose", "inline", "display"]
    text: str
    """Mathematics comes without its delimiters, and with its line ends."""
    start: int
    """The offset of `text` in the source."""
    section: str = ""
    statement: str = ""
    """The enclosing theorem, example or proof."""


BREAK = "\n\n"
"""Prose that only ends a paragraph."""
