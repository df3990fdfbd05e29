"""Cuts displayed mathematics into clauses and their sides, going by its layout alone.

No formula is understood here: that is the reader's job. Line ends survive every step, so that each clause
knows its lines.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from verify.manuscript.spans import DISPLAY_ENVIRONMENTS

_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_TERMS = rf"(?:[^{{}}]|{_GROUP})*?"
_END = r"(?![A-Za-z])"
_TEXT = r"\\(?:text(?:rm|it|bf|normal|sf)?|[mh]box|(?:short)?intertext)\s*"
_TAG = re.compile(r"\\(?:label|tag\*?)\s*\{([^{}]*)\}|(?:\\q?quad|^)\s*\((\d+(?:\.\d+)?[a-z]?)\)[\s.]*$")
_GRID = r"\\begin\{(?:array\}\s*(?:\[\w\])?\s*" + _GROUP + r"|(?:small)?matrix\})"
_GRID_BODY = r"((?:(?!\\begin\{).)*?)\\end\{(?:array|(?:small)?matrix)\}"
_LAYOUT = "|".join((*DISPLAY_ENVIRONMENTS, "aligned", "gathered", "split", "[dr]?cases", "matrix", "array"))
_TIDYING: tuple[tuple[str, str], ...] = (
    (r"\\\\\*?(?:\\?\[\s*-?[\d.]+\s*[a-z]{2}\s*\])?|\\cr" + _END, "¶"),
    (rf"\\(?:[hv]space\*?|[hv]?phantom|color)\s*{_GROUP}|\\textcolor\s*{_GROUP}", " "),
    (
        rf"\\(?:nonumber|notag|(?:display|text|script)style|small|footnotesize|ensuremath|boxed|qedhere){_END}",
        " ",
    ),
    (
        rf"\\(?:[,;:! ]|(?=\n)|(?:(?:neg)?(?:en|thin|med|thick)space|hfill|xspace|strut|mathstrut){_END})|~",
        " ",
    ),
    (r"\\left\s*\\(?:\{|lbrace)(?=[\s{]*\\begin)((?:(?!\\right\s*\\\}).)*?)\\right\s*\.", r"\1"),
    (rf"\\(?:left|right|[bB]igg?[lr]?){_END}(?:\s*\.)?", ""),
    (r"\\(?:[lr]?vert|mid)" + _END, "|"),
    (r"\\[dtc]frac" + _END, r"\\frac"),
    (rf"\{{({_TERMS})\\over{_END}({_TERMS})\}}", r"{\\frac{\1}{\2}}"),
    (rf"\\pmatrix\s*\{{({_TERMS})\}}", r"⟦\1⟧"),
    (rf"(?:{_TEXT}|\\(?:operatorname|mathrm)\s*)\{{\s*(?i:(d|det|tr|tra|trace|traza))\s*\}}", r" \1 "),
    (r"\{\s*\\rm\s+(?i:(d|det|tr|trace))\s*\}", r" \1 "),
    (rf"[(\[]\s*\{{?\s*{_GRID}{_GRID_BODY}\s*\}}?\s*[)\]]", r"⟦\1⟧"),
    (r"\\begin\{[pb](?:small)?matrix\*?\}(?:\[[lcr]\])?", "⟦"),
    (r"\\end\{[pb](?:small)?matrix\*?\}", "⟧"),
    (rf"\|\s*{_GRID}{_GRID_BODY}\s*\|", r"|⟦\1⟧|"),
    (r"\\begin\{vmatrix\}", "|⟦"),
    (r"\\end\{vmatrix\}", "⟧|"),
    (
        rf"\\begin\{{(?:array|alignat\*?|alignedat|IEEEeqnarray\*?|(?:sub)?numcases)\}}\s*(?:\[\w\])?{_GROUP}",
        "‖",
    ),
    (rf"\\begin\{{empheq\}}(?:\[[^\]]*\])?{_GROUP}|\\(?:begin|end)\{{(?:alignedat|{_LAYOUT})\*?\}}", "‖"),
    (r"\{\s*(‖[^‖]*‖)\s*\}", r"\1"),
    (r"\{\s*\}(?![_^])", " "),
    (r"[−–]", "-"),
    (r"(?:(?:[&¶]|\\q?quad)\s*){30,}", "¶"),
)
RELATIONS = {
    **dict.fromkeys(("=", ":=", "=:", r"\equiv", r"\triangleq", r"\coloneqq", r"\doteq", "≡"), "="),
    **dict.fromkeys(("<=", r"\le", r"\leq", r"\leqslant", "≤"), "<="),
    **dict.fromkeys((">=", r"\ge", r"\geq", r"\geqslant", "≥"), ">="),
    **dict.fromkeys(("<", r"\lt"), "<"),
    **dict.fromkeys((">", r"\gt"), ">"),
    **dict.fromkeys((r"\ne", r"\neq", "≠"), "!="),
    **dict.fromkeys((r"\approx", r"\simeq", "≈"), "~="),
    **dict.fromkeys((r"\in", "∈"), "in"),
    **dict.fromkeys((r"\to", r"\rightarrow", r"\mapsto", r"\ll", r"\gg", r"\sim", r"\subset"), "other"),
}
_CONNECTIVES = {
    **dict.fromkeys((r"\iff", r"\Leftrightarrow", r"\Longleftrightarrow"), " iff "),
    **dict.fromkeys((r"\implies", r"\Rightarrow", r"\Longrightarrow", r"\therefore"), " then "),
    **dict.fromkeys((r"\land", r"\wedge", r"\lor", r"\vee", r"\forall", r"\colon", ":", "‖"), " "),
    ",": ", ",
    ";": "; ",
}
_TOKEN = re.compile(rf"(?<![_^]){_TEXT}{_GROUP}|\\[A-Za-z]+|\\.|\d+(?:[.,]\d+)?|:=|=:|<=|>=|\S", re.S)
_OPERATORS = {"+", "-", "/", r"\times", r"\cdot", r"\pm"}
_SPACES = {r"\quad", r"\qquad", "&", "¶"}
_OPENING, _CLOSING = {"(", "[", "{", "⟦", r"\{"}, {")", "]", "}", "⟧", r"\}"}
DAMAGE = " ? "
"""Stands where a row may or may not continue the one above. No formula that holds it can be read."""


@dataclass(frozen=True)
class Piece:
    """A clause such as `a = b < c`, with the words that the display puts before it."""

    words: str
    sides: tuple[str, ...]
    relations: tuple[str, ...]
    first: int
    last: int
    """Line ends in the display before the clause's start, and before its end."""


