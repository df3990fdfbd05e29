"""What a name means at a place in a manuscript. Authors reuse names, so nothing is defined once for all."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

from verify.language.tree import Abbrev, Expr, Sym, symbols
from verify.manuscript import wording
from verify.manuscript.document import Clause, Document
from verify.manuscript.notation import (
    Doubt,
    application,
    applications,
    name_of,
    names_in,
    parse,
    replace,
    respell,
)
from verify.manuscript.typography import coordinates, grid

MAX_STEPS = 200
"""Definitions followed for one formula."""
MAX_DEPTH = 10


@dataclass(frozen=True)
class Definition:
    """`name = body = body...`, or `name(arguments) = body`. It may turn out to be a mere condition."""

    name: str
    bodies: tuple[str, ...]
    clause: Clause
    arguments: tuple[str, ...] = ()

    @property
    def numeric(self) -> bool:
        return not any(map(names_in, self.bodies))


@dataclass(frozen=True)
class Scope:
    """Where a formula stands, the names that stay symbols in it, and the clauses that may define the rest."""

    clause: Clause
    kept: frozenset[str]
    window: range
    steps: Iterator[int] = field(default_factory=count, compare=False)
    within: tuple[str, ...] = ()


def _names_point(name: str, clause: Clause) -> bool:
    """Whether `name(a, b)` is a point and no function's value."""
    return name[0] in "EP" or (name[0].isupper() and bool(wording.LISTS_EQUILIBRIA.search(clause.lead)))


class Glossary:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.values: dict[str, list[Definition]] = defaultdict(list)
        self.functions: dict[str, list[Definition]] = defaultdict(list)
        self.points: dict[str, list[tuple[Clause, list[str]]]] = defaultdict(list)
        for clause in document.clauses:
            self._note(clause)

    def _note(self, clause: Clause) -> None:
        head, *bodies = clause.equal
        name, applied = name_of(head), application(head)
        tuples = [each for each in map(coordinates, clause.equal) if each]
        if applied and len(applied[1]) > 1 and (tuples or not bodies) and _names_point(applied[0], clause):
            name, tuples = applied[0], [applied[1], *tuples]  # `E_1(K, 0)`
        if tuples:
            if name:
                self.points[name].append((clause, tuples[-1]))
            for label, body in zip(tuples[0], tuples[-1], strict=False):
                if label != body and (coordinate := name_of(label)):
                    self.values[coordinate].append(Definition(coordinate, (body,), clause))
        elif not bodies or any(map(grid, bodies)):
            return
        elif name:
            self.values[name].append(Definition(name, tuple(bodies), clause))
        elif applied and all(arguments := [name_of(each) or "" for each in applied[1]]):
            self.functions[applied[0]].append(Definition(applied[0], tuple(bodies), clause, tuple(arguments)))
        elif last := name_of(bodies[-1]):  # `a + b =: c`
            self.values[last].append(Definition(last, clause.equal[:-1], clause))

    def explaining(self, clause: Clause) -> range:
        """The clauses that follow this one as its "where ..."."""
        clauses, start = self.document.clauses, clause.index + 1
        end, introduced = start, False
        for each in clauses[start : start + 40]:
            brief = len(each.before.split()) <= (4 if introduced else 8)
            if each.where != clause.where or wording.THEN.search(each.before):
                break
            if not brief and each.sentence != clauses[each.index - 1].sentence:
                break
            introduced = introduced or bool(wording.WHERE.search(each.before))
            if not introduced and (each.before.strip(" ,;.\n\v") not in ("", "and", "y", "e") or not brief):
                break
            end = each.index + 1
        return range(start, end if introduced else start)

    def lookup(self, candidates: list[Definition], scope: Scope) -> Definition | None:
        """The definition in force: the one that explains the formula, else the latest, else the only one."""
        here, explaining = scope.clause.index, self.explaining(scope.clause)
        visible = [each for each in candidates if each.clause.index in scope.window]
        visible = [
            each for each in visible if not (each.numeric and wording.PREMISE.search(each.clause.before))
        ]
        near = [each for each in visible if each.clause.index in explaining or each.clause is scope.clause]
        if near:
            return near[0]
        visible = [each for each in visible if not each.numeric] or visible
        earlier = [each for each in visible if each.clause.index < here]
        return earlier[-1] if earlier else visible[0] if len({each.bodies for each in visible}) == 1 else None

    def read(self, text: str, scope: Scope) -> Expr:
        """The formula, with its functions applied and its defined names as abbreviations."""
        if next(scope.steps) > MAX_STEPS or len(scope.within) > MAX_DEPTH:
            raise Doubt("its definitions are nested too deeply")
        text, values = respell(text), dict[str, Expr]()
        pieces, done = [], 0
        for start, end, name, arguments in applications(text):
            applied = None if start < done else self._apply(name, arguments, scope)
            if applied is not None:
                holder = f"Z_{{{90000 + len(values)}}}"
                values[name_of(holder) or holder] = applied
                pieces += [text[done:start], f" {holder} "]
                done = end
        tree = parse("".join([*pieces, text[done:]]))
        for name in sorted(symbols(tree) - scope.kept - values.keys() - set(scope.within)):
            definition = self.lookup(self.values.get(name, []), scope)
            if definition:
                values[name] = Abbrev(name, self.body(definition, scope))
            elif name in self.functions and (function := self.lookup(self.functions[name], scope)):
                values[name] = Abbrev(name, self.body(function, scope))
        return replace(tree, values)

    def body(self, definition: Definition, scope: Scope) -> Expr:
        """The first of its sides that needs only the kept names; failing that, the first that can be read."""
        kept = scope.kept | set(definition.arguments)
        inner = Scope(definition.clause, kept, scope.window, scope.steps, (*scope.within, definition.name))
        trees, problem = [], "it is circular"
        for body in definition.bodies:
            try:
                trees.append(self.read(body, inner))
            except Doubt as doubt:
                problem = str(doubt)
        trees = [tree for tree in trees if definition.name not in symbols(tree)]
        if not trees:
            raise Doubt(f"{definition.name} is defined on line {definition.clause.lines[0]}, but {problem}")
        return next((tree for tree in trees if symbols(tree) <= kept), trees[0])

    def _apply(self, name: str, arguments: list[str], scope: Scope) -> Expr | None:
        """The value of `name(arguments)`, or None if it is a product."""
        labels = tuple(name_of(each) or "" for each in arguments)
        if name in scope.kept and len(arguments) == 1 and not labels[0]:
            return None
        fitting = [each for each in self.functions.get(name, []) if len(each.arguments) == len(arguments)]
        general = [each for each in fitting if each.arguments == labels] or [
            each for each in fitting if each.arguments == fitting[0].arguments
        ]
        definition = None if name in scope.within else self.lookup(general, scope)
        if definition is None:
            if fitting or (
                name not in scope.kept and (len(arguments) > 1 or labels[0] or arguments == ["0"])
            ):
                raise Doubt(f"the function {name} is not defined here")
            return None
        values = {
            old: self.read(new, scope) for old, new in zip(definition.arguments, arguments, strict=True)
        }
        return replace(
            self.body(definition, scope), {old: new for old, new in values.items() if new != Sym(old)}
        )
