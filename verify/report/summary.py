"""Which findings are errata, and in what order they matter. Every output counts and ranks from here."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from verify.audit.model import Paper
from verify.results import Audit, Finding, Impact

CLASSES = {
    "errata": ("erratum", "errata"),
    "consequences": ("consequence", "consequences"),
    "edge_cases": ("edge case", "edge cases"),
    "check_against_pdf": ("to check against the PDF", "to check against the PDF"),
    "doubted": ("doubted", "doubted"),
    "vacuous": ("vacuous", "vacuous"),
    "proved": ("proved", "proved"),
    "proved_reconstructions": ("proved as reconstructed", "proved as reconstructed"),
    "supported": ("supported", "supported"),
    "undecided": ("undecided", "undecided"),
    "unchecked": ("unchecked", "unchecked"),
    "added": ("added by the auditor", "added by the auditor"),
}
"""Each claim is in exactly one class. The words are for one claim, and for several."""

GRAVITIES = ("Errors that overturn a result", "Errors in a statement or a proof", "Other errors")
ASIDES = {
    "check_against_pdf": (
        "To check against the PDF",
        "The source text is damaged here. These readings do not hold, but they may not be the paper's.",
    ),
    "doubted": ("Doubts", "Numerical evidence speaks against these claims. It is not a proof."),
    "vacuous": ("Hypotheses that cannot be met", "No values satisfy the hypotheses of these claims."),
    "edge_cases": ("Remarks", "These claims fail only on a boundary or in a degenerate case."),
}
"""The findings that are not errata: each class's heading, and what it means."""

CAVEAT = (
    "What was checked is a transcription of the paper, and line numbers refer to it. "
    "Compare each finding with the published text before relying on it."
)


@dataclass(frozen=True)
class Family:
    """An error, the claims that inherit it, and the lemmas and theorems that any of them touches."""

    root: Finding
    heirs: tuple[Finding, ...]
    overturns: tuple[Impact, ...]
    touches: tuple[Impact, ...]

    @property
    def gravity(self) -> int:
        """An index into `GRAVITIES`."""
        return 0 if self.overturns else 1 if self.touches or self.root.claim.states else 2


