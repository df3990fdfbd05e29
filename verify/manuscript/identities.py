"""Recognises equilibria, derivatives along orbits, and chains of equalities."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from verify.language.tree import Expr, Num, symbols, walk
from verify.manuscript import wording
from verify.manuscript.atlas import Atlas
from verify.manuscript.document import Clause, Document
from verify.manuscript.entries import Entry
from verify.manuscript.glossary import Scope
from verify.manuscript.hypotheses import hypotheses, premises
from verify.manuscript.notation import Doubt, application, derivative, name_of, names_in, signature, spelling
from verify.manuscript.notation import replace as substitute
from verify.manuscript.setting import (
    Setting,
    chain,
    locate,
    markings,
    read_in,
    scope_of,
    spot_named,
)
from verify.manuscript.systems import Model
from verify.manuscript.typography import coordinates


def equilibria(clause: Clause, atlas: Atlas) -> Iterator[Entry]:
    """A point in closed form that the text lists as an equilibrium."""
    document, glossary = atlas.document, atlas.glossary
    applied = None if clause.relations else application(clause.sides[0])
    spot = (
        spot_named(clause.equal[-1], clause, glossary) if applied or coordinates(clause.equal[-1]) else None
    )
    if spot is None or len(clause.equal) != len(clause.sides) or not _is_listed(clause, document):
        return
    if (name := name_of(clause.sides[0])) and _is_repeated(name, clause, atlas):
        return
    points = filter(None, (coordinates(each.equal[-1]) for each in document.sentence_of(clause)))
    names = frozenset().union(*(names_in(text) for point in (spot.coordinates, *points) for text in point))
    try:
        model = atlas.attach(clause, len(spot.coordinates), names)
        setting = locate(model, spot, glossary)
    except Doubt as doubt:
        yield Entry("equilibrium", clause, doubt=f"{clause.text}: {doubt}")
        return
    if setting.at and not setting.free:
        entry = Entry("equilibrium", clause, None, model, setting.at)
        try:
            yield replace(entry, given=hypotheses(setting, clause, [], glossary))
        except Doubt as doubt:
            yield replace(entry, doubt=str(doubt))


def solved_equilibrium(clause: Clause, atlas: Atlas) -> list[Entry]:
    """An equilibrium printed a coordinate at a time, from this clause on: `x^* = ..., y^* = ...`."""
    document, glossary = atlas.document, atlas.glossary
    if len(clause.equal) < 2 or not wording.EQUILIBRIUM.search(clause.lead) or _is_denied(clause):
        return []
    if wording.DEMAND.search(clause.before):
        return []
    run = [clause]
    for each in document.clauses[clause.index + 1 : clause.index + 20]:
        if len(each.equal) < 2 or each.before.strip(" ,;\n\v") not in ("", "and", "y", "e"):
            break
        run.append(each)
    for model in reversed([each for each in atlas.models if clause.index in each.window]):
        size = len(model.variables)
        heads = {name_of(each.sides[0]) for each in run[:size]}
        marked = next((m for m in markings(model.variables) if set(map(name_of, m)) == heads), None)
        if marked is None or size < 2 or model.doubt or model.last.index > clause.index:
            continue
        # Within the run, each coordinate means what the run says, whatever other points reuse its name.
        values = {name_of(each.sides[0]) or "": each for each in run[:size]}
        with suppress(Doubt):
            names = frozenset().union(*(names_in(each.equal[-1]) for each in values.values()))
            if atlas.attach(clause, size, names) is not model:
                return []
            scope = Scope(clause, model.names.union(values), scope_of(Setting(model), clause).window)
            trees = {name: glossary.read(each.equal[-1], scope) for name, each in values.items()}
            for name in values:
                trees = {other: substitute(tree, {name: trees[name]}) for other, tree in trees.items()}
            setting = Setting(model, tuple(trees[name_of(text) or ""] for text in marked))
            if not setting.free:
                given = hypotheses(setting, clause, [], glossary)
                return [
                    Entry(
                        "equilibrium", clause, None, model, setting.at, given=given, also=tuple(run[1:size])
                    )
                ]
    return []


def _is_denied(clause: Clause) -> bool:
    return bool(wording.NEGATION.search(clause.lead) or wording.OTHER_VECTOR.search(clause.lead))


def _is_repeated(name: str, clause: Clause, atlas: Atlas) -> bool:
    """Whether `E_1 = (1, 0)` only recalls an earlier point, which may be of an earlier system."""
    wanted = signature(clause.equal[-1])
    earlier = (each for each, _ in atlas.glossary.points.get(name, []) if each.index < clause.index)
    return any(signature(each.equal[-1]) == wanted and _is_listed(each, atlas.document) for each in earlier)


def _is_listed(clause: Clause, document: Document) -> bool:
    """Whether the text presents this point as an equilibrium. A mere mention may be of any system."""
    if _is_denied(clause):
        return False
    applied = application(clause.sides[0])
    name = (applied[0] if applied else name_of(clause.sides[0])) or ""
    if re.match(r"(?:\\[a-z]+\{)?[EP]", name):
        if wording.LANDMARK.search(clause.lead) and not wording.EQUILIBRIUM.search(clause.lead):
            return False
        nearby = document.sentences[max(clause.sentence - 3, 0) : clause.sentence + 1]
        return any(map(wording.EQUILIBRIUM.search, nearby))
    if wording.NEGATION.search(document.sentences[clause.sentence]):
        return False
    return bool((wording.EQUILIBRIUM if clause.relations else wording.LISTS_EQUILIBRIA).search(clause.lead))


def equalities(clause: Clause, atlas: Atlas) -> Iterator[Entry]:
    """`name = this = that`. The first link defines; two sides alone may be an equation to solve."""
    head, *texts = clause.equal
    models = [model for model in atlas.models if not model.doubt and model.first.index <= clause.index]
    rate = derivative(head)
    if not texts or not models or not (rate or name_of(head) or application(head)):
        return
    shown = frozenset().union(*map(names_in, texts)) & atlas.names
    model = min(reversed(models), key=lambda each: len(shown - each.names))
    trees = _readable(texts, Setting(model), clause, atlas)
    if rate and not rate[1] and rate[0] not in model.variables and trees:
        yield from _along_orbits(rate[0], trees, model, clause, atlas)
    elif len(trees) > 1:
        yield _chain(trees, model, clause, atlas)


def _readable(texts: list[str], setting: Setting, clause: Clause, atlas: Atlas) -> list[Expr]:
    """The sides that are formulas in the system's symbols. A number is a value, or something to solve for."""
    trees = []
    for text in texts:
        with suppress(Doubt):
            if names_in(text) and not name_of(text):
                trees.append(read_in(text, setting, clause, atlas.glossary))
    return trees


