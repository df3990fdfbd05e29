"""The errata as a list for a referee's letter, in Markdown and in LaTeX. Both say the same, neutrally."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from verify.language.latex import latex as typeset
from verify.language.printing import text
from verify.language.tree import Abbrev, walk
from verify.report import escaping
from verify.report.account import Account, Reader
from verify.report.passages import Formula, Passage, assignments, equations, joined, render, sentence, width
from verify.report.standing import in_words
from verify.report.summary import ASIDES, CAVEAT, GRAVITIES, Digest, Family, byline, place, under_variant
from verify.resources import folder
from verify.results import Audit

LONGEST_FORMULA = 2000
"""Characters of LaTeX. A longer formula may be wider than TeX can measure, and is given as text."""
LINE = 45
"""Glyphs that are sure to fit on a line."""


@dataclass(frozen=True)
class _Notation:
    words: Callable[[str], str]
    formula: Callable[[Formula], str]
    verbatim: Callable[[str], str]
    heading: str
    item: str
    line: str

    def write(self, passage: Passage | str) -> str:
        return render(passage, self.words, self.formula, self.verbatim)


def markdown(audit: Audit) -> str:
    notation = _Notation(
        escaping.markdown,
        lambda formula: f"${typeset(formula.node, formula.highlight)}$",
        escaping.markdown,
        heading="\n## {}\n",
        item="\n### {}\n",
        line="- **{}:** {}",
    )
    return f"# Errata: {notation.write(audit.paper.title)}\n" + _body(audit, notation)


def latex(audit: Audit) -> str:
    """A whole document for pdflatex."""
    notation = _Notation(
        escaping.latex,
        _latex_formula,
        _latex_verbatim,
        heading="\n\\section*{{{}}}",
        item="\n\\finding{{{}}}",
        line="\\entry{{{}}}{{{}}}",
    )
    preamble = (folder("reports") / "preamble.tex").read_text(encoding="utf-8")
    title = f"{{\\Large Errata: {notation.write(audit.paper.title)}\\par}}\n"
    return f"{preamble}\n\\begin{{document}}\n{title}{_body(audit, notation)}\n\\end{{document}}\n"


def _latex_formula(formula: Formula) -> str:
    boxable = formula.highlight is None or width(formula.highlight, breakable=False) < LINE
    markup, needed = typeset(formula.node, formula.highlight if boxable else None), width(formula.node)
    if len(markup) > LONGEST_FORMULA or needed > 2 * LINE:
        return _latex_verbatim(text(formula.node))
    return f"\\fitted{{{markup}}}" if needed > LINE else f"${markup}$"


def _latex_verbatim(written: str) -> str:
    return f"\\texttt{{{escaping.latex(written)}}}"


def _body(audit: Audit, notation: _Notation) -> str:
    digest, reader, write = Digest(audit), Reader(audit), notation.write
    paragraphs = [
        f"Paper: {byline(audit.paper)}" * bool(byline(audit.paper)),
        f"Found: {digest.headline()}",
        CAVEAT,
    ]
    lines = [f"\n{write(paragraph)}" for paragraph in paragraphs if paragraph]
    standings = [
        notation.line.format(label, write(", ".join(impact.name for impact in impacts)))
        for standing, label in (
            ("falls", "Not valid as stated"),
            ("stands once corrected", "Valid once corrected"),
        )
        if (impacts := digest.standing(standing))
    ]
    standings += [
        notation.line.format("Not settled", write(f"{impact.name}: {in_words(digest, impact)}"))
        for impact in digest.standing("not checked")
    ]
    lines += [notation.heading.format("Lemmas and theorems"), *standings] if standings else []
    sections = [
        (title, "", [f for f in digest.errata if f.gravity == k]) for k, title in enumerate(GRAVITIES)
    ]
    sections += [(*words, digest.families(name)) for name, words in ASIDES.items()]
    for title, preface, families in sections:
        if families:
            lines += [notation.heading.format(title), *filter(None, [preface])]
        for family in families:
            number = digest.numbers.get(family.root.claim.id)
            lines.append(notation.item.format(write(f"{number}. " * bool(number) + place(family.root))))
            entries = _entries(digest, family, Account(family.root, reader))
            lines += [notation.line.format(write(label), write(value)) for label, value in entries if value]
    assertions = [family.root.claim.assertion for *_, families in sections for family in families]
    if systems := dict.fromkeys(s for a in assertions for s in (a.system, a.to) if s and s.name):
        lines.append(notation.heading.format("Systems, as read"))
    for system in systems:
        used = {node.name: node.body for node in walk(*system.field) if isinstance(node, Abbrev)}
        passage = joined(filter(None, (equations(system), assignments(used.items()))), ", with ")
        lines.append(notation.line.format(write(f"System {system.name}"), write(passage)))
    return "\n".join(lines) + "\n"


def _entries(digest: Digest, family: Family, account: Account) -> Iterator[tuple[str, Passage | str | None]]:
    yield "Subject", sentence(account.claim.says)
    yield "Statement", None if account.restated else account.statement
    yield "With", assignments(account.abbreviations.items())
    yield "Given", account.hypotheses
    yield "Finding", account.reason
    for contrast in account.contrasts:
        subject = f" ({contrast.subject})" if contrast.subject else ""
        yield f"Printed{subject}", contrast.printed
        yield "Should read", contrast.correct
    yield "Repair", account.fix
    for witness in account.witnesses[: 2 if account.assertion.iff else 1]:
        values = joined((*name, ": ", *value) for name, value in witness.values)
        label = f"Counterexample ({witness.subject})" if witness.subject else "Counterexample"
        yield label, joined(filter(None, (witness.point, values)), "; ")
    for says, twin in digest.variants(family.root):
        yield "Variant", f"{says.rstrip('.')}: {under_variant(family.root, twin)}."
    yield "Note", account.claim.note
    yield "Invalidates", ", ".join(impact.name for impact in family.overturns)
    yield "Affects", ", ".join(impact.name for impact in family.touches)
    yield "Carried into", "; ".join(dict.fromkeys(map(place, family.heirs)))
