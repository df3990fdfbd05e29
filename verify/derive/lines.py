"""The lines of a derivation, and their two notations."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

from verify.audit.model import Point
from verify.language.latex import latex
from verify.language.printing import text
from verify.language.tree import Matrix, Node

_SPECIAL = {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}


@dataclass(frozen=True)
class Line:
    parts: tuple[str | Node | Point, ...]
    """Words, formulas and points."""
    style: Literal["system", "section", "sentence", "display"] = "sentence"


def say(*parts: str | Node | Point) -> Line:
    return Line(parts)


def display(*parts: str | Node | Point) -> Line:
    """A formula on a line of its own. Any words in it are mathematics too, such as `J = `."""
    return Line(parts, "display")


def as_text(line: Line) -> str:
    def show(part: str | Node | Point) -> str:
        if isinstance(part, Matrix):
            return "[" + ",\n         ".join(f"[{', '.join(map(text, row))}]" for row in part.rows) + "]"
        if isinstance(part, tuple):
            return f"({', '.join(map(text, part))})"
        return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", part) if isinstance(part, str) else text(part)

    words = "".join(map(show, line.parts))
    forms = {"system": f"{words}\n{'=' * len(words)}", "section": f"\n{words}", "display": f"    {words}"}
    return forms.get(line.style, f"  {words}")


def as_latex(line: Line) -> str:
    """For the body of a document that loads amsmath."""

    def math(part: str | Node | Point) -> str:
        if isinstance(part, tuple):
            return rf"\left({', '.join(map(latex, part))}\right)"
        return part if isinstance(part, str) else latex(part)

    if line.style == "display":
        return rf"\[ {''.join(map(math, line.parts))} \]"
    words = "".join(_escaped(p) if isinstance(p, str) else f"${math(p)}$" for p in line.parts)
    forms = {"system": rf"\section*{{{words}}}", "section": rf"\subsection*{{{words}}}"}
    return "\n" + forms.get(line.style, words)


def _escaped(words: str) -> str:
    plain = re.sub(r"[^ -~]", "?", words)
    return re.sub(r"[\\^~#$%&_{}]", lambda match: _SPECIAL.get(match[0], "\\" + match[0]), plain)
