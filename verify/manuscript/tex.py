"""The structure of a LaTeX manuscript: sections, theorems and mathematics, by pylatexenc."""

from __future__ import annotations

import logging
import re
from collections import Counter
from collections.abc import Iterable
from itertools import count
from typing import Any, Literal

from pylatexenc import latexwalker, macrospec

from verify.manuscript.spans import BREAK, DISPLAY_ENVIRONMENTS, Span

MAX_READINGS = 20
"""Tokens that the parser may read for each character of a manuscript."""

_LEVELS = ("chapter", "section", "subsection", "subsubsection")
_THEOREMS = (
    *("theorem", "lemma", "proposition", "corollary", "remark", "example", "exercise", "definition"),
    *("teorema", "lema", "proposicion", "corolario", "nota", "ejemplo", "ejercicio", "definicion"),
)
_NEW_THEOREM = re.compile(
    r"\\newtheorem(\*?)\s*\{(\w+)\}\s*(?:\[(\w+)\])?\s*\{(.{1,60}?)\}(?:\[(\w+)\]|(?![\w}]))"
)
_REFERENCES = ("ref", "eqref", "cref", "Cref", "autoref")
_SILENT = ("label", "cite", "citep", "citet", "includegraphics", "url", "usepackage", "index", "vspace")

# In tolerant mode the parser logs each slip that it steps over, which is noise to a reviewer.
logging.getLogger("pylatexenc").addHandler(logging.NullHandler())


def latex_spans(text: str) -> list[Span]:
    context = latexwalker.get_default_latex_context_db()
    macros = [macrospec.MacroSpec(name, "*[{") for name in (*_REFERENCES, *_SILENT, *_LEVELS, "caption")]
    # Else `\\ [a + b]`, a row that opens with a bracket, would be taken for an optional argument.
    macros.append(macrospec.MacroSpec("\\", ""))
    context.add_context_category("errata", macros=macros, prepend=True)
    walker = latexwalker.LatexWalker(text, latex_context=context, tolerant_parsing=True)
    _ration(walker, MAX_READINGS * len(text) + 10_000)
    outline = _Outline(text)
    outline.visit(walker.get_latex_nodes(pos=max(text.find("\\begin{document}"), 0))[0])
    return outline.spans


def _ration(walker: Any, tokens: int) -> None:
    """The parser backtracks out of what is never closed, in time exponential in the number of such slips."""
    read, used = walker.get_token, count()

    def get_token(*arguments: Any, **options: Any) -> Any:
        if next(used) > tokens:
            raise RecursionError
        return read(*arguments, **options)

    walker.get_token = get_token


def plain(text: str) -> str:
    """A title or a theorem's name without its markup."""
    from pylatexenc.latex2text import LatexNodes2Text

    try:
        text = LatexNodes2Text().latex_to_text(text)
    except (IndexError, KeyError, TypeError, AttributeError, ValueError):  # its answers to missing arguments
        text = re.sub(r"\\[A-Za-z]+|[{}$\\]", "", text)
    return " ".join(text.split())


class _Outline:
    """Walks the nodes, numbering sections and theorems as LaTeX would."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.spans: list[Span] = []
        self.section = self.statement = self.proved = ""
        self.counters: Counter[str] = Counter()
        self.appendix = False
        self.theorems = {name: (name.capitalize(), name) for name in _THEOREMS}
        self.within: dict[str, str] = {}
        for starred, name, shared, title, within in _NEW_THEOREM.findall(text):
            self.theorems[name] = plain(title), "" if starred else shared or name
            if within in _LEVELS:
                self.within[name] = within

    def add(self, kind: Literal["prose", "inline", "display"], text: str, start: int) -> None:
        self.spans.append(Span(kind, text, start, self.section, self.statement))

    def visit(self, nodes: Iterable[Any] | None) -> None:
        for node in nodes or ():
            if isinstance(node, latexwalker.LatexCharsNode):
                self.add("prose", node.chars, node.pos)
            elif isinstance(node, latexwalker.LatexSpecialsNode):
                self.add("prose", " ", node.pos)
            elif isinstance(node, latexwalker.LatexGroupNode):
                self.visit(node.nodelist)
            elif isinstance(node, latexwalker.LatexMathNode):
                opening, closing = node.delimiters
                body = node.latex_verbatim().removeprefix(opening).removesuffix(closing)
                self.add(node.displaytype, body, node.pos + len(opening))
            elif isinstance(node, latexwalker.LatexEnvironmentNode):
                self.environment(node)
            elif isinstance(node, latexwalker.LatexMacroNode):
                self.macro(node)

    def environment(self, node: Any) -> None:
        name = node.environmentname.rstrip("*")
        if name in DISPLAY_ENVIRONMENTS:
            self.add("display", node.latex_verbatim(), node.pos)
            return
        outer = self.statement
        if name in self.theorems:
            title, counter = self.theorems[name]
            self.counters[counter] += 1
            prefix = f"{self.number(self.within[counter])}." if counter in self.within else ""
            self.statement = self.proved = f"{title} {prefix}{self.counters[counter]}" if counter else title
        elif name in ("proof", "demostracion", "prueba") and self.proved:
            self.statement = f"Proof of {self.proved}"
        if self.statement != outer:
            self.add("prose", BREAK, node.pos)
        self.visit(node.nodelist)
        if self.statement != outer:
            self.statement = outer
            self.add("prose", BREAK, node.pos + node.len)

    def macro(self, node: Any) -> None:
        name = node.macroname
        arguments = [each for each in getattr(node.nodeargd, "argnlist", None) or () if each is not None]
        last = arguments[-1].latex_verbatim() if arguments else ""
        if name in _LEVELS:
            self.heading(name, last, starred=bool(arguments) and arguments[0].latex_verbatim() == "*")
            self.add("prose", BREAK, node.pos)
            self.visit(arguments[-1:])
            self.add("prose", BREAK, node.pos)
        elif name == "appendix":
            self.appendix = True
            self.counters["chapter" if self.counters["chapter"] else "section"] = 0
        elif name in _REFERENCES:
            self.add("prose", f"({last.strip('{ }')})", node.pos)
        elif name == "label":
            self.add("prose", node.latex_verbatim(), node.pos)  # as on `subequations`: it names the system
        elif name in ("item", "par"):
            self.add("prose", BREAK, node.pos)
            self.visit(arguments)
        elif name not in _SILENT:
            self.add("prose", "" if name in "'`^\"~" else " ", node.pos)
            self.visit(arguments)

    def heading(self, level: str, title: str, starred: bool) -> None:
        self.proved = ""
        if starred:
            self.section = plain(title)[:60]
            return
        self.counters[level] += 1
        lower = _LEVELS[_LEVELS.index(level) + 1 :]
        for counter in (*lower, *(name for name, within in self.within.items() if within in (level, *lower))):
            self.counters[counter] = 0
        kind = "Appendix" if self.appendix else "Chapter" if level == "chapter" else "Section"
        self.section = f"{kind} {self.number(level)}"

    def number(self, level: str) -> str:
        levels = _LEVELS[0 if self.counters["chapter"] else 1 : _LEVELS.index(level) + 1]
        parts = [str(self.counters[each]) for each in levels]
        if self.appendix and parts and 0 < int(parts[0]) <= 26:
            parts[0] = chr(ord("A") + int(parts[0]) - 1)
        return ".".join(parts)
