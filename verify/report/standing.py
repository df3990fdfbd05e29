"""What is known of a lemma or theorem whose standing is `not checked`."""

from __future__ import annotations

from dataclasses import dataclass

from verify.report.summary import Digest, counted
from verify.results import Finding, Impact

_NUMERICAL = ("supported", "doubted")
_WORDS = {
    "proved": "proved",
    "vacuous": "with impossible hypotheses",
    "undecided": "undecided",
    "unchecked": "not examined",
}


@dataclass(frozen=True)
class Share:
    """The parts of a statement that fared alike."""

    words: str
    first: Finding
    evidence: tuple[str, ...]
    """What was observed numerically."""


def unsettled(digest: Digest, impact: Impact) -> list[Share]:
    """How its parts fared, those with numerical evidence first. Empty if only its proof was checked."""
    groups: dict[str, list[Finding]] = {}
    parts = digest.stating(impact)
    for part in parts:
        words, shown = _fate(digest, part)
        groups.setdefault(words, []).append(shown)
    shares = [
        Share(
            f"{counted(len(group), 'part', 'parts')} {words}" if len(parts) > 1 else words,
            group[0],
            tuple(f.result.reason or f.result.method for f in group if f.result.verdict in _NUMERICAL),
        )
        for words, group in groups.items()
    ]
    return sorted(shares, key=lambda share: not share.evidence)


def in_words(digest: Digest, impact: Impact) -> str:
    """The same as text, with the observations."""
    shares = unsettled(digest, impact)
    words = "; ".join(share.words for share in shares) or "only steps of its proof were checked"
    return " ".join([f"{words}.", *(seen for share in shares for seen in share.evidence)])


def _fate(digest: Digest, part: Finding) -> tuple[str, Finding]:
    """In words, with the finding that bears them out."""
    result = part.result
    if result.verdict in _NUMERICAL:
        return f"{result.verdict} numerically{f' ({result.method})' * bool(result.method)}", part
    if result.verdict != "refuted":
        return _WORDS[result.verdict], part
    if part.claim.reading == "reconstructed":
        return "to check against the PDF", part
    if result.extent == "edge":
        return "false only in an edge case", part
    for verdict in ("proved", "supported", "undecided"):
        for _, twin in digest.variants(part):
            if twin.result.verdict == verdict:
                return f"false as printed, but {_fate(digest, twin)[0]} once corrected", twin
    return "false as printed", part
