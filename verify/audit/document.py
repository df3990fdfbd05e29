"""A TOML document that knows where each of its values stands, and collects the problems found in it.

`tomllib` decides what the file says. It keeps no positions, so a second, tolerant pass finds those.
"""

from __future__ import annotations

import re
import tomllib
from bisect import bisect_right
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from verify.audit.errors import AuditError, Problem
from verify.language.typography import ACCENTS, COMMANDS, FONTS

Key = tuple[str | int, ...]
MAX_NESTING = 20

_TOKEN = re.compile(
    r'''"""(?:[^"\\]|\\.|"(?!""))*+"{3,5}|"(?:[^"\\\n]|\\.)*+"?'''
    r"""|'''.*?'{3,5}|'[^'\n]*'?|#[^\n]*|[\[\]{},=\n]|[^\s\[\]{},="'#]+""",
    re.DOTALL,
)
_ESCAPE = re.compile(r"\\(?:u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|([A-Za-z]+|[^\"\\\s]| (?! *\n))|.)", re.DOTALL)
_LATEX = {*COMMANDS, *ACCENTS, *FONTS.split("|"), "tag", "tan", "tanh", "to", "not", "nabla", "rightarrow"}
_PLACE = re.compile(r" \(at (?:line (\d+), column (\d+)|end of document)\)$")


def _is_latex(escape: re.Match[str]) -> bool:
    """Whether a backslash in double quotes was meant for LaTeX. `\\n` and `\\t` may be meant for TOML."""
    return bool(escape[1]) and (escape[1][0] not in "nrt" or escape[1] in _LATEX)


