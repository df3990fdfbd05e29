"""The names in a manuscript's formulas, which the reader has to be told before it can read them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import lru_cache

from verify.language.names import canonical
from verify.language.reader import FormulaError, Vocabulary, read_expression
from verify.language.tree import Abbrev, Call, Expr, N, Node, Pow, Sym, literal_integer, rebuild, symbols
from verify.language.typography import GREEK
from verify.manuscript.typography import bracket_end, grid, split

_GREEK = "|".join(sorted({name.lower().removeprefix("var") for name in GREEK}))
_LETTER = rf"(?:\\(?:var)?(?i:{_GREEK}|ell)(?![A-Za-z])|[A-Za-zα-ωΑ-Ωϵϕ])"
_PRIMED = rf"\\(?:var)?(?:{_GREEK})'"
"""A primed Greek letter is usually one more parameter."""
_ACCENT = r"\\(?:bar|overline|hat|widehat|tilde|widetilde|mathcal|mathscr)"
_STAR = r"(?:\*|\\ast(?![A-Za-z])|\\star(?![A-Za-z]))"
_SUBSCRIPT = r"(?:\s*_\s*(?:\{(?:[^{}]|\{[^{}]*\})*\}|\\[A-Za-z]+(?:\{[^{}]*\})?|[\w*])|[₀-₉]+)"
_STARS = rf"(?:\s*\^\s*(?:{_STAR}|0(?![.\d])|\{{\s*(?:(?:{_STAR}\s*)+|0)\}}))"
NAME = (
    rf"(?:{_ACCENT}\s*(?:\{{\s*{_LETTER}{_SUBSCRIPT}?\s*\}}|{_LETTER})|{_PRIMED}|{_LETTER})"
    rf"(?:{_SUBSCRIPT}{_STARS}?|{_STARS}{_SUBSCRIPT}?)?"
)
_SCAN = re.compile(rf"(?<![A-Za-z])(?:exp|log|ln|sin|cos|sqrt|abs)(?![A-Za-z])|(?P<name>{NAME})|\\[A-Za-z]+")
_TIME = r"(?:t|\\tau|τ|T|s|\\(?:bar|hat|tilde)\s*\{?\s*t\s*\}?)"
_OF_TIME = re.compile(r"\s*\(\s*(?:t|\\tau|τ)\s*\)")
_D = r"(?:\{?\s*(?:\\rm\s*)?d\s*\}?|\\partial)"
_DERIVATIVES = (
    rf"\\frac\s*\{{\s*{_D}\s*\{{?\s*(?P<name>{NAME})\s*\}}?\s*\}}\s*\{{\s*{_D}\s*{_TIME}\s*\}}",
    rf"\\frac\s*\{{?\s*{_D}\s*\}}?\s*\{{\s*{_D}\s*{_TIME}\s*\}}\s*(?P<name>{NAME})",
    rf"\{{\\frac\{{\s*{_D}\s*(?P<name>{NAME})\s*\}}\{{\s*{_D}\s*{_TIME}\s*\}}\}}",
    rf"d\s*(?P<name>{NAME})\s*/\s*d\s*{_TIME}",
    rf"(?:\\partial|D|d)\s*_\s*\{{?\s*t\s*\}}?\s*(?P<name>{NAME})",
    rf"\\dot\s*\{{?\s*(?P<name>{NAME})\s*\}}?(?P<rest>{_SUBSCRIPT}?{_STARS}?)",
    rf"\{{?(?P<name>{NAME})\s*\}}?\s*'(?P<rest>{_SUBSCRIPT})?",
)
_DERIVATIVE = [re.compile(rf"(?P<factor>[^+-]{{0,30}}?)\s*{pattern}") for pattern in _DERIVATIVES]
_ANY_DERIVATIVE = re.compile(rf"\\d?dot(?![a-z])|['′]|\\prime|\\partial|\{{\s*{_D}\s*{_TIME}\s*\}}|/\s*d\s*t")
_ARGUMENT = r"\{((?:[^{}]|\{[^{}]*\})*)\}"
_RESPELLINGS = (
    (r"\\(?:mathbf|boldsymbol|bm|mathit|mathsf|vec)\s*(?:\{\s*([^{}]*?)\s*\}|(\w))", r" \1\2"),
    (r"\s*\^\s*(?:\\prime|\{\s*(?:\\prime|')\s*\})|′", "'"),
    (r"\\nicefrac", r"\\frac"),
    # The derivatives of the packages physics, derivative, diffcoeff and commath.
    (rf"\\(?:o?dv|derivative|diff|od)\s*{_ARGUMENT}\s*{_ARGUMENT}", r"\\frac{d \1}{d \2}"),
    (rf"\\(?:pdv|diffp|pd)\s*{_ARGUMENT}\s*{_ARGUMENT}", r"\\frac{\\partial \1}{\\partial \2}"),
    (r"\\(?:dd|dif)(?![A-Za-z])", " d "),
    (r"\\(?:text|mathrm|rm)\s*\{\s*(\w+)\s*\}", r"{\1}"),
    (r"_\s*\{\s*\{(\w+)\}\s*\}|_\s*\{\s*\\rm\s+(\w+)\s*\}", r"_{\1\2}"),
    # Both `x^2_1` and `x^{*2}` are the square of a name.
    (rf"({_LETTER})\s*(\^\s*(?:[1-9]|\{{[1-9]\}}))({_SUBSCRIPT})", r"\1\3\2"),
    (rf"({NAME})\s*\^\s*\{{\s*{_STAR}\s*\^?\s*(?:(\d)|\{{(\d)\}})\s*\}}", r"(\1^*)^\2\3"),
)


class Doubt(Exception):
    """Why a formula cannot be drafted with confidence. The message goes into its stub."""


@lru_cache(maxsize=4096)
def respell(text: str) -> str:
    """`text` without bold faces and `(t)`."""
    for pattern, replacement in _RESPELLINGS:
        text = re.sub(pattern, replacement, text)
    return _OF_TIME.sub(" ", text).strip()


def signature(text: str) -> str:
    """What two spellings of one label, such as `\\hat{Z}_{\\eta}` and `\\hat Z_\\eta`, have in common."""
    text = re.sub(_STAR, "*", respell(text)).replace(r"\overline", r"\bar").replace(r"\wide", "\\")
    return re.sub(r"[{}\s]|\\math(?:cal|rm|scr)", "", text)


@lru_cache(maxsize=4096)
def name_of(text: str) -> str | None:
    """The canonical name, if `text` is one name and nothing else."""
    text = respell(text)
    try:
        return canonical(text) if re.fullmatch(NAME, text) else None
    except (FormulaError, ValueError):
        return None


def spelling(name: str) -> str:
    """A canonical name as LaTeX, which is how manuscripts are scanned."""
    return re.sub(
        r"_(\w\w+)", r"_{\1}", re.sub(rf"(?<![\\\w])((?:var)?(?i:{_GREEK}|ell))(?![a-z])", r"\\\1", name)
    )


def names_in(text: str) -> frozenset[str]:
    spellings = (found["name"] for found in _SCAN.finditer(respell(text)) if found["name"])
    return frozenset(filter(None, map(name_of, spellings)))


def applications(text: str) -> list[tuple[int, int, str, list[str]]]:
    """Each name followed by a round bracket: its start, the bracket's end, the name, and the arguments."""
    result = []
    for found in _SCAN.finditer(text):
        rest = text[found.end() :]
        opening = found.end() + len(rest) - len(rest.lstrip())
        name = found["name"] and text[opening : opening + 1] == "(" and name_of(found["name"])
        if name and (end := bracket_end(text, opening)):
            result.append((found.start(), end, name, split(text[opening + 1 : end - 1], ",")))
    return result


