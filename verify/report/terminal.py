"""Audits in the terminal. All text goes out as Rich `Text`, so none of it is taken for markup."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from itertools import zip_longest

from rich.console import Console
from rich.text import Text

from verify.language.printing import text
from verify.report.account import Account, Reader, number
from verify.report.corrections import corrections, listed_rows
from verify.report.escaping import plain
from verify.report.passages import Passage, assignments, equations, render, sentence
from verify.report.standing import in_words
from verify.report.summary import CAVEAT, Digest, counted, place
from verify.results import Audit

WIDEST = 120
LABEL_WIDTH = 13
LONGEST_BRIEF = 240
"""Characters. A longer correction is left to `errata explain`."""
_STYLES = {
    "proved": "green",
    "supported": "green",
    "refuted": "red",
    "doubted": "yellow",
    "vacuous": "yellow",
}


def _words(passage: Passage | str) -> str:
    return render(passage, str, lambda formula: listed_rows(text(formula.node)), str).replace("−", "-")


class _Screen:
    def __init__(self) -> None:
        self._console = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
        self._width = max(40, min(self._console.width, WIDEST))
        self._text = Text()

    def line(self, words: str = "", style: str = "", *, lead: str = "") -> None:
        """`words` after `lead`, wrapped under themselves. Nothing is ever cut."""
        room = max(20, self._width - len(lead))
        words = "\xa0".join(map(plain, words.split("\xa0")))  # `a = 1` stays on one line
        lines = textwrap.wrap(words, room, break_long_words=False, break_on_hyphens=False) or [""]
        lines = [line.replace("\xa0", " ") for line in lines]
        self._text.append(lead, "dim").append(f"\n{' ' * len(lead)}".join(lines), style).append("\n")

    def whole(self, words: str, style: str = "") -> None:
        """One line however long, for a table's row or for a place that an editor should recognise."""
        self._text.append(words + "\n", style)

    def heading(self, words: str, style: str = "bold") -> None:
        self.line()
        self.line(words, style)

    def field(self, label: str, value: Passage | str | None, style: str = "") -> None:
        if value:
            self.line(_words(value), style, lead=f"  {label} ".ljust(LABEL_WIDTH))

    def show(self) -> None:
        self._console.print(self._text, end="")


def print_audits(audits: Sequence[Audit]) -> None:
    """Each paper's errata in a few lines; last, where the eye lands, the verdicts that were not expected."""
    screen = _Screen()
    for audit in audits:
        _paper(screen, Digest(audit))
        screen.line()
    surprises = [(audit, finding) for audit in audits for finding in audit.findings if not finding.expected]
    total = counted(sum(len(audit.findings) for audit in audits), "claim", "claims")
    if surprises:
        screen.line("Unexpected verdicts", "bold red")
    for audit, finding in surprises:
        claim, verdict = finding.claim, finding.result.verdict
        expected = f", expected {claim.expect}" if claim.expect else ""
        screen.whole(plain(f"{audit.paper.path}:{claim.line}: {claim.id}: {verdict}{expected}"), "bold red")
    if surprises:
        screen.line(
            f"{counted(len(surprises), 'unexpected verdict', 'unexpected verdicts')} in {total}.", "bold red"
        )
    else:
        screen.line(f"{total}, every verdict as expected.", "bold green")
    screen.line("One claim in full: errata explain FILE ID", "dim")
    screen.show()


def _paper(screen: _Screen, digest: Digest) -> None:
    audit, reader = digest.audit, Reader(digest.audit)
    screen.line(f"{audit.paper.title} ({audit.paper.path.name})", "bold")
    screen.line(f"{counted(len(audit.findings), 'claim', 'claims')}: {', '.join(digest.tally()) or 'none'}")
    for standing, style in (("falls", "bold red"), ("stands once corrected", "yellow")):
        if impacts := digest.standing(standing):
            screen.line(
                ", ".join(impact.name for impact in impacts), style, lead=f"{standing.capitalize()}: "
            )
    for impact in digest.standing("not checked"):
        screen.line(f"{impact.name}: {in_words(digest, impact)}", lead="Not checked: ")
    for heading, name in (
        ("Errata, gravest first", "errata"),
        ("Check against the PDF", "check_against_pdf"),
    ):
        if families := digest.families(name):
            screen.heading(heading)
        for rank, family in enumerate(families, 1):
            _brief(screen, Account(family.root, reader), f"{rank:>3}. " if name == "errata" else "   - ")
            if family.heirs:
                heirs = ", ".join(heir.claim.id for heir in family.heirs)
                screen.line(f"inherited by {len(family.heirs)}: {heirs}", "dim", lead="     ")
    others = digest.of("edge_cases", "doubted", "vacuous", "undecided")
    others += [
        f
        for f in digest.of("added", "proved", "proved_reconstructions", "supported", "consequences")
        if not f.expected
    ]
    if others:
        screen.heading("Other findings")
    for finding in others:
        _brief(screen, Account(finding, reader), "   - ", digest.label(finding))
    warned = [(f.claim.id, warning) for f in audit.findings for warning in f.result.warnings]
    if warned:
        screen.heading("Warnings")
    for name, warning in warned:
        screen.line(f"{name}: {warning}", "yellow", lead="   - ")