class Digest:
    """An audit, sorted for a reader."""

    def __init__(self, audit: Audit) -> None:
        self.audit = audit
        self.findings = {finding.claim.id: finding for finding in audit.findings}
        self.classes = {name: _own_class(finding) for name, finding in self.findings.items()}
        fallen = {name for impact in self.standing("falls") for name in impact.claims}
        # Mending a slip in a proof does not mend a false theorem, unless recomputing has shown the link.
        self._causes = {
            name: finding.cause if finding.cause_confirmed or name not in fallen else ()
            for name, finding in self.findings.items()
        }
        self.roots = {name: self._roots(name) for name in self.findings}
        for name, roots in self.roots.items():
            if roots:
                self.classes[name] = "consequences"

    def _roots(self, name: str) -> list[str]:
        """The first errors that a printed claim inherits. A mere edge case never hides a real error."""
        own = self.classes[name]
        if own not in ("errata", "edge_cases"):
            return []
        able = ("errata", "check_against_pdf", own)
        found, line = [], [name]
        for heir in line:
            causes = [cause for cause in self._causes[heir] if self.classes.get(cause) in able]
            line += [cause for cause in dict.fromkeys(causes) if cause not in line]
            if heir != name and (not causes or self.classes[heir] == "check_against_pdf"):
                found.append(heir)
        return found

    def of(self, *classes: str) -> list[Finding]:
        return [self.findings[name] for name, found in self.classes.items() if found in classes]

    def families(self, of: str) -> list[Family]:
        """The claims of one class, gravest first, then in the paper's order."""
        heirs: dict[str, list[Finding]] = {}
        for name, roots in self.roots.items():
            for root in roots:
                heirs.setdefault(root, []).append(self.findings[name])
        found = [self._family(root, heirs.get(root.claim.id, [])) for root in self.of(of)]
        found.sort(key=lambda f: (f.gravity, -len(f.overturns), -len(f.heirs)))
        # Every result that falls is named once before any is named twice.
        named: set[str] = set()
        first, rest = [], []
        for family in found:
            if fresh := {impact.name for impact in family.overturns} - named:
                named |= fresh
                first.append(family)
            else:
                rest.append(family)
        return first + rest

    def _family(self, root: Finding, heirs: list[Finding]) -> Family:
        names = {finding.claim.id for finding in (root, *heirs)}
        grave = {finding.claim.id for finding in (root, *heirs) if finding.result.extent != "edge"}
        touched = [i for i in self.audit.impacts if names.intersection((*i.errors, *i.claims))]
        fallen = tuple(i for i in touched if i.standing == "falls" and grave.intersection(i.claims))
        return Family(root, tuple(heirs), fallen, tuple(i for i in touched if i not in fallen))

    @cached_property
    def errata(self) -> list[Family]:
        return self.families("errata")

    @cached_property
    def numbers(self) -> dict[str, int]:
        """Each erratum's number, which is the same in the terminal, the page and the letters."""
        return {family.root.claim.id: number for number, family in enumerate(self.errata, 1)}

    @cached_property
    def counts(self) -> dict[str, int]:
        tally = Counter(self.classes.values())
        unexpected = sum(not finding.expected for finding in self.audit.findings)
        return {
            "claims": len(self.findings),
            **{name: tally[name] for name in CLASSES},
            "unexpected": unexpected,
        }

    def standing(self, standing: str) -> list[Impact]:
        return [impact for impact in self.audit.impacts if impact.standing == standing]

    def variants(self, finding: Finding) -> list[tuple[str, Finding]]:
        """The same claim as judged under each variant, after what that variant says."""
        named = ((says or name, f"{finding.claim.id}@{name}") for name, says in self.audit.paper.variants)
        return [(says, self.findings[twin]) for says, twin in named if twin in self.findings]

    def stating(self, impact: Impact) -> list[Finding]:
        return [self.findings[name] for name in impact.claims if name in self.findings]

    def failing(self, impact: Impact) -> list[Finding]:
        """The refuted parts of its statement, edge cases and reconstructions last."""
        failed = [finding for finding in self.stating(impact) if finding.result.verdict == "refuted"]
        return sorted(failed, key=lambda f: (f.claim.reading == "reconstructed", f.result.extent == "edge"))

    def label(self, finding: Finding) -> str:
        """The verdict as a referee should read it."""
        name, verdict = finding.claim.id, finding.result.verdict
        match self.classes[name]:
            case "errata":
                return f"erratum {self.numbers[name]}"
            case "check_against_pdf":
                return "check against the PDF"
            case "added":
                return f"{verdict} (added)"
            case found:
                return CLASSES[found][0]

    def tally(self) -> list[str]:
        return [counted(self.counts[name], *words) for name, words in CLASSES.items() if self.counts[name]]

    def headline(self) -> str:
        """The audit in a few sentences. It never calls a paper sound on the strength of unchecked claims."""
        n = self.counts
        own = n["claims"] - n["added"]
        words = f"{counted(n['errata'], 'erratum', 'errata') if n['errata'] else 'No errata'}"
        words += f" among {counted(own, 'claim', 'claims')}."
        for count, one, many in (
            (n["consequences"], "further claim inherits an error", "further claims inherit an error"),
            (n["edge_cases"], "claim fails only in an edge case", "claims fail only in edge cases"),
            (
                n["check_against_pdf"],
                "reading is to be checked against the PDF",
                "readings are to be checked against the PDF",
            ),
            (n["doubted"], "claim is doubted numerically", "claims are doubted numerically"),
            (n["vacuous"], "claim has impossible hypotheses", "claims have impossible hypotheses"),
            (n["undecided"] + n["unchecked"], "claim was not settled", "claims were not settled"),
        ):
            if count:
                words += f" {counted(count, one, many)}."
        return words


def counts(audit: Audit) -> dict[str, int]:
    """How many `claims` there are, how many in each of `CLASSES`, and how many are `unexpected`."""
    return Digest(audit).counts


def counted(count: int, one: str, many: str) -> str:
    return f"{count} {one if count == 1 else many}"


def place(finding: Finding) -> str:
    """Where the paper makes the claim; failing that, its id."""
    claim = finding.claim
    lines = f"line{'s' * (len(claim.lines) > 1)} {', '.join(map(str, claim.lines))}" if claim.lines else ""
    return ", ".join(filter(None, [claim.where or claim.id, lines]))


def under_variant(finding: Finding, twin: Finding) -> str:
    """The verdict on a claim's variant, said after the claim's own."""
    return "still " * (twin.result.verdict == finding.result.verdict) + twin.result.verdict


def _own_class(finding: Finding) -> str:
    reading, verdict = finding.claim.reading, finding.result.verdict
    if reading == "added":
        return "added"
    if reading == "reconstructed" and verdict in ("refuted", "proved"):
        return "check_against_pdf" if verdict == "refuted" else "proved_reconstructions"
    if verdict == "refuted":
        return "edge_cases" if finding.result.extent == "edge" else "errata"
    return verdict


def byline(paper: Paper) -> str:
    return ", ".join(filter(None, [paper.authors, paper.venue, paper.year, paper.doi and f"doi:{paper.doi}"]))
