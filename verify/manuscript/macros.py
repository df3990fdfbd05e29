"""Expansion of an author's own macros, within fixed bounds and without moving anything to another line."""

from __future__ import annotations

import re
from dataclasses import dataclass

from verify.manuscript.spans import DISPLAY_ENVIRONMENTS

MAX_DEPTH = 20
MAX_GROWTH = 20_000
"""Characters that one use of a macro may produce, counting every intermediate expansion."""
MAX_TOTAL = 5_000_000

_COMMAND = re.compile(r"\\(?:[A-Za-z]+|.)", re.S)
_DEFINITION = re.compile(
    r"""\\(?:(?:(?:re)?new|provide|DeclareRobust)[cC]ommand|(?P<operator>DeclareMathOperator))\*?\s*
          \{?\s*(?P<name>\\[A-Za-z]+)(?:\s*\})?\s*(?:\[(?P<count>\d)\]\s*(?:\[(?P<default>[^\]]*)\]\s*)?)?(?=\{)
      | \\[gex]?def\s*(?P<plain>\\[A-Za-z]+)\s*(?P<marks>(?:\#\d)*)(?=\{)""",
    re.X,
)
_ALIAS = re.compile(r"\\let\s*(\\[A-Za-z]+)\s*=?\s*(\\[A-Za-z]+)")
_ENVIRONMENT = re.compile(r"\\newenvironment\*?\s*\{(\w+)\}\s*(?=\{)")
_BOUNDARY = re.compile(r"\\(?:begin|end)\{\w+\}")
_MATHEMATICAL = (*DISPLAY_ENVIRONMENTS, "array", "cases", "pmatrix", "bmatrix", "matrix")
_KEPT = {"\\section", "\\subsection", "\\subsubsection", "\\chapter", "\\label", "\\ref", "\\eqref", "\\frac"}


@dataclass(frozen=True)
class _Macro:
    body: str
    count: int = 0
    default: str | None = None
    final: bool = False
    """Whether it is an alias of one of LaTeX's own commands, which a later definition does not reach."""


class _Runaway(Exception):
    """A macro that calls itself, or grows past the bounds."""


def argument(text: str, start: int) -> tuple[str, int] | None:
    """The TeX argument at `start` (a group, without its braces, or one token), and where it ends."""
    while start < len(text) and text[start].isspace():
        start += 1
    if start == len(text):
        return None
    if text[start] != "{":
        command = _COMMAND.match(text, start)
        end = command.end() if command else start + 1
        return text[start:end], end
    depth = 0
    for brace in re.compile(r"\\.|[{}]", re.S).finditer(text, start, start + MAX_GROWTH):
        depth += {"{": 1, "}": -1}.get(brace[0], 0)
        if depth == 0:
            return text[start + 1 : brace.start()], brace.end()
    return None


class Expander:
    """Applies each definition from where it stands onward, as TeX does."""

    def __init__(self) -> None:
        self.runaways: list[str] = []
        """Macros that were left as they are because they do not stop."""
        self._macros: dict[str, _Macro] = {}
        self._allowance = self._total = 0

    def expand(self, text: str, depth: int = 0) -> str:
        """`text` with definitions removed and uses expanded. It keeps its number of lines."""
        pieces, done = [], 0
        for command in _COMMAND.finditer(text):
            start = command.start()
            if start < done:
                continue
            found = self._define(text, start) or self._use(text, command, depth)
            if found:
                # A vertical tab is white space, yet keeps the padding from reading as a paragraph's end.
                pieces += [text[done:start], found[0], "\v\n\v" * text.count("\n", start, found[1])]
                done = found[1]
        return "".join([*pieces, text[done:]])

    def _define(self, text: str, start: int) -> tuple[str, int] | None:
        if alias := _ALIAS.match(text, start):
            if alias[1] not in _KEPT:
                self._macros[alias[1]] = self._macros.get(alias[2], _Macro(alias[2], final=True))
            return "", alias.end()
        if environment := _ENVIRONMENT.match(text, start):
            return self._define_environment(environment[1], text, environment.end())
        head = _DEFINITION.match(text, start)
        found = head and argument(text, head.end())
        if not head or not found:
            return None
        body = rf"\operatorname{{{found[0]}}}" if head["operator"] else found[0]
        name = head["name"] or head["plain"]
        if name not in _KEPT:
            count = int(head["count"] or len(head["marks"] or "") // 2)
            self._macros[name] = _Macro(body, count, head["default"])
        return "", found[1]

    def _define_environment(self, name: str, text: str, start: int) -> tuple[str, int] | None:
        opening = argument(text, start)
        closing = opening and argument(text, opening[1])
        if not opening or not closing:
            return None
        # One that holds prose, such as an author's own `proof`, says more by its name than by its body.
        if any(f"\\begin{{{each}" in opening[0] for each in _MATHEMATICAL) or "\\[" in opening[0]:
            self._macros[f"\\begin{{{name}}}"] = _Macro(opening[0])
            self._macros[f"\\end{{{name}}}"] = _Macro(closing[0])
        return "", closing[1]

    def _use(self, text: str, command: re.Match[str], depth: int) -> tuple[str, int] | None:
        command = _BOUNDARY.match(text, command.start()) or command
        macro = self._macros.get(command[0])
        if macro is None:
            return None
        values, end = [], command.end()
        if macro.final:
            return f" {macro.body} ", end
        if macro.default is not None:
            option = re.compile(r"\s*\[([^\]]{0,200})\]").match(text, end)
            values.append(option[1] if option else macro.default)
            end = option.end() if option else end
        while len(values) < macro.count:
            found = argument(text, end)
            if found is None:
                return None
            values.append(found[0])
            end = found[1]
        if depth:
            return self._apply(macro, values, depth), end
        self._allowance = MAX_GROWTH
        try:
            return self._apply(macro, values, depth), end
        except _Runaway:
            self.runaways.append(command[0])
            del self._macros[command[0]]
            return None

    def _apply(self, macro: _Macro, values: list[str], depth: int) -> str:
        parts = re.split(r"#([1-9])", macro.body)
        parts[1::2] = [values[int(n) - 1] if int(n) <= len(values) else "" for n in parts[1::2]]
        size = sum(map(len, parts)) + 1
        self._allowance -= size
        self._total += size
        if depth > MAX_DEPTH or self._allowance < 0 or self._total > MAX_TOTAL:
            raise _Runaway
        body = " ".join(" ".join(parts).split()) if values else " ".join(macro.body.split())
        # The spaces keep `\beta\S` from becoming `\betaS`.
        return f" {self.expand(body, depth + 1)} "