class Document:
    def __init__(self, text: str, path: Path) -> None:
        self.path = path
        self.text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
        self.problems: list[Problem] = []
        self.data: dict[str, Any] = {}
        self._starts = [0, *(match.end() for match in re.finditer("\n", self.text))]
        self._keys: dict[Key, int] = {}
        self._values: dict[Key, tuple[int, str]] = {}
        self._locate()
        self._parse()

    def line(self, key: Key) -> int:
        return bisect_right(self._starts, self._offset(key))

    def report(self, key: Key, message: str, position: int | None = None) -> None:
        """Record a problem with a key, or at `position` within its value."""
        offset = self._offset(key)
        if position is not None and key in self._values:
            offset, written = self._values[key]
            offset += _within(written, position)
        self._report_at(offset, message, key)

    def check(self) -> None:
        if self.problems:
            raise AuditError(self.problems)

    def _offset(self, key: Key) -> int:
        while key and key not in self._keys:
            key = key[:-1]
        return self._keys.get(key, 0)

    def _report_at(self, offset: int, message: str, key: Key) -> None:
        line = bisect_right(self._starts, offset)
        start = self._starts[line - 1]
        end = self._starts[line] - 1 if line < len(self._starts) else len(self.text)
        claim = None
        if key[:1] == ("claim",) and len(key) > 1 and isinstance(key[1], int):
            written = self._values.get((*key[:2], "id"), (0, ""))[1]
            claim = _unquote(written) or f"number {key[1] + 1}"
        self.problems.append(
            Problem(self.path, message, line, offset - start + 1, claim, self.text[start:end])
        )

    def _parse(self) -> None:
        parts: list[str] = []
        done = 0
        for key, (start, written) in sorted(self._values.items(), key=lambda item: item[1]):
            if written[0] != '"' or "\\" not in written:
                continue
            if escape := next(filter(_is_latex, _ESCAPE.finditer(written)), None):
                message = (
                    f"in double quotes TOML takes the backslash of `{escape[0]}` for an escape "
                    "(a control character, or an error): put LaTeX in single quotes, '...'"
                )
                self._report_at(start + escape.start(), message, key)
                # Go on with what was meant, to find the file's other problems too.
                parts += self.text[done:start], re.sub(r'\\(?!")', r"\\\\", written)
                done = start + len(written)
        try:
            self.data = tomllib.loads("".join(parts) + self.text[done:], parse_float=Decimal)
        except (ValueError, ArithmeticError, RecursionError) as error:
            self._report_syntax(error)
            self.check()

    def _report_syntax(self, error: Exception) -> None:
        place = _PLACE.search(str(error))
        if not place:
            key, (offset, _) = max(self._values.items(), key=lambda v: len(v[1][1]), default=((), (0, "")))
            self._report_at(offset, "not valid TOML: a number or a key is too long", key)
            return
        offset = len(self.text.rstrip())
        if place[1] and int(place[1]) <= len(self._starts):
            offset = min(self._starts[int(place[1]) - 1] + int(place[2]) - 1, offset)
        cause = str(error)[: place.start()]
        if cause.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
            cause += ": a key or a table is given twice (each claim starts with [[claim]])"
        elif self.text[offset : offset + 1] in tuple("“”‘’"):
            cause += ": use straight quotes"
        elif self.text[offset : offset + 1] in ("\u00a0", "\u200b", "\u202f", "\u3000"):
            cause += ": this is a no-break or invisible space; type an ordinary one"
        elif cause == "Invalid value":
            cause += ": formulas and text go in quotes, '...'"
        elif self.text[offset - 1 : offset] == "'":
            cause += ": a formula with a prime goes in triple quotes, '''...'''"
        before = [(start, key) for key, start in self._keys.items() if start <= offset]
        key = max(before, key=lambda item: item[0])[1] if before else ()
        self._report_at(offset, f"not valid TOML: {cause}", key)

    def _locate(self) -> None:
        table: Key = ()
        counts: dict[Key, int] = {}
        frames: list[_Frame] = []
        names: list[str] = []
        target: Key | None = None
        header = first = 0
        for match in _TOKEN.finditer(self.text):
            token, start = match[0], match.start()
            frame = frames[-1] if frames else None
            if token[0] == "#":
                continue
            if token == "\n":
                if not frames:
                    names, target, header = [], None, 0
            elif token == ",":
                if frame and frame.index is not None:
                    frame.index += 1
            elif token in "]}":
                if frames:
                    frames.pop()
                elif header and names:
                    table = ()
                    for depth, name in enumerate(names, 1):
                        table += (name,)
                        self._keys.setdefault(table, first)
                        if header == 2 and depth == len(names):
                            counts[table] = counts.get(table, -1) + 1
                        if table in counts:
                            table += (counts[table],)
                    self._keys[table], names = first, []
            elif token == "=":
                target, names = (*(frame.key if frame else table), *names), []
                self._keys.setdefault(target, first)
            elif target is not None or (frame and frame.index is not None):
                if target is None:
                    assert frame and frame.index is not None
                    target = (*frame.key, frame.index)
                    self._keys[target] = start
                self._values[target] = start, token
                if token in "[{":
                    frames.append(_Frame(target, 0 if token == "[" else None))
                    if len(frames) > MAX_NESTING:
                        self._report_at(start, f"lists are nested more than {MAX_NESTING} deep", target)
                        self.check()
                target = None
            else:
                if not names and not header:
                    first = start
                if token == "[":
                    header += 1
                else:
                    names += [_unquote(token)] if token[0] in "\"'" else filter(None, token.split("."))
                    if len(names) > MAX_NESTING:
                        self._report_at(first, "not valid TOML: expected `key = value`", table)
                        self.check()


@dataclass
class _Frame:
    """An open list, with the index of its current item, or an open inline table."""

    key: Key
    index: int | None


def _unquote(written: str) -> str:
    return written.strip("\"'").replace("\\\\", "\\") if written[:1] == '"' else written.strip("'")


def _within(written: str, position: int) -> int:
    """The offset in a TOML string, quotes and escapes included, of its character number `position`."""
    if written[0] not in "\"'":
        return 0
    offset = 3 + (written[3:4] == "\n") if written[:3] == written[0] * 3 else 1
    if written[0] == '"':
        for escape in re.finditer(r"\\(?:u.{4}|U.{8}|(\s+)|.)", written):
            if escape.start() < offset + position:
                offset += len(escape[0]) - (not escape[1])
    return min(offset + position, len(written) - 1)