def tags(text: str) -> list[str]:
    """The labels and printed numbers of a display."""
    return [label or number for label, number in _TAG.findall(text)]


def pieces(text: str) -> Iterator[Piece]:
    text = _rewrite(_TAG.pattern, " ", text)
    for pattern, replacement in _TIDYING:
        text = _rewrite(pattern, replacement, text)
    tokens = list(_TOKEN.finditer(text))
    words, start, depth, grids = "", 0, 0, 0
    for index, token in enumerate([*tokens, None]):
        if token is not None:
            depth = max(0, depth + (token[0] in _OPENING) - (token[0] in _CLOSING))
            grids += (token[0] == "⟦") - (token[0] == "⟧")
        gap = "" if token is None else None if grids > 0 else _gap(tokens, start, index, depth)
        if gap is None:
            continue
        clause = _trim(tokens[start:index])
        if clause:
            yield _piece(words, clause)
            words = ". " if tokens[index - 1][0] == "." else ""
        words, start, depth = words + gap, index + 1, 0


def split(text: str, separator: str) -> list[str]:
    """`text` cut at each `separator` that is outside all brackets."""
    parts, start, depth = [], 0, 0
    for token in re.finditer(r"\\.|.", text, re.S):
        depth += (token[0] in _OPENING) - (token[0] in _CLOSING)
        if depth == 0 and token[0] == separator:
            parts.append(text[start : token.start()].strip())
            start = token.end()
    return [*parts, text[start:].strip()]


def bracket_end(text: str, start: int) -> int | None:
    """The offset after the bracket that closes the one at `start`."""
    depth = 0
    for token in re.compile(r"\\.|.", re.S).finditer(text, start):
        depth += (token[0] in _OPENING) - (token[0] in _CLOSING)
        if depth <= 0:
            return token.end() if token.start() > start else None
    return None


def inside(text: str, opening: str) -> str | None:
    """What lies within the brackets, if one pair that starts with one of `opening` holds the whole text."""
    text = text.strip()
    return text[1:-1].strip() if text and text[0] in opening and bracket_end(text, 0) == len(text) else None


def grid(text: str) -> list[list[str]] | None:
    """The cells, if `text` is one matrix."""
    body = inside(inside(text, "{") or text, "⟦")
    return None if body is None else [split(row, "&") for row in split(body, "¶") if row.strip("& ")]


