"""The HTML report: an index, a page for each paper, and the letters, scripts and portraits that they link."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from verify import __version__, resources
from verify.language.tree import Sym
from verify.report import letters, passages, summary
from verify.report.account import Account, Reader
from verify.report.easel import Drawing, draw
from verify.report.escaping import plain, slug
from verify.report.figures import Figure, Sketch, figures
from verify.report.markup import show
from verify.report.passages import Formula, Passage
from verify.report.shelf import Shelf
from verify.report.summary import Digest
from verify.results import Audit, Finding
from verify.runner.files import write_whole


@dataclass(frozen=True)
class Plate:
    """A portrait on a page."""

    number: int
    figure: Figure
    address: str
    values: Passage


class Page:
    """One paper as the templates see it, and in `files` all that its page links."""

    def __init__(
        self, audit: Audit, name: str, wanted: list[Figure], drawn: Mapping[Sketch, Drawing], shelf: Shelf
    ) -> None:
        self.paper, self.digest, self.address = audit.paper, Digest(audit), f"{name}.html"
        reader = Reader(audit)
        self.accounts = {finding.claim.id: Account(finding, reader) for finding in audit.findings}
        self.markdown, self.latex = f"{name}.files/errata.md", f"{name}.files/errata.tex"
        self.files = {self.markdown: letters.markdown(audit), self.latex: letters.latex(audit)}
        self.scripts: dict[str, str] = {}
        for finding in audit.findings:
            if source := _script(finding, shelf):
                # The prefix keeps a claim called `sympy` from shadowing the library.
                self.scripts[finding.claim.id] = address = f"{name}.files/check-{slug(finding.claim.id)}.py"
                self.files[address] = source
        self.plates: list[Plate] = []
        self.unfinished = [figure for figure in wanted if figure.sketch not in drawn]
        for figure in wanted:
            if (drawing := drawn.get(figure.sketch)) and drawing.svg:
                # Named by content, so that a page never shows a portrait from another run.
                address = f"{name}.files/portrait-{sha256(drawing.svg.encode()).hexdigest()[:12]}.svg"
                self.files[address] = drawing.svg
                values = passages.joined(
                    (Formula(Sym(symbol)), f"\xa0=\xa0{value:.7g}".replace("-", "−"))
                    for symbol, value in drawing.values.items()
                )
                self.plates.append(Plate(len(self.plates) + 1, figure, address, values))

    def plate_of(self, finding: Finding) -> Plate | None:
        for plate in self.plates:
            if any(other is finding for other in (*plate.figure.refutes, *plate.figure.given_by)):
                return plate
        return None

    def anchor(self, finding: Finding) -> str:
        """Where to read about a claim: among the findings if it is one, else in the full list."""
        listed = self.digest.classes[finding.claim.id] in _LISTED
        return f"{'finding' if listed else 'claim'}-{slug(finding.claim.id)}"


_LISTED = ("errata", "consequences", *summary.ASIDES)


def write_report(audits: Sequence[Audit], folder: Path, jobs: int = 1, cache: Path | None = None) -> None:
    """Write `folder/index.html` and what it links to. For one paper, that is the paper's own page.

    Everything is made before anything is written, each file is replaced whole, and the index comes last.
    Nothing is deleted. The same audits give the same bytes.
    """
    shelf = Shelf(cache)
    wanted = [figures(audit) for audit in audits]
    drawn = draw([figure.sketch for some in wanted for figure in some], jobs, shelf)
    pages = [Page(*each, drawn, shelf) for each in zip(audits, _names(audits), wanted, strict=True)]
    templates = _templates()
    files = {address: content for page in pages for address, content in page.files.items()}
    alone = len(pages) == 1
    for page in pages:
        address = "index.html" if alone else page.address
        files[address] = templates.get_template("paper.html").render(page=page, alone=alone)
    if not alone:
        files["index.html"] = templates.get_template("index.html").render(pages=pages)
    for address, content in files.items():
        (folder / address).parent.mkdir(parents=True, exist_ok=True)
        write_whole(folder / address, content)


def _script(finding: Finding, shelf: Shelf) -> str | None:
    """Making one loads the engine, which a run from the cache otherwise never does."""
    claim, result = finding.claim, finding.result
    if result.verdict != "refuted":
        return None
    wording = claim.id, claim.where, claim.lines, claim.says, claim.reading
    key = shelf.key("script", claim.assertion, result.witness, wording)
    if (record := shelf.get(key)) is None:
        from verify.report.script import script

        shelf.put(key, record := {"source": script(finding)})
    source: str | None = record["source"]
    return source


def _names(audits: Sequence[Audit]) -> list[str]:
    names = ["index"]
    for audit in audits:
        name = stem = slug(audit.paper.path.stem)
        copy = 1
        while name in names:
            name = f"{stem}-{(copy := copy + 1)}"
        names.append(name)
    return names[1:]


def _templates() -> Environment:
    source = resources.folder("reports")
    style, code = ((source / name).read_text(encoding="utf-8") for name in ("report.css", "report.js"))
    templates = Environment(
        loader=FileSystemLoader(source),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: plain(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters |= {"show": show, "sentence": passages.sentence, "slug": slug, "place": summary.place}
    templates.globals |= {
        "style": Markup(style),
        "code": Markup(code),
        "code_hash": b64encode(sha256(code.encode()).digest()).decode(),
        "version": __version__,
        "summary": summary,
        "passages": passages,
    }
    return templates
