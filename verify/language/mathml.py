"""Trees as MathML Core, which browsers typeset without scripts."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from verify.language import tree as t
from verify.language.names import Name
from verify.language.printing import AND, NOT, OR, text
from verify.language.typeset import Typesetter
from verify.language.typography import GREEK

_SIGNS = {
    "-": "−",
    "!=": "≠",
    "<=": "≤",
    ">=": "≥",
    "~=": "≈",
    "*": "⋅",
    "": "\u2062",
    "times": "×",
    "implies": "⟹",
    "partial": "∂",
}
_ACCENTS = {"bar": "‾", "hat": "ˆ", "tilde": "˜", "dot": "˙", "ddot": "¨", "check": "ˇ", "breve": "˘"}
# Unicode's plain epsilon and phi are the shapes that TeX calls variants.
_GREEK = GREEK | {"infty": "∞", "epsilon": "ϵ", "varepsilon": "ε", "phi": "ϕ", "varphi": "φ"}
# Browsers break no lines in MathML, but they wrap flex items. What is still too wide scrolls.
_WRAP = (
    "display:inline-flex;flex-wrap:wrap;align-items:baseline;box-sizing:border-box;"
    "max-width:100%;overflow:auto hidden;padding:.2em .1em"
)


def mathml(node: t.Node, highlight: t.Node | None = None) -> str:
    """One `<math>` element. Each occurrence of `highlight` is an `<mrow class="highlight">`."""
    lines = "".join(f"<mrow>{piece}</mrow>" for piece in _MathML(highlight).breakable(node))
    return f'<math displaystyle="true" style="{_WRAP}" alttext="{escape(text(node))}">{lines}</math>'


def _tag(name: str, *children: str) -> str:
    return f"<{name}>{''.join(children)}</{name}>"


def _letters(word: str) -> str:
    if word.isdigit():
        return _tag("mn", word)
    shown = _GREEK.get(word, word).replace("*", "∗").replace("-", "−")
    upright = word in GREEK and word[0].isupper()
    return f'<mi mathvariant="normal">{shown}</mi>' if upright else _tag("mi", escape(shown))


class _MathML(Typesetter):
    """Every method returns exactly one element, so that it can be the child of any other."""

    def breakable(self, node: t.Node, needs: int = 0) -> list[str]:
        """`node` in pieces that each start with a sign, so that a line may break between them."""
        operands: Sequence[t.Node]
        match node:
            case _ if node == self.highlight:
                return [self.show(node, needs)]
            case t.Add(terms) if len(terms) > 1:
                pieces = self.pieces(node)
                return [pieces[0], *_after_signs(pieces[1:])]
            case t.Rel(left, sign, right):
                operands, signs, inner = (left, right), [str(sign)], 0
            case t.Chain(links) if self.chained(links):
                operands, signs, inner = [links[0].left, *(r.right for r in links)], [r.op for r in links], 0
            case t.And(args) if len(args) > 1 and needs <= AND:
                operands, signs, inner = args, ["and"] * (len(args) - 1), NOT
            case t.Or(args) if len(args) > 1 and needs <= OR:
                operands, signs, inner = args, ["or"] * (len(args) - 1), AND
            case t.Implies(premise, conclusion) if not needs:
                operands, signs, inner = (premise, conclusion), ["implies"], OR
            case _:
                return [self.show(node, needs)]
        found = self.breakable(operands[0], inner)
        for word, operand in zip(signs, operands[1:], strict=True):
            first, *rest = self.breakable(operand, inner)
            found += self.infix(word) + first, *rest
        return found

    def row(self, pieces: Sequence[str]) -> str:
        return _tag("mrow", *pieces)

    def infix(self, sign: str) -> str:
        space = ' lspace="0.5em" rspace="0.5em"' if sign in ("and", "or") else ""
        return f'<mo form="infix"{space}>{escape(_SIGNS.get(sign, sign))}</mo>'

    def prefix(self, sign: str) -> str:
        space = "0.3em" if sign == "not" else "0"
        return f'<mo form="prefix" lspace="0" rspace="{space}">{_SIGNS.get(sign, sign)}</mo>'

    def mark(self, markup: str) -> str:
        return f'<mrow class="highlight">{markup}</mrow>'

    def symbol(self, name: Name) -> str:
        markup = _letters(name.base)
        if name.accent:
            markup = f'<mover accent="true">{markup}<mo stretchy="false">{_ACCENTS[name.accent]}</mo></mover>'
        if name.subscript:
            markup = self.lowered(markup, _letters(name.subscript))
        above = "′" * len(name.primes) + name.superscript
        return self.raised(markup, _letters(above)) if above else markup

    def numeral(self, digits: str) -> str:
        return _tag("mn", digits)

    def function(self, name: str) -> str:
        return f'<mo lspace="0.1em" rspace="0">{name}</mo>'

    def fenced(self, opening: str, markup: str, closing: str) -> str:
        tall = "true" if "<mfrac>" in markup or "<mtable" in markup else "false"
        left, right = (f'<mo stretchy="{tall}" lspace="0" rspace="0">{s}</mo>' for s in (opening, closing))
        return self.row([left, markup, right])

    def fraction(self, top: str, bottom: str) -> str:
        return _tag("mfrac", top, bottom)

    def radical(self, markup: str) -> str:
        return _tag("msqrt", markup)

    def raised(self, base: str, script: str) -> str:
        if base.startswith("<msub>"):  # Stack the scripts, as print does.
            return _tag("msubsup", base.removeprefix("<msub>").removesuffix("</msub>"), script)
        return _tag("msup", base, script)

    def lowered(self, base: str, script: str) -> str:
        return _tag("msub", base, script)

    def matrix(self, rows: Sequence[Sequence[str]]) -> str:
        body = "".join(_tag("mtr", *(_tag("mtd", cell) for cell in row)) for row in rows)
        return self.brackets(f'<mtable displaystyle="true">{body}</mtable>')


def _after_signs(pieces: list[str]) -> list[str]:
    """Signs joined to the terms after them. A highlighted term already holds its sign."""
    found: list[str] = []
    sign = ""
    for piece in pieces:
        if piece.startswith("<mo "):
            sign = piece
        else:
            found.append(sign + piece)
            sign = ""
    return found