def _brief(screen: _Screen, account: Account, lead: str, label: str = "") -> None:
    """What is claimed, and its fix or else why it fails. A known aside gets only its title."""
    finding, result = account.finding, account.result
    claim, known = finding.claim, finding.expected

    def entry(name: str, value: Passage | str | None) -> None:
        if value:
            screen.line(_words(value), lead=f"     {name}: ".ljust(14))

    where = f" ({place(finding)})" if claim.where else ""
    screen.line(f"{claim.id}{where}{': ' * bool(label)}{label}", "" if known else "bold red", lead=lead)
    if known and label:
        return
    entry("claim", sentence(claim.says))
    entry("repair", account.fix)
    correct = corrections(finding)
    for formula in correct:
        long = f"a formula of {len(formula):,} characters, which errata explain shows"
        entry("correct", formula if len(formula) <= LONGEST_BRIEF else long)
    mended = result.repair or correct
    if not mended:
        if claim.kind == "formula" and result.verdict == "refuted":
            entry("false", account.statement)
        entry("reason", account.reason)
    if not (mended and known):
        point = ", ".join(f"{name}\xa0=\xa0{value}" for name, value in (result.witness or {}).items())
        values = ", ".join(f"{value.label}: {number(value)}" for value in result.values)
        entry("witness", "; ".join(filter(None, (point, values))))


def print_explanation(audit: Audit, claim_id: str) -> None:
    screen, digest = _Screen(), Digest(audit)
    finding = digest.findings[claim_id]
    account, claim, result = Account(finding, Reader(audit)), finding.claim, finding.result
    # An erratum's number belongs to the whole paper, and this may be only a part of it.
    label = "erratum" if digest.classes[claim_id] == "errata" else digest.label(finding)
    verdict = label if label.startswith(result.verdict) else f"{result.verdict} ({label})"
    screen.line(f"{claim.id}: {verdict}", f"bold {_STYLES.get(result.verdict, '')}")
    if not finding.expected and claim.expect:
        screen.field("Expected", claim.expect, "bold red")
    screen.field("Where", place(finding) if claim.where or claim.lines else None)
    screen.field("Entered", f"{audit.paper.path}:{claim.line}")
    screen.field("Says", claim.says)
    screen.field("Variant", dict(audit.paper.variants).get(claim.variant or ""))
    screen.field("As read", account.statement)
    screen.field("System", equations(claim.assertion.system) if claim.assertion.system else None)
    screen.field("With", assignments(account.abbreviations.items()))
    screen.field("Given", account.hypotheses)
    screen.field("Symbols", account.declarations)
    screen.line()
    _grounds(screen, account)
    for cause in finding.cause:
        how = "confirmed by recomputing" if finding.cause_confirmed else "not confirmed by recomputing"
        screen.field("Inherits" if finding.cause_confirmed else "Rests on", f"{cause} ({how})")
    screen.field("Uses", ", ".join(claim.uses))
    screen.field("Note", claim.note)
    if result.verdict == "refuted":
        screen.heading(CAVEAT, "dim")
    screen.show()


def _grounds(screen: _Screen, account: Account) -> None:
    result = account.result
    screen.field("Reason", account.reason)
    for contrast in account.contrasts:
        subject = (f"{contrast.subject}: ",) if contrast.subject else ()
        screen.field("Printed", subject + contrast.printed, "red")
        screen.field("Correct", subject + contrast.correct, "green")
    screen.field("Repair", account.fix)
    for witness in account.witnesses:
        screen.field("Witness", ((f"{witness.subject}: ",) if witness.subject else ()) + witness.point)
        for name, value in witness.values:
            screen.field("", (*name, ": ", *value))
    screen.field("Extent", account.extent)
    screen.field("Method", account.method)
    screen.field("Measured", account.measured)
    for part in result.parts if len(result.parts) > 1 else ():
        screen.field("Part", f"{part.label}: {account.outcome(part)}", _STYLES.get(part.verdict, ""))
    for count, step in enumerate(result.steps, 1):
        screen.field(f"Step {count}", step.text)
        rows = [list(map(plain, row)) for row in step.table]
        widths = [max(map(len, column)) for column in zip_longest(*rows, fillvalue="")]
        for row in rows:
            screen.whole(" " * LABEL_WIDTH + "  ".join(map(str.ljust, row, widths)))
    for warning in result.warnings:
        screen.field("Warning", warning, "yellow")
