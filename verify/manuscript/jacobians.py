"""Recognises Jacobian matrices, their determinants and their traces."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from verify.audit.model import Sign
from verify.language.tree import ZERO, Expr, Matrix, Statement
from verify.manuscript import wording
from verify.manuscript.atlas import Atlas
from verify.manuscript.document import Clause
from verify.manuscript.entries import Entry
from verify.manuscript.heads import Head, invariant_of
from verify.manuscript.hypotheses import hypotheses, premises
from verify.manuscript.notation import Doubt, has_derivative, name_of, names_in, signature, spelling
from verify.manuscript.setting import (
    Setting,
    Spot,
    chain,
    locate,
    markings,
    read_in,
    spot_named,
    spots_mentioned,
    statement,
)
from verify.manuscript.shapes import check_totals, is_linear
from verify.manuscript.signs import evident_sign
from verify.manuscript.systems import Model
from verify.manuscript.typography import as_latex, grid

_ENTRY = re.compile(r".+_(?:\d,?\d)|[A-Za-z]\d\d")
_INDEXED = re.compile(r"[(\[]\s*(?P<letter>\\?[A-Za-z]+)\s*_\s*\{\s*i\s*,?\s*j\s*\}\s*[)\]](?:\s*_.*)?")


class Linearisations:
    """Reads the clauses in order: a bare `det J` is about the matrix last printed."""

    def __init__(self, atlas: Atlas, signs: Mapping[str, tuple[Sign, str]]) -> None:
        self.atlas, self.glossary, self.signs = atlas, atlas.glossary, signs
        self.clauses = atlas.document.clauses
        self.matrices: list[tuple[Head, Clause, Setting | Doubt]] = []

    def entries(self, clause: Clause) -> list[Entry]:
        grids = [rows for rows in map(grid, clause.equal) if rows and len(rows) > 1 and len(rows[1]) > 1]
        operator = next(filter(None, map(invariant_of, clause.equal)), None)
        if operator:
            return list(self._invariant(clause, *operator))
        if not grids and (kind := self._named_invariant(clause)):
            return list(self._invariant(clause, kind, self.matrices[-1][0], ""))
        indexed = next(filter(None, map(_INDEXED.fullmatch, clause.equal[1:])), None)
        if indexed and not grids:
            grids = self._indexed(indexed["letter"], clause)
        heads = [Head.of(side) for side in clause.equal if "⟦" not in side and not _INDEXED.fullmatch(side)]
        head = next((each for each in reversed(heads) if each.point), heads[0] if heads else Head())
        return list(self._matrix(clause, head, grids)) if grids and self._is_jacobian(head, clause) else []

    def _named_invariant(self, clause: Clause) -> str | None:
        """The kind of claim, if words alone name it just after a Jacobian: "whose trace is ..."."""
        found = wording.NAMES_INVARIANT.search(clause.before)
        if not found or not self.matrices or wording.CONDITIONAL.search(clause.lead):
            return None
        source = self.matrices[-1][1]
        if clause.sentence - source.sentence > 1 or wording.OTHER_MATRIX.search(clause.lead):
            return None
        if any("⟦" in side for each in self.clauses[source.index + 1 : clause.index] for side in each.sides):
            return None
        head, *rest = clause.equal
        formula = name_of(head) if rest else names_in(head) and not name_of(head) and not clause.relations
        return ("trace" if found["trace"] else "determinant") if formula else None

    def _indexed(self, letter: str, clause: Clause) -> list[list[list[str]]]:
        """The matrix `(a_{ij})`, as large as its last diagonal entry says."""
        heads = {signature(each.sides[0]) for each in self.clauses[clause.index + 1 :][:60]}
        size = max((n for n in range(2, 8) if signature(f"{letter}_{n}{n}") in heads), default=0)
        rows = [[f"{letter}_{{{i}{j}}}" for j in range(1, size + 1)] for i in range(1, size + 1)]
        return [rows] if rows else []

    def _is_jacobian(self, head: Head, clause: Clause) -> bool:
        if wording.OTHER_MATRIX.search(clause.lead) and not (head.is_jacobian and head.point):
            return False
        if head.is_jacobian or self.atlas.labelled(head.label, clause) or head.is_generic:
            return True
        if head.point and any(head.stem == each.stem for each, _, _ in self.matrices):
            return True
        sequel = self.matrices and clause.sentence - self.matrices[-1][1].sentence in (1, 2)
        if sequel and not head.stem and wording.EVALUATED.search(clause.lead):
            return True
        first = not self.matrices or self.matrices[-1][1].sentence != clause.sentence
        # `V_2` after `V`: the same matrix at the second equilibrium.
        if any(
            re.fullmatch(rf"{re.escape(each.stem)}(?:_\w|\^\*)", head.stem) for each, _, _ in self.matrices
        ):
            return bool(wording.AT_POINT.search(clause.lead))
        reserved = "FKIPT" if head.point or "varia" in clause.lead else "FVKIPT"
        plain = not head.stem or (name_of(head.stem) and head.stem[0] not in reserved)
        return bool(plain and (first or not head.stem) and wording.JACOBIAN.search(clause.lead))

    def _matrix(self, clause: Clause, head: Head, grids: list[list[list[str]]]) -> Iterator[Entry]:
        grids = [rows for rows in grids if not any(has_derivative(cell) for row in rows for cell in row)]
        if not grids:
            return
        texts = [text for row in grids[-1] for cell in row for text, _ in self._values(cell, clause)]
        names = frozenset().union(*map(names_in, texts))
        try:
            if any(len(row) != len(rows) for rows in grids for row in rows):
                raise Doubt("the matrix is not square")
            if wording.TRANSFORMED.search(clause.lead):
                raise Doubt("it may be a matrix derived from the Jacobian")
            if not head.stem and all("lambda" in names_in(row[n]) for n, row in enumerate(grids[-1])):
                raise Doubt("it may be the matrix of the characteristic equation")
            setting = self._setting(head, clause, len(grids[-1]), names)
        except Doubt as doubt:
            self.matrices.append((head, clause, doubt))
            printed = next((side for side in reversed(clause.equal) if grid(side)), clause.equal[-1])
            yield Entry("jacobian", clause, as_latex(printed), doubt=str(doubt))
            return
        self.matrices.append((head, clause, setting))
        found = [list(self._cells(clause, rows, setting)) for rows in grids]
        # `J = (a b; c d) = (...)` names the entries of the matrix that follows.
        for entries in [each for each in found if not all(entry.doubt for entry in each)] or found[-1:]:
            yield from entries

    def _cells(self, clause: Clause, rows: list[list[str]], setting: Setting) -> Iterator[Entry]:
        """One claim for the matrix; or one an entry, if some are in doubt, or of four are printed apart."""
        base, entries = Entry("jacobian", clause, None, setting.model, setting.at), []
        for i, row in enumerate(rows, 1):
            for j, cell in enumerate(row, 1):
                for text, source in self._values(cell, clause):
                    entry = replace(base, entry=(i, j), printed=as_latex(text), clause=source, also=(clause,))
                    try:
                        entries.append(replace(entry, printed=read_in(text, setting, source, self.glossary)))
                    except Doubt as doubt:
                        entries.append(replace(entry, doubt=str(doubt)))
        trees = [entry.printed for entry in entries if isinstance(entry.printed, Expr)]
        sources = tuple(entry.clause for entry in entries if entry.clause is not clause)
        if len(trees) == len(entries) == len(rows) ** 2 and (len(rows) > 2 or not sources):
            matrix = Matrix(tuple(tuple(trees[n : n + len(rows)]) for n in range(0, len(trees), len(rows))))
            entries = [replace(base, printed=matrix, also=sources)]
        elif 2 * len(trees) < len(entries) or all(
            e.doubt for e in entries if e.entry and len(set(e.entry)) == 1
        ):
            # With no diagonal entry to go by, it may as well be `\lambda I - J`.
            whole = r"\begin{pmatrix} " + r" \\ ".join(map(" & ".join, rows)) + r" \end{pmatrix}"
            entries = [
                replace(base, printed=as_latex(whole), doubt=next(e.doubt for e in entries if e.doubt))
            ]
        for entry in entries:
            yield self._supposing(entry, setting, clause, trees)

    def _supposing(self, entry: Entry, setting: Setting, clause: Clause, trees: list[Expr]) -> Entry:
        try:
            entry = replace(entry, given=hypotheses(setting, clause, trees, self.glossary))
            check_totals(setting, self.atlas.document)
        except Doubt as doubt:
            return replace(entry, doubt=entry.doubt or str(doubt))
        return entry

    def _values(self, cell: str, clause: Clause) -> list[tuple[str, Clause]]:
        """A cell's formula. That of a named entry is printed after the matrix, or else before it."""
        wanted = signature(cell)
        if not _ENTRY.fullmatch(wanted) or name_of(cell) in self.atlas.names:
            return [(cell, clause)]
        for run in (self.clauses[clause.index + 1 :][:60], self.clauses[: clause.index][::-1][:60]):
            for each in run:
                if len(each.equal) > 1 and signature(each.sides[0]) == wanted:
                    bodies = [body for body in each.equal[1:] if not has_derivative(body)]
                    return [(body, each) for body in bodies] or [(cell, clause)]
                if any(map(grid, each.sides)) and each.sentence != clause.sentence:
                    break
        return [(cell, clause)]

    def _setting(self, head: Head, clause: Clause, size: int | None, names: frozenset[str]) -> Setting:
        spot = spot_named(head.point, clause, self.glossary) if head.point else None
        needs_label = not head.is_generic or any(model.label for model in self.atlas.models)
        if head.label and needs_label and not self.atlas.labelled(head.label, clause):
            raise Doubt(f"no system is labelled {head.label}")
        shown = names.union(*map(names_in, spot.coordinates if spot else ()))
        model = self.atlas.attach(
            clause, size or (len(spot.coordinates) if spot else None), shown, head.label
        )
        if spot is None or tuple(map(name_of, spot.coordinates)) == model.variables:
            spot = self._implied(model, head, clause, names, general=spot is not None)
        return locate(model, spot, self.glossary) if spot else Setting(model)

    def _implied(
        self, model: Model, head: Head, clause: Clause, names: frozenset[str], general: bool
    ) -> Spot | None:
        """The point of a matrix whose head gives none. None stands for the general Jacobian."""
        unevaluated = bool(names & set(model.variables))
        if not general:
            marked = _marked(model, names)
            spots = [] if head.point else self._nearby(model, clause, names, far=not unevaluated)
            if len(spots) == 1:
                return spots[0]
            if marked:
                return Spot(marked, clause)
            if head.point and not (unevaluated and len(head.point) == 1):
                raise Doubt(f"the point {head.point} was not found")
            if not unevaluated and (spots or not is_linear(model)):
                raise Doubt(
                    "the text around it names several points" if spots else "the text names no point for it"
                )
        at_rest = unevaluated and wording.AT_EQUILIBRIUM.search(clause.lead)
        return Spot(tuple(map(spelling, model.variables)), clause) if at_rest else None

    def _nearby(self, model: Model, clause: Clause, names: frozenset[str], far: bool) -> list[Spot]:
        """The points named since the last matrix: in this sentence, the one before, or the paragraph."""
        last = self.matrices[-1][1] if self.matrices else model.last
        recent = self.clauses[max(last.index, model.last.index, clause.index - 40) + 1 : clause.index]
        prose = clause.lead[len(last.lead) :] if last.sentence == clause.sentence else clause.lead
        circles = (
            [each for each in recent if each.sentence == clause.sentence],
            [each for each in recent if each.sentence == clause.sentence - 1],
            [each for each in recent if each.paragraph >= clause.paragraph - 1],
        )
        for near in circles if far else circles[:1]:
            spots = spots_mentioned(near, prose, model, self.glossary)
            if spots := [spot for spot in spots if _could_be(spot, model, names)]:
                return spots
        return self._only_equilibrium(model, clause) if far and wording.AT_EQUILIBRIUM.search(prose) else []

    def _only_equilibrium(self, model: Model, clause: Clause) -> list[Spot]:
        """What "at the steady state" means, where the text has said that there is just one."""
        since = self.clauses[model.last.index + 1 : clause.index][-60:]
        listed = [each for each in since if wording.UNIQUE.search(each.lead)]
        return spots_mentioned(listed, "", model, self.glossary)

    def _invariant(self, clause: Clause, kind: str, head: Head, side: str) -> Iterator[Entry]:
        texts = [each for each in clause.equal if each != side and "⟦" not in each and not invariant_of(each)]
        texts = [each for each in texts if each != "0" and (each != clause.sides[0] or not name_of(each))]
        known = (
            not side
            or head.is_jacobian
            or head.label
            or any(head.stem == each.stem for each, _, _ in self.matrices)
        )
        if not texts or not known:
            return
        try:
            setting = self._subject(head, clause, frozenset().union(*map(names_in, texts)))
        except Doubt as doubt:
            yield Entry(kind, clause, as_latex(texts[-1]), doubt=str(doubt))
            return
        matrix = next((source for _, source, other in reversed(self.matrices) if other == setting), None)
        entries = []
        for text in texts:
            entry = Entry(kind, clause, as_latex(text), setting.model, setting.at, matrix=matrix)
            try:
                if _is_demanded(clause, self.clauses) or (
                    wording.PREMISE.search(clause.before) and not names_in(text)
                ):
                    raise Doubt("it is a condition, not a result")
                tree = read_in(text, setting, clause, self.glossary)
                entries.append(self._supposing(replace(entry, printed=tree), setting, clause, [tree]))
            except Doubt as doubt:
                entries.append(replace(entry, doubt=str(doubt)))
        yield from [entry for entry in entries if isinstance(entry.printed, Expr)] or entries[-1:]
        if isinstance(entries[-1].printed, Expr):
            yield from self._sign(entries[-1], entries[-1].printed, setting)

    def _subject(self, head: Head, clause: Clause, names: frozenset[str]) -> Setting:
        """The system and the point of the matrix whose determinant or trace this is."""
        latest = max(
            (model.last.index for model in self.atlas.models if model.last.index < clause.index), default=-1
        )
        for printed, source, setting in reversed(self.matrices):
            same = printed.stem == head.stem and signature(printed.point) == signature(head.point)
            if source.index < latest and not head.label:
                break
            if same or (not head.point and printed.stem in (head.stem, "")):
                if isinstance(setting, Doubt):
                    raise setting
                if head.point:
                    return setting
                since = self.clauses[source.index + 1 : clause.index][-40:]
                others = spots_mentioned(since, clause.lead, setting.model, self.glossary)
                if setting.at is not None and any(
                    locate(setting.model, s, self.glossary) != setting for s in others
                ):
                    raise Doubt("the text names another point after the last matrix")
                at_once = source.sentence == clause.sentence and not wording.PLACED.search(
                    clause.lead[len(source.lead) :]
                )
                if setting.at is not None or at_once or names & set(setting.model.variables):
                    return setting if setting.at or not others else self._setting(head, clause, None, names)
                break
        return self._setting(head, clause, None, names)

    def _sign(self, entry: Entry, value: Expr, setting: Setting) -> Iterator[Entry]:
        """The `< 0` that ends a chain. It is a claim only if no hypothesis in the prose could bear on it."""
        clause, count = entry.clause, len(entry.clause.equal)
        if clause.sides[count:] != ("0",) or clause.relations[-1] not in ("<", "<=", ">", ">=", "!="):
            return
        sign = Entry("formula", clause, chain([value, ZERO], clause.relations[-1:]), doubt=entry.doubt)
        conditional = wording.CONDITIONAL.search(self.atlas.document.sentences[clause.sentence])
        if evident_sign(value, self.signs) and not conditional:
            yield sign
            return
        given: list[Statement] = list(entry.given)
        iff = None
        for each in premises(clause, self.glossary):
            with suppress(Doubt):
                found = statement(each, setting, self.glossary)
                if each.index == clause.index + 1 and wording.IFF.search(each.before):
                    iff = found
                else:
                    given.append(found)
        doubt = "a sign that may rest on a hypothesis in the prose; complete `given`"
        yield replace(sign, given=tuple(dict.fromkeys(given)), iff=iff, doubt=doubt)


def _is_demanded(clause: Clause, clauses: list[Clause]) -> bool:
    """Whether it is among the conditions of "when tr J = a and det J = b"."""
    while clause.index and clause.before.strip(" ,\n\v") in ("", "and", "y", "e"):
        if clauses[clause.index - 1].sentence != clause.sentence or not invariant_of(
            clauses[clause.index - 1].sides[0]
        ):
            break
        clause = clauses[clause.index - 1]
    return wording.DEMAND.search(clause.before) is not None


def _marked(model: Model, names: frozenset[str]) -> tuple[str, ...] | None:
    """(x*, y*) or the like, if that is how the formula writes the state variables."""
    for spellings in markings(model.variables):
        if names.intersection(map(name_of, spellings)) - model.names:
            return spellings
    return None


def _could_be(spot: Spot, model: Model, names: frozenset[str]) -> bool:
    """A matrix that still holds a state variable has not been evaluated where that variable has a value."""
    pairs = list(zip(model.variables, spot.coordinates, strict=True))
    general = all(name_of(text) == name for name, text in pairs)
    return not general and not any(
        name in names and not names_in(text) - model.parameters for name, text in pairs
    )
