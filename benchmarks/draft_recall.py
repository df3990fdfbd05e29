"""How much of the bundled audits `errata draft` recovers, and how many false alarms it raises.

    python benchmarks/draft_recall.py FOLDER

FOLDER holds the papers' texts, each named like its audit file: `reyes2025.md` for `proofs/reyes2025.toml`.
The texts are not part of this project.
"""

from __future__ import annotations

import argparse
import re
from collections import Counter
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import verify
from verify.audit.loader import loads
from verify.audit.model import Claim
from verify.language.printing import text
from verify.manuscript.drafting import draft_audit
from verify.resources import folder

LINEAR = ("jacobian", "determinant", "trace")
ALARMS = ("refuted", "doubted", "vacuous")
COLUMNS = (
    *("paper", "Jacobian, determinant, trace", "all claims", "drafted"),
    *("errata found", "from a misprinted system", "false alarms", "undecided"),
)


def subjects(claim: Claim) -> set[object]:
    """What tells claims of one kind on one line apart: matrix entries, a point, or a relation."""
    assertion = claim.assertion
    if claim.kind == "jacobian" and assertion.system:
        indices = range(1, len(assertion.system.variables) + 1)
        return {assertion.entry} if assertion.entry else set(product(indices, indices))
    if claim.kind == "equilibrium" and assertion.at:
        return {tuple(map(text, assertion.at))}
    return {claim.kind}


def counterparts(claim: Claim, others: Sequence[Claim]) -> list[Claim]:
    return [
        other
        for other in others
        if other.kind == claim.kind
        and set(other.lines) & set(claim.lines)
        and subjects(other) & subjects(claim)
    ]


def recovered(claim: Claim, drafted: Sequence[Claim]) -> bool:
    return subjects(claim) <= set().union(*map(subjects, counterparts(claim, drafted)))


def measure(audit: Path, manuscript: Path, jobs: int) -> tuple[Counter[str], list[str]]:
    ours = [c for c in verify.load(audit).claims if c.reading != "added" and c.kind != "prose"]
    draft = draft_audit(manuscript).text
    paper = loads(draft)
    wrong = {line for claim in ours if claim.expect == "refuted" for line in claim.lines}
    systems = re.findall(r"(?m)^\[system\.(\S+)\].* line (\d+)$", draft)
    misprinted = {name for name, line in systems if int(line) in wrong}
    linear = [claim for claim in ours if claim.kind in LINEAR]
    counts = Counter(
        linear=len(linear),
        linear_found=sum(recovered(claim, paper.claims) for claim in linear),
        all=len(ours),
        all_found=sum(recovered(claim, paper.claims) for claim in ours),
        drafted=len(paper.claims),
    )
    remarks = []
    for finding in verify.check(paper, jobs=jobs).findings if paper.claims else ():
        verdict, matches = finding.result.verdict, counterparts(finding.claim, ours)
        expected = any(claim.expect in ALARMS for claim in matches)
        counts["confirmed"] += verdict in ALARMS and expected
        counts["undecided"] += verdict == "undecided"
        if verdict in ALARMS and not expected:
            # The audit may judge such a claim against the corrected system, which a draft cannot know.
            system = finding.claim.assertion.system
            counts["inherited" if system and system.name in misprinted else "false"] += 1
            cause = "holds in the audit" if matches else "has no counterpart in the audit"
            remarks.append(f"{manuscript.name}: {finding.claim.id} is {verdict}, but {cause}")
        elif verdict not in ALARMS and matches and all(claim.expect in ALARMS for claim in matches):
            remarks.append(f"{manuscript.name}: {finding.claim.id} is {verdict}, but fails in the audit")
    return counts, remarks


def row(name: str, n: Counter[str]) -> str:
    shares = (f"{n[f'{key}_found']} of {n[key]}" for key in ("linear", "all"))
    return (
        "| "
        + " | ".join(
            [name, *shares, *(str(n[k]) for k in ("drafted", "confirmed", "inherited", "false", "undecided"))]
        )
        + " |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("texts", type=Path, metavar="FOLDER")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    pairs = [
        (audit, manuscript)
        for audit in sorted(folder("proofs").glob("*.toml"))
        for suffix in (".md", ".tex")
        if (manuscript := arguments.texts / (audit.stem + suffix)).is_file()
    ]
    if not pairs:
        parser.error(f"{arguments.texts} holds no text named like a bundled audit file")
    print("| " + " | ".join(COLUMNS) + " |", "| --- " * len(COLUMNS) + "|", sep="\n")
    total, remarks = Counter[str](), []
    for audit, manuscript in pairs:
        counts, more = measure(audit, manuscript, arguments.jobs)
        print(row(audit.stem, counts), flush=True)
        total += counts
        remarks += more
    print(row("total", total), *remarks, sep="\n")


if __name__ == "__main__":
    main()
