"""One paper's page, with the letters, scripts and portraits that it links."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from hashlib import sha256

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from verify import __version__, resources
from verify.language.tree import Sym
from verify.report import letters, passages, standing, summary
from verify.report.account import Account, Reader
from verify.report.easel import Drawing, draw
from verify.report.escaping import plain, slug
from verify.report.figures import Figure, Sketch, figures
from verify.report.markup import show
from verify.report.passages import Formula, Passage
from verify.report.shelf import Shelf
from verify.report.summary import Digest
from verify.results import Audit, Finding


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


def pages(audits: Sequence[Audit], names: Sequence[str], jobs: int, shelf: Shelf) -> list[Page]:
    """The portraits of all the papers are drawn together, so that no process stands idle."""
    wanted = [figures(audit) for audit in audits]
    drawn = draw([figure.sketch for some in wanted for figure in some], jobs, shelf)
    return [Page(*each, drawn, shelf) for each in zip(audits, names, wanted, strict=True)]


def render(template: str, **values: object) -> str:
    return _templates().get_template(template).render(values)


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


@cache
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
        "unsettled": standing.unsettled,
        "passages": passages,
    }
    return templates
