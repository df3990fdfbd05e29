"""Decides which of a manuscript's systems a formula is about."""

from __future__ import annotations

import re

from verify.manuscript import wording
from verify.manuscript.document import Clause
from verify.manuscript.glossary import Glossary
from verify.manuscript.notation import Doubt, application, signature
from verify.manuscript.systems import Model
from verify.manuscript.typography import coordinates


class Atlas:
    """Attaches formulas to systems. Asked in reading order, it remembers which system the text is about."""

    def __init__(self, glossary: Glossary, models: list[Model]) -> None:
        self.document, self.models = glossary.document, models
        self.names: frozenset[str] = frozenset().union(*(model.names for model in models))
        self.glossary = glossary
        self.settled: tuple[Model, Clause] | None = None

    def labelled(self, label: str, clause: Clause) -> Model | None:
        found = [model for model in self.models if model.label == label and model.last.index < clause.index]
        return found[-1] if label and found else None

    def attach(self, clause: Clause, size: int | None, names: frozenset[str], label: str = "") -> Model:
        """The system of `size` variables that a formula with these names is about."""
        model = self.labelled(label, clause) or self._cited(clause) or self._current(clause, size, names)
        if size is not None and len(model.variables) != size:
            raise Doubt(f"the system on line {model.first.lines[0]} does not have {size} variables")
        self.settled = model, clause
        if model.doubt:
            raise Doubt(f"its system, on line {model.first.lines[0]}, is not drafted: {model.doubt}")
        return model

    def _cited(self, clause: Clause) -> Model | None:
        """The system that the sentence names, by its number or its label."""
        cited = set(wording.REFERENCE.findall(self.document.sentences[clause.sentence]))
        labels = {signature(re.sub(r"\(.*", "", each.text)) for each in self.document.sentence_of(clause)}
        earlier = [model for model in self.models if model.last.index < clause.index]
        found = [model for model in earlier if model.tags & cited]
        found = found or [model for model in earlier if model.label and model.label in labels]
        return found[0] if len(found) == 1 else None

    def _current(self, clause: Clause, size: int | None, names: frozenset[str]) -> Model:
        sized = [m for m in self.models if m.last.index < clause.index and size in (None, len(m.variables))]
        fitting = [model for model in sized if not self._foreign(names, model)]
        if not sized:
            raise Doubt(f"no system {f'of {size} variables ' if size else ''}comes before it")
        if not fitting:
            raise Doubt("no system before it has all of its symbols")
        latest = fitting[-1]
        rivals = [
            each for each in fitting[:-1] if each.variables == latest.variables and each.field != latest.field
        ]
        for larger in self.models:
            since = latest.last.index < larger.last.index < clause.index
            if since and set(latest.variables) < set(larger.variables) and not self._foreign(names, larger):
                raise Doubt(f"it may be about a part of the system on line {larger.first.lines[0]}")
        if not latest.doubt and self._is_superseded(latest, clause):
            raise Doubt(f"a system that was not read may stand between it and line {latest.last.lines[-1]}")
        model, place = self.settled or (None, None)
        resumed = place is not None and place.index > latest.last.index
        # A blow-up or a chart serves one proof, and nothing says when the text has gone back from it.
        local = latest.first.where.startswith("Proof") and latest.first.where != clause.where
        confirmed = resumed and place is not None and place.where == clause.where
        if local and not confirmed and any(each.variables != latest.variables for each in fitting):
            raise Doubt(f"the system on line {latest.first.lines[0]} may have served its proof only")
        if model and place and model in fitting:
            if resumed:
                return model
            rivals = [each for each in rivals if each.last.index > place.index]
        if rivals := [each for each in rivals if each.first.where == latest.first.where]:
            lines = " or ".join(str(each.first.lines[0]) for each in (rivals[-1], latest))
            raise Doubt(f"it may be about the system on line {lines}")
        return latest

    def _is_superseded(self, model: Model, clause: Clause) -> bool:
        """Whether the text has since posed a system as bare text, of second order, or as a vector field."""
        prose = self.document.sentences[model.last.sentence + 1 : clause.sentence + 1][-10:]
        if any(map(wording.BARE_EQUATION.search, prose)):
            return True
        for each in self.document.clauses[model.last.index + 1 : clause.index][-40:]:
            if each.where != clause.where or len(each.equal) < 2:
                continue
            applied, values = application(each.sides[0]), coordinates(each.equal[-1])
            field = applied and values and applied[0] in "fgFG" and len(applied[1]) == len(values)
            if "\\ddot" in each.sides[0] or (field and each.where != model.last.where):
                return True
        return False

    def _foreign(self, names: frozenset[str], model: Model) -> bool:
        """Whether some name belongs to other systems only, and is not given a meaning beside this one."""
        return any(
            not any(
                each.clause.index in model.window
                and each.clause.index > model.last.index
                and not each.numeric
                for each in self.glossary.values.get(name, []) + self.glossary.functions.get(name, [])
            )
            for name in names & self.names - model.names
        )
