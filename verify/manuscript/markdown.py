"""The structure of a Markdown manuscript.

Text extracted from a PDF marks its headings and theorems by their wording alone, and breaks its mathematics
in ways that a CommonMark parser would take for emphasis or lists; hence a scanner.
"""

from __future__ import annotations

import re

from verify.manuscript.spans import BREAK, DISPLAY_ENVIRONMENTS, Span

_PARAGRAPH = r"(?:(?!\n[ \t]*\n).){1,4000}?"
_ENVIRONMENT = "|".join(DISPLAY_ENVIRONMENTS)
_MATHS = re.compile(
    rf"""\\\$ | \$\$(?P<display>.{{0,20000}}?)\$\$ | \\?\\\[(?P<bracket>{_PARAGRAPH})\\?\\\]
      | (?P<block>\\begin\{{(?P<name>(?:{_ENVIRONMENT})\*?)\}}.{{0,20000}}?\\end\{{(?P=name)\}})
      | \$(?P<inline>{_PARAGRAPH})(?<!\\)\$ | \\?\\\((?P<round>{_PARAGRAPH})\\?\\\)
      | (?P<newline>(?<![^\n])(?=[^\n]))""",
    re.S | re.X,
)
_MARKS = r"[ \t>*_#-]*"
_THEOREM = re.compile(
    rf"{_MARKS}((?:Theorem|Lemma|Proposition|Corollary|Remark|Example|Exercise|Definition|Teorema|Lema"
    r"|Proposici[oó]n|Corolario|Nota|Observaci[oó]n|Ejemplo|Ejercicio|Definici[oó]n)"
    r"(?: \d+(?:\.\d+)*|(?=[.:*])))"
)
_PROOF = re.compile(rf"{_MARKS}(?:Proof|Demostraci[oó]n|Prueba)\b")
_NUMBERED = re.compile(rf"({_MARKS})(\d+(?:\.\d+)*)\.? +\**[A-ZÁÉÍÓÚ][^$\n]*")
_HEADING = re.compile(r" {0,3}#{1,6} +([^\n]+)|([A-ZÁÉÍÓÚ][A-ZÁÉÍÓÚÑ ]{8,60})$", re.M)
_BARE_HEADING = re.compile(r"[A-ZÁÉÍÓÚ]\w+(?: [^\W\d]+){2,7}\n\n[A-ZÁÉÍÓÚ]")
_QED = re.compile(r"(?:[∎□■]|\\(?:black)?square\$|Q\.?E\.?D\.?)\s*\n\n.\Z")
_PARAGRAPH_END = re.compile(r"\.\s*\n\n[A-ZÁÉÍÓÚ]\Z")
_ITEM = re.compile(r"[ \t]*(?:[-*+]|\d+[.)]) ")


def markdown_spans(text: str) -> list[Span]:
    spans: list[Span] = []
    section = statement = ""
    number: tuple[int, ...] = ()
    done = 0
    while found := _MATHS.search(text, done):
        spans.append(Span("prose", text[done : found.start()], done, section, statement))
        group = next((name for name in ("display", "bracket", "block", "inline", "round") if found[name]), "")
        if group:
            display = group not in ("inline", "round")
            spans.append(
                Span("display" if display else "inline", found[group], found.start(group), section, statement)
            )
        done = found.end()
        if found["newline"] is None:
            continue
        before = section, statement
        if theorem := _THEOREM.match(text, done):
            statement = theorem[1]
        elif _PROOF.match(text, done):
            statement = statement and f"Proof of {statement.removeprefix('Proof of ')}"
        elif following := _next_section(_NUMBERED.match(text, done), number, bool(section or statement)):
            number, section, statement = following, "Section " + ".".join(map(str, following)), ""
        elif heading := _HEADING.match(text, done):
            section, statement = re.sub(r"\{#.*|[*#$\\]", "", heading[1] or heading[2]).strip()[:60], ""
        elif _BARE_HEADING.match(text, done) and text[max(done - 3, 0) : done] == ".\n\n":
            section, statement = section if number else text[done : text.index("\n", done)], ""
        elif _ends(statement, text[max(done - 20, 0) : done + 1]):
            statement = ""
        if before != (section, statement) or _ITEM.match(text, done):
            spans.append(Span("prose", BREAK, done, section, statement))
        spans.append(Span("prose", text[done], done, section, statement))
        done += 1
    spans.append(Span("prose", text[done:], done, section, statement))
    return spans


def _ends(statement: str, last: str) -> bool:
    """Whether the statement stops here. Nothing marks the end of a remark, but it is seldom long."""
    aside = statement.startswith(("Remark", "Defini", "Nota", "Observ"))
    return bool((_PARAGRAPH_END if aside else _QED).search(last))


def _next_section(line: re.Match[str] | None, current: tuple[int, ...], begun: bool) -> tuple[int, ...]:
    """The number of the section that `line` opens, if any. Unmarked, it must follow on: else it is a list."""
    if line is None or len(line[2]) > 12:
        return ()
    number = tuple(map(int, line[2].split(".")))
    if "#" in line[1] or "**" in line[1]:
        return number
    title = re.split(r"\.\s", line.string[line.end(2) + 1 : line.end()])[0]
    worded = len(title) < 90 and (bool(current) or not begun) and line.string[line.end() :][:1] != "$"
    successors = [(*current, 1), *((*current[:depth], current[depth] + 1) for depth in range(len(current)))]
    return number if worded and number in successors else ()
