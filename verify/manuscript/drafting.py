"""From a manuscript to a draft. What is kept never depends on whether it is true."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from verify.audit.errors import AuditError
from verify.audit.loader import loads
from verify.audit.model import Sign
from verify.manuscript.atlas import Atlas
from verify.manuscript.document import Clause, Document, read_document
from verify.manuscript.entries import Entry
from verify.manuscript.glossary import Glossary
from verify.manuscript.identities import equalities, equilibria, solved_equilibrium
from verify.manuscript.jacobians import Linearisations
from verify.manuscript.notation import is_label
from verify.manuscript.signs import guess_signs
from verify.manuscript.systems import Model, find_models
from verify.manuscript.writer import write

Signs = Mapping[str, tuple[Sign, str]]


@dataclass(frozen=True)
class Draft:
    text: str
    """An audit file that loads as it is."""
    systems: int
    claims: int
    stubs: int
    warnings: tuple[str, ...]
    sources: tuple[Path, ...]


def draft_audit(manuscript: Path) -> Draft:
    """Draft an audit file. Raises `ManuscriptError` if the manuscript cannot be read."""
    document = read_document(manuscript)
    glossary = Glossary(document)
    models = find_models(glossary)
    signs = guess_signs(document, models)
    entries = list(_recognise(Atlas(glossary, models), signs))
    # A lone equation or a system in passing earns a table only by having a claim.
    used = {entry.model for entry in entries}
    models = [
        model for model in models if model in used or (len(model.variables) > 1 and model.first.display)
    ]
    if _problem(document, models, entries, signs):
        entries = _loadable(document, models, entries, signs)
    systems, claims = (sum(not each.doubt for each in group) for group in (models, entries))
    warnings = document.warnings + [f"{manuscript}: no system of ODEs was recognised"] * (not systems)
    stubs = len(models) + len(entries) - systems - claims
    return Draft(
        write(document, models, entries, signs), systems, claims, stubs, tuple(warnings), document.files
    )


def _recognise(atlas: Atlas, signs: Signs) -> Iterator[Entry]:
    linearisations = Linearisations(atlas, signs)
    taken = {equation.clause for model in atlas.models for equation in model.equations}
    points = set()
    for clause in atlas.document.clauses:
        if clause in taken:
            continue
        entries = linearisations.entries(clause) or [
            *equilibria(clause, atlas),
            *solved_equilibrium(clause, atlas),
            *equalities(clause, atlas),
        ]
        taken.update(each for entry in entries for each in (entry.clause, *entry.also))
        for entry in entries or _unplaced(clause):
            if entry.kind != "equilibrium" or entry.point not in points:
                yield entry
            if entry.kind == "equilibrium" and not entry.doubt:
                points.add(entry.point)


def _unplaced(clause: Clause) -> list[Entry]:
    """A stub for a displayed relation that nothing has recognised."""
    if (
        not clause.display
        or not clause.relations
        or not all(clause.sides)
        or {"in", "other"} & set(clause.relations)
    ):
        return []
    if clause.relations == ("=",) and is_label(clause.sides[0]):
        doubt = "a definition or a solution, not an identity; to check it, put what it solves in `given`"
    elif set(clause.relations) == {"="}:
        doubt = "it may be an equation to solve, or rest on one"
    else:
        doubt = "it may be a condition, or rest on one"
    return [Entry("formula", clause, clause.text, doubt=doubt)]


def _problem(document: Document, models: list[Model], entries: list[Entry], signs: Signs) -> str | None:
    try:
        loads(write(document, models, entries, signs))
    except AuditError as error:
        return f"the loader refuses it: {error.problems[0].message}"
    return None


def _loadable(document: Document, models: list[Model], entries: list[Entry], signs: Signs) -> list[Entry]:
    """Turn into stubs whatever the loader refuses, such as a formula past its limits."""

    def stub(entry: Entry, doubt: str | None) -> Entry:
        return Entry(entry.kind, entry.clause, entry.clause.text, doubt=doubt) if doubt else entry

    for model in models:
        model.doubt = model.doubt or _problem(document, [model], [], signs)
    entries = [
        stub(entry, _problem(document, [entry.model] if entry.model else [], [entry], signs))
        for entry in entries
    ]
    if doubt := _problem(document, models, entries, signs):
        for model in models:
            model.doubt = model.doubt or doubt
        return [replace(stub(entry, doubt), model=entry.model) for entry in entries]
    return entries
