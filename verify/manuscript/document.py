"""A manuscript as a list of clauses, each with its place and the sentence around it."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_left
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from pathlib import Path

from pylatexenc.latexwalker import LatexWalkerError

from verify.language.limits import MAX_BRACKETS
from verify.manuscript import wording
from verify.manuscript.macros import argument
from verify.manuscript.markdown import markdown_spans
from verify.manuscript.source import ManuscriptError, Origin, Source, read_source
from verify.manuscript.spans import Span
from verify.manuscript.tex import latex_spans, plain
from verify.manuscript.typography import Piece, as_latex, pieces, tags

MAX_FORMULA = 20_000

_STOP = re.compile(
    r"(?<!\b[a-z]\.[a-z])(?<!\beq)(?<!\beqs)(?<!\bec)(?<!\bfig)[.!?](?=\s|$)|(?P<blank>\n[ \t]*\n\s*)"
)
_FULL_STOP = re.compile(
    r"(?<!\\right)\."
    r"(?:\s|\\[,; ]|\\q?quad|\\enspace|\\(?:end|label|tag)\{[^{}]*\}|\\right\.|\([\d.]+\))*$"
)
_LABEL = re.compile(r"\\label\s*\{([^{}]*)\}")
_NUMBER = re.compile(r"\s*\((\d+(?:\.\d+)?[a-z]?)\)[ \t]*(?=\n|$)")


@dataclass(eq=False)
class Clause:
    """One relation or chain of relations, or a bare formula."""

    index: int
    sides: tuple[str, ...]
    relations: tuple[str, ...]
    file: str
    lines: tuple[int, ...]
    where: str
    display: bool
    before: str
    """The prose since the last clause, in lower case and without accents, like all prose here."""
    lead: str
    """The prose of its sentence, up to here."""
    sentence: int
    paragraph: int
    tags: list[str] = field(default_factory=list)
    """The labels and numbers of its display."""

    @property
    def text(self) -> str:
        signs = [{"in": r"\in", "other": r"\to"}.get(each, each) for each in self.relations]
        return as_latex(
            " ".join(f"{side} {sign}" for side, sign in zip(self.sides, [*signs, ""], strict=True))
        ).strip()

    @property
    def equal(self) -> tuple[str, ...]:
        """The first side, and those that it is said to equal."""
        count = next((n for n, relation in enumerate(self.relations) if relation != "="), len(self.relations))
        return self.sides[: count + 1]


@dataclass(frozen=True)
class Display:
    """A displayed formula, from its opening delimiter to its closing one."""

    file: str
    first: int
    last: int
    where: str
    text: str


@dataclass
class Document:
    title: str
    files: tuple[Path, ...]
    warnings: list[str]
    clauses: list[Clause] = field(default_factory=list)
    displays: list[Display] = field(default_factory=list)
    sentences: list[str] = field(default_factory=lambda: [""])
    """The prose of each sentence, with `$` for each clause."""

    @cached_property
    def of_populations(self) -> bool:
        """Whether the state variables seem to be amounts of something, and so are never negative."""
        return any(map(wording.POPULATIONS.search, self.sentences))

    def sentence_of(self, clause: Clause) -> list[Clause]:
        """The clauses of its sentence, itself among them; within bounds, as a table has no full stops."""
        near = self.clauses[max(clause.index - 25, 0) : clause.index + 25]
        return [each for each in near if each.sentence == clause.sentence]


def read_document(path: Path) -> Document:
    source = read_source(path)
    try:
        spans = latex_spans(source.text) if source.latex else markdown_spans(source.text)
        builder = _Builder(
            source, Document(_title(source) or path.stem, tuple(source.files), source.warnings)
        )
    except LatexWalkerError as error:
        raise ManuscriptError(f"{path}: its LaTeX cannot be parsed: {error}") from None
    except RecursionError:
        raise ManuscriptError(
            f"{path}: braces or environments are nested too deeply, or never closed"
        ) from None
    prose = ""
    for span in spans:
        if span.kind == "prose":
            prose += span.text
        else:
            builder.prose(prose, before_display=span.kind == "display")
            builder.maths(span)
            prose = ""
    builder.prose(prose)
    return builder.document


def fold(text: str) -> str:
    """Lower case without accents, so that one pattern serves English, Spanish and their TeX spellings."""
    return "".join(c for c in unicodedata.normalize("NFD", text.lower()) if not unicodedata.combining(c))


def _title(source: Source) -> str:
    if not source.latex:
        found = re.search(r"^(?:# |title:) *(.+)", source.text[:3000], re.M)
        return found[1].strip("*\"' ") if found else ""
    found = re.search(r"\\title\s*(?:\[[^\]]*\])?(?=\s*\{)", source.text)
    title = found and argument(source.text, found.end())
    return plain(re.sub(r"\\thanks.*", "", title[0], flags=re.S)) if title else ""


class _Builder:
    def __init__(self, source: Source, document: Document) -> None:
        self.source, self.document = source, document
        self.line_ends = [found.start() for found in re.finditer("\n", source.text)]
        self.paragraph, self.before, self.after_display = 0, "", False
        self.labels: list[str] = []

    def origin(self, offset: int, further: int = 0) -> Origin:
        origins = self.source.origins
        return origins[min(bisect_left(self.line_ends, offset) + further, len(origins) - 1)]

    def prose(self, text: str, before_display: bool = False) -> None:
        """Count sentences and paragraphs. The blank lines that Markdown puts around a display end neither."""
        if self.after_display and (number := _NUMBER.match(text)) and self.document.clauses:
            self.document.clauses[-1].tags.append(number[1])
            text = text[number.end() :]
        self.labels += map(fold, _LABEL.findall(text[-200:])) if before_display else []
        text = _LABEL.sub("", text)
        if self.after_display and not re.match(r"\s*[A-ZÁÉÍÓÚ#*\d-]", text):
            text = " " + text.lstrip()
        self.words(fold(text.rstrip() + " " if before_display else text))

    def words(self, text: str) -> None:
        self.before += text
        sentences, done = self.document.sentences, 0
        for stop in _STOP.finditer(text):
            sentences[-1] += text[done : stop.start()]
            sentences += [""] if sentences[-1].strip() else []
            self.paragraph += bool(stop["blank"])
            done = stop.end()
        sentences[-1] += text[done:]

    def maths(self, span: Span) -> None:
        first, last = self.origin(span.start), self.origin(span.start + len(span.text))
        where = ", ".join(filter(None, (span.statement or span.section, first.file)))
        self.after_display = span.kind == "display"
        excessive = _is_excessive(span.text)
        if excessive:
            self.document.warnings.append(
                f"{first.file or self.document.files[0]}:{first.line}: formula too long or too deep; skipped"
            )
            found, labels = [], []
        else:
            found, labels = list(pieces(span.text)), [*self.labels, *map(fold, tags(span.text))]
        self.labels = []
        if self.after_display and (found or excessive):
            end = last.line if last.file == first.file else first.line
            self.document.displays.append(
                Display(first.file, first.line, end, where, " ".join(span.text.split()))
            )
        if not found and self.document.clauses:
            self.document.clauses[-1].tags += labels
        for piece in found:
            self.words(fold(piece.words))
            origins = (self.origin(span.start, further) for further in range(piece.first, piece.last + 1))
            self.clause(
                piece,
                tuple(each.line for each in origins if each.file == first.file),
                first.file,
                where,
                labels,
            )
        if _FULL_STOP.search(span.text[-200:]):
            self.words(". ")

    def clause(self, piece: Piece, lines: tuple[int, ...], file: str, where: str, labels: list[str]) -> None:
        clauses, sentences = self.document.clauses, self.document.sentences
        last = clauses[-1] if clauses and not self.before.strip() and clauses[-1].file == file else None
        if last and _continues(last, piece):
            last.sides = (*last.sides[:-1], f"{last.sides[-1]} {piece.sides[0]}".strip(), *piece.sides[1:])
            last.relations += piece.relations
            last.lines = tuple(dict.fromkeys(last.lines + lines))
        else:
            place = file, lines, where, self.after_display
            context = self.before, sentences[-1][-1000:], len(sentences) - 1, self.paragraph
            clauses.append(Clause(len(clauses), piece.sides, piece.relations, *place, *context, labels))
            sentences[-1] += "$"
        self.before = ""


def _is_excessive(formula: str) -> bool:
    steps = (1 if bracket in "([{" else -1 for bracket in re.findall(r"[][(){}]", formula))
    return len(formula) > MAX_FORMULA or max(accumulate(steps), default=0) > MAX_BRACKETS


def _continues(last: Clause, piece: Piece) -> bool:
    """Whether a formula that follows another with no word between is the same one, broken in two."""
    if not piece.sides[0] or last.sides[-1].endswith(("+", "-")):
        return True
    if not last.sides[-1]:
        return not piece.relations
    return bool(last.relations) and not piece.relations and piece.sides[0].startswith(("+", "-"))