def _chain(trees: list[Expr], model: Model, clause: Clause, atlas: Atlas) -> Entry:
    entry = Entry("formula", clause, chain(trees, ["="] * len(trees)))
    return replace(entry, doubt=_substitution(trees, model, clause, atlas))


def _substitution(trees: list[Expr], model: Model, clause: Clause, atlas: Atlas) -> str | None:
    """Why the step from one side to the next may use something besides algebra."""
    changed = symbols(*trees) - frozenset.intersection(*map(symbols, trees))
    valued = {name for name in changed if name in model.variables or name in atlas.glossary.values}
    if valued or changed - symbols(trees[0]):
        return (
            f"{', '.join(sorted(valued or changed))} may have been substituted; add the equation to `given`"
        )
    if doubt := _premise(model, clause, atlas):
        return doubt
    if symbols(*trees) & set(model.variables) and wording.EQUILIBRIUM.search(clause.lead):
        return "it may hold only at an equilibrium; add the equations to `given`"
    if any(isinstance(each, Num) and each.value.denominator > 1 for each in walk(*trees)):
        return "its decimals may be rounded"
    return None


def _premise(model: Model, clause: Clause, atlas: Atlas) -> str | None:
    for each in premises(clause, atlas.glossary):
        name = name_of(each.sides[0])
        if "=" in each.relations and (name is None or name in model.names or not names_in(each.sides[1])):
            return "it may rest on an equation in its sentence; add that to `given`"
    return None


def _along_orbits(
    name: str, trees: list[Expr], model: Model, clause: Clause, atlas: Atlas
) -> Iterator[Entry]:
    """`dw/dt = ...`, where the text has defined w from the state variables."""
    if clause.index not in model.window:
        return
    with suppress(Doubt):
        function = read_in(spelling(name), Setting(model), clause, atlas.glossary)
        if symbols(function) & set(model.variables):
            doubt = _premise(model, clause, atlas)
            for tree in trees:
                given = hypotheses(Setting(model), clause, [tree], atlas.glossary)
                yield Entry("derivative", clause, tree, model, function=function, given=given, doubt=doubt)
