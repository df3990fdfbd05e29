"""A manuscript's text with its inputs spliced in, comments removed and macros expanded."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path

from verify.audit.encoding import read_text
from verify.audit.errors import AuditError
from verify.manuscript.macros import Expander

MAX_BYTES = 2_000_000
MAX_FILES = 200

_LATEX = {".tex", ".latex", ".ltx", ".rnw"}
_MARKDOWN = {".md", ".markdown", ".mdx", ".qmd", ".rmd"}
_INPUT = re.compile(r"\\(?:input|include|subfile)\s*\{([^{}]*)\}|\\input\s+([\w./-]+)")
_COMMENT = re.compile(r"(?<!\\)((?:\\\\)*)%.*")
_HIDDEN_LATEX = re.compile(
    r"\\begin\{(verbatim\*?|lstlisting|minted|comment|tikzpicture|thebibliography)\}.*?(?:\\end\{\1\}|\Z)"
    r"|\\iffalse\b.*?(?:\\fi\b|\\else\b|\Z)|\\verb\*?([^a-zA-Z\s])[^\n]*?\2|(?<=\\end\{document\}).*",
    re.S,
)
_HIDDEN_MARKDOWN = re.compile(
    r"^[ \t]*(?P<fence>```+|~~~+)(?P<info>[^`\n]*)\n(?P<code>.*?)(?:^[ \t]*(?P=fence)|\Z)"
    r"|<!--.*?(?:-->|\Z)|\$`(?P<maths>[^`\n]+)`\$|`[^`\n]+`",
    re.S | re.M,
)


class ManuscriptError(Exception):
    """A manuscript that cannot be read. The message names the file and the cause."""


@dataclass(frozen=True)
class Origin:
    """A line of the author's files. `file` is relative to the main one's folder, and empty for that one."""

    file: str
    line: int


@dataclass
class Source:
    """`text`, and where each of its lines comes from."""

    latex: bool
    text: str = ""
    origins: list[Origin] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_source(path: Path) -> Source:
    text, suffix = _read(path), path.suffix.lower()
    looks_like_latex = re.search(r"\\documentclass|\\begin\{document\}|\\section\b", text) is not None
    source = Source(suffix in _LATEX or (suffix not in _MARKDOWN and looks_like_latex), files=[path])
    if source.latex:
        lines = _Splicer(path, source).lines(text, (path.resolve(),))
    else:
        visible = _HIDDEN_MARKDOWN.sub(_hide_code, text).split("\n")
        lines = [(line, Origin("", number)) for number, line in enumerate(visible, 1)]
    expander = Expander()
    source.text = expander.expand("\n".join(line for line, _ in lines))
    source.origins = [origin for _, origin in lines] or [Origin("", 1)]
    source.warnings += [
        f"{path}: the macro {name} grows without end; left as it is" for name in expander.runaways
    ]
    return source


def _read(path: Path) -> str:
    try:
        if not path.is_file():
            raise ManuscriptError(f"{path}: {'not a regular file' if path.exists() else 'no such file'}")
        with path.open("rb") as file:
            start = file.read(4)
        size = path.stat().st_size
    except OSError as error:
        raise ManuscriptError(f"{path}: cannot read: {error.strerror}") from None
    if start.startswith((b"%PDF", b"PK\x03\x04")):
        raise ManuscriptError(f"{path}: a PDF or an office document; convert it to LaTeX or Markdown first")
    if size > MAX_BYTES:
        raise ManuscriptError(f"{path}: larger than the limit of {MAX_BYTES:,} bytes")
    try:
        text = read_text(path).replace("\r\n", "\n").replace("\r", "\n")
    except AuditError as error:
        raise ManuscriptError(str(error)) from None
    if "\0" in text:
        raise ManuscriptError(f"{path}: not a text file")
    return text


def _blank(hidden: re.Match[str]) -> str:
    return "\n" * hidden[0].count("\n")


def _hide_code(found: re.Match[str]) -> str:
    if found["maths"]:
        return f"${found['maths']}$"
    if (found["info"] or "").strip(" {}") == "math":
        return f"$$\n{found['code']}$$"
    return _blank(found)


class _Splicer:
    """Follows `\\input`, but never out of the manuscript's folder: a manuscript is someone else's file."""

    def __init__(self, main: Path, source: Source) -> None:
        self.main, self.folder, self.source = main, main.resolve().parent, source
        self.size = 0

    def lines(self, text: str, stack: tuple[Path, ...]) -> list[tuple[str, Origin]]:
        name = stack[-1].relative_to(self.folder).as_posix() if len(stack) > 1 else ""
        written = text.split("\n")
        visible = _HIDDEN_LATEX.sub(_blank, _COMMENT.sub(r"\1", text)).split("\n")
        result = []
        for number, (raw, line) in enumerate(zip(written, visible, strict=True), 1):
            if raw.strip() and not line.strip():
                continue  # unlike an empty line, a comment does not end a paragraph
            origin, done = Origin(name, number), 0
            for found in _INPUT.finditer(line):
                result.append((line[done : found.start()] + "\v", origin))
                result += self._included((found[1] or found[2] or "").strip(), origin, stack)
                done = found.end()
            result.append((line[done:] + ("\v" if done else ""), origin))
        return result

    def _included(self, name: str, origin: Origin, stack: tuple[Path, ...]) -> list[tuple[str, Origin]]:
        try:
            path = self._find(name, stack)
            text = _read(path)
        except (ManuscriptError, OSError, RuntimeError) as error:
            place = self.main.parent / origin.file if origin.file else self.main
            self.source.warnings.append(f"{place}:{origin.line}: \\input{{{name}}} skipped: {error}")
            return []
        self.source.files.append(path)
        self.size += len(text)
        if len(self.source.files) > MAX_FILES or self.size > MAX_BYTES:
            raise ManuscriptError(
                f"{self.main}: its inputs pass {MAX_FILES} files or {MAX_BYTES:,} characters"
            )
        return self.lines(text, (*stack, path))

    def _find(self, name: str, stack: tuple[Path, ...]) -> Path:
        for folder in (self.folder, stack[-1].parent):
            for candidate in (f"{name}.tex", name):
                path = (folder / candidate).resolve()
                if not path.is_relative_to(self.folder):
                    raise ManuscriptError("it lies outside the manuscript's folder")
                if path in stack:
                    raise ManuscriptError("it includes itself")
                if path.is_file():
                    return path
        raise ManuscriptError("no such file")
