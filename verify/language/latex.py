"""Trees as LaTeX, for math mode with amsmath."""

from __future__ import annotations

import re

from verify.language.names import Name
from verify.language.tree import Node
from verify.language.typeset import Typesetter
from verify.language.typography import GREEK

_SIGNS = {
    "!=": r"\neq",
    "<=": r"\leq",
    ">=": r"\geq",
    "~=": r"\approx",
    "*": r"\cdot",
    "times": r"\times",
    "and": r"\;\text{and}\;",
    "or": r"\;\text{or}\;",
    "implies": r"\implies",
    "not": r"\text{not}\;",
    "partial": r"\partial ",
}


def latex(node: Node, highlight: Node | None = None) -> str:
    """`node` without dollar signs, with a box around each occurrence of `highlight`."""
    return _Latex(highlight).show(node)


def _letters(word: str) -> str:
    if word in GREEK or word == "infty":
        return "\\" + word
    return re.sub(r"[^A-Za-z0-9,*+-]", lambda match: r"\_" if match[0] == "_" else "?", word)


class _Latex(Typesetter):
    def infix(self, sign: str) -> str:
        return super().infix(_SIGNS.get(sign, sign)) if sign else " "

    def prefix(self, sign: str) -> str:
        return _SIGNS.get(sign, sign)

    def mark(self, markup: str) -> str:
        return rf"\boxed{{{markup}}}"

    def symbol(self, name: Name) -> str:
        markup = _letters(name.base)
        if len(name.base) > 1 and name.base not in GREEK:
            markup = rf"\mathit{{{markup}}}"
        if name.accent:
            markup = rf"\{name.accent}{{{markup}}}"
        if name.subscript:
            markup = self.lowered(markup, _letters(name.subscript))
        markup += name.primes
        return self.raised(markup, name.superscript) if name.label else markup

    def numeral(self, digits: str) -> str:
        return digits

    def function(self, name: str) -> str:
        return (
            "\\" + name
            if name in ("exp", "ln", "sin", "cos")
            else rf"\operatorname{{{name}}}".replace(" ", r"\,")
        )

    def fenced(self, opening: str, markup: str, closing: str) -> str:
        # TeX cannot break a line inside \left...\right, so brackets stretch only where they must.
        if opening == "|" or r"\frac" in markup or r"\boxed" in markup:
            return rf"\left{opening}{markup}\right{closing}"
        return opening + markup + closing

    def fraction(self, top: str, bottom: str) -> str:
        return rf"\frac{{{top}}}{{{bottom}}}"

    def radical(self, markup: str) -> str:
        return rf"\sqrt{{{markup}}}"

    def raised(self, base: str, script: str) -> str:
        return f"{base}^{{{script}}}"

    def lowered(self, base: str, script: str) -> str:
        return f"{base}_{{{script}}}"