def application(text: str) -> tuple[str, list[str]] | None:
    """The name and the arguments, if `text` is `f(x, y)` and nothing else."""
    text = respell(text)
    whole = [each[2:] for each in applications(text)[:1] if each[:2] == (0, len(text))]
    return whole[0] if whole else None


def is_label(text: str) -> bool:
    """Whether `text` is a name, or `f(x, y)`."""
    applied = application(text)
    return bool(name_of(text) or (applied and all(map(name_of, applied[1]))))


def derivative(text: str) -> tuple[str, str] | None:
    """The variable and the factor before it, if `text` is a time derivative."""
    text = respell(text)
    for pattern in _DERIVATIVE if len(text) < 120 else ():
        found = pattern.fullmatch(text)
        if found and not has_derivative(found["factor"]):
            name = name_of(found["name"] + (found.groupdict().get("rest") or ""))
            return (name, found["factor"]) if name else None
    return None


def has_derivative(text: str) -> bool:
    return _ANY_DERIVATIVE.search(re.sub(_PRIMED, "", respell(text))) is not None


@lru_cache(maxsize=4096)
def parse(text: str) -> Expr:
    """The tree of one side of a clause, with every name in it as a plain symbol."""
    text = _unstack(respell(text))
    if has_derivative(text):
        raise Doubt("it holds a derivative")
    if re.search(r"(?<![A-Za-z])(?:det|tra?|max|min|lim|diag)(?![A-Za-z])", text, re.I):
        raise Doubt("it holds an operator that is not read here")
    try:
        return _exponentials(read_expression(text, Vocabulary(sorted(names_in(text)))))
    except FormulaError as error:
        raise Doubt(f"it cannot be read: {error.message}") from None


def replace(tree: N, values: Mapping[str, Expr]) -> N:
    """`tree` with names rewritten, all at once. An abbreviation that depends on one is written out."""

    def visit(node: Node) -> Node:
        if symbols(node).isdisjoint(values):
            return node
        if isinstance(node, Sym):
            return values[node.name]
        return visit(node.body) if isinstance(node, Abbrev) else rebuild(node, visit)

    return visit(tree)  # type: ignore[return-value]


def _unstack(text: str) -> str:
    """Some authors break a long bracket over two lines by setting it as a one-column matrix."""

    def bracket(found: re.Match[str]) -> str:
        rows = grid(found[0]) or [[]]
        if any(len(row) != 1 for row in rows) or not all(row[0].startswith(("+", "-")) for row in rows[1:]):
            raise Doubt("it holds a matrix")
        return f"({' '.join(row[0] for row in rows)})"

    return re.sub("⟦[^⟦⟧]*⟧", bracket, text)


def _exponentials(tree: N) -> N:
    """In a manuscript `e^{-ax}` is the exponential, though `e` and `e^2` are as likely a parameter's."""
    if isinstance(tree, Pow) and tree.base == Sym("e") and literal_integer(tree.exponent) is None:
        return Call("exp", _exponentials(tree.exponent))  # type: ignore[return-value]
    return rebuild(tree, _exponentials) if "e" in symbols(tree) else tree