def coordinates(text: str) -> list[str] | None:
    """The coordinates, if `text` is one tuple."""
    body = inside(re.sub(r"\^\s*\{?\s*(?:T|\\top)\s*\}?\s*$", "", text), "(")
    parts = [] if body is None else split(body, ";" if ";" in body else ",")
    return parts if len(parts) > 1 else None


def as_latex(text: str) -> str:
    """Tidied text, back in ordinary LaTeX."""
    return text.replace("⟦", r"\begin{pmatrix}").replace("⟧", r"\end{pmatrix}").replace("¶", r"\\")


def _rewrite(pattern: str, replacement: str, text: str) -> str:
    def keeping_lines(found: re.Match[str]) -> str:
        new = found.expand(replacement)
        return new + "\n" * (found[0].count("\n") - new.count("\n"))

    return re.sub(pattern, keeping_lines, text, flags=re.S)


def _neighbour(tokens: list[re.Match[str]], index: int, step: int) -> str:
    while 0 <= (index := index + step) < len(tokens):
        if tokens[index][0] not in _SPACES:
            return tokens[index][0]
    return ""


def _gap(tokens: list[re.Match[str]], start: int, index: int, depth: int) -> str | None:
    """The words that this token stands for, if it ends a clause."""
    token = tokens[index][0]
    if token not in _SPACES:
        if depth and token != "‖":
            return None
        if re.match(_TEXT + r"\{", token):
            return f" {token[token.index('{') + 1 : -1]} "
        return _CONNECTIVES.get(token)
    before, after = _neighbour(tokens, index, -1), _neighbour(tokens, index, 1)
    if before == ".":
        return " "
    if before in _OPERATORS or before in RELATIONS or after in RELATIONS or (depth and token != "¶"):
        return None
    related = any(each[0] in RELATIONS for each in tokens[start:index])
    if after in _OPERATORS:
        return (
            " "
            if token != "¶" and related and _row_relates(tokens, index) and _after_cell(tokens, index)
            else None
        )
    if token == "¶":
        return " " if _row_relates(tokens, index) or not related else None
    return " " if related or token != "&" else None


def _after_cell(tokens: list[re.Match[str]], index: int) -> bool:
    """Whether this space follows mathematics on its own row, and so is not an indent."""
    return next((each[0] for each in reversed(tokens[:index]) if each[0] not in _SPACES - {"¶"}), "¶") != "¶"


def _row_relates(tokens: list[re.Match[str]], index: int) -> bool:
    """Whether the rest of the row has a relation of its own, or nothing but words."""
    seen = False
    for position in range(index + 1, len(tokens)):
        token = tokens[position][0]
        if token in RELATIONS or (not seen and (token in _CONNECTIVES or re.match(_TEXT, token))):
            return True
        if seen and token in ("¶", "‖"):
            return False
        seen = seen or token not in _SPACES
    return not seen


def _trim(tokens: list[re.Match[str]]) -> list[re.Match[str]]:
    content = [index for index, token in enumerate(tokens) if token[0] not in _SPACES | {"."}]
    return tokens[content[0] : content[-1] + 1] if content else []


def _piece(words: str, tokens: list[re.Match[str]]) -> Piece:
    text = tokens[0].string
    sides, relations = [""], []
    depth = grids = 0
    for index, token in enumerate(tokens):
        spelling = token[0]
        depth += (spelling in _OPENING) - (spelling in _CLOSING)
        grids += (spelling == "⟦") - (spelling == "⟧")
        if spelling in RELATIONS and depth <= 0:
            relations.append(RELATIONS[spelling])
            sides.append("")
            continue
        if spelling in _SPACES and not grids:
            spelling = _joint(tokens, index, depth)
        sides[-1] += text[tokens[index - 1].end() if index else token.start() : token.start()] + spelling
    lines = (text.count("\n", 0, offset) for offset in (tokens[0].start(), tokens[-1].end()))
    return Piece(words, tuple(" ".join(side.split()) for side in sides), tuple(relations), *lines)


def _joint(tokens: list[re.Match[str]], index: int, depth: int) -> str:
    """What stands for a space or a row's end within a clause."""
    ends = {_neighbour(tokens, index, -1), _neighbour(tokens, index, 1)}
    if tokens[index][0] != "¶":
        return " "
    if len(ends) == 1 and ends <= _OPERATORS:
        return DAMAGE  # `a - \\ - b`: some typesetting traditions repeat the sign, others mean two
    return " " if depth or ends & (_OPERATORS | RELATIONS.keys()) else DAMAGE
