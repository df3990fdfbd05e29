"""One system with its hypotheses, and the one way in which a derived statement becomes a fact."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from verify.audit.model import Assertion, Paper, Sign, System, Verdict
from verify.kernel.evaluate import Evaluator
from verify.kernel.numbers import Undefined, Unknown
from verify.kernel.truth import truth
from verify.language.errors import FormulaError, brief, suggestion
from verify.language.names import Vocabulary
from verify.language.printing import text
from verify.language.reader import read_statement
from verify.language.tree import Expr, Rel, Statement, Sym, substitute, symbols
from verify.obligations import Scope, conjuncts

SECONDS = 5
"""For one statement. A slow one is left out, so that it does not cost the rest."""


class BadValue(ValueError):
    """The message says what is wrong with a parameter value that the user gave."""


@dataclass(frozen=True)
class Model:
    written: System
    """As the file has it."""
    system: System
    """With `values` in place."""
    values: tuple[tuple[str, Expr], ...]
    signs: tuple[tuple[str, Sign], ...]
    """A positive state variable is non-negative here: equilibria on the boundary are wanted too."""
    assume: tuple[Statement, ...]

    @staticmethod
    def of(paper: Paper, system: System, values: Mapping[str, Expr]) -> Model:
        states = set(system.variables)
        standing = [h for h in conjuncts(*paper.assume) if symbols(h).isdisjoint(states)]
        names = symbols(*system.field) | states
        for _ in standing:
            names = names.union(*(symbols(h) for h in standing if symbols(h) & names))
        own = {name: value for name, value in values.items() if name in names - states}
        signs: list[tuple[str, Sign]] = [
            (name, "nonnegative" if name in states and sign == "positive" else sign)
            for name, sign in paper.signs
            if name in names and name not in own
        ]
        applying = [h for h in standing if symbols(h) <= names]
        for hypothesis in (*Scope(paper.signs).declarations(), *applying):
            if symbols(hypothesis) <= own.keys() and not truth(hypothesis, Evaluator.at(own)):
                raise BadValue(f"the values do not meet the hypothesis {text(hypothesis)}")
        return Model(
            system,
            replace(system, field=tuple(substitute(f, own) for f in system.field)),
            tuple(own.items()),
            tuple(signs),
            tuple(substitute(h, own) for h in applying if not symbols(h) <= own.keys()),
        )

    @property
    def parameters(self) -> list[str]:
        """Those of the field that have no value."""
        return sorted(symbols(*self.system.field).difference(self.system.variables))

    def scope(self, *given: Statement) -> Scope:
        return Scope(self.signs, (*given, *self.assume))

    def verdict(self, kind: str, given: Sequence[Statement] = (), **keys: Any) -> Verdict:
        """What `errata check` would say of this claim."""
        from verify.engine import judge

        claim = Assertion(kind, self.signs, self.assume, tuple(given), system=self.system, **keys)
        return judge(claim, samples=0, seconds=SECONDS).verdict

    def confirms(self, kind: str, given: Sequence[Statement] = (), **keys: Any) -> bool:
        return self.verdict(kind, given, **keys) == "proved"


def read_values(entries: Sequence[str], paper: Paper, systems: Sequence[System]) -> dict[str, Expr]:
    """`A=0.1, B=1/3` as exact values. A comma separates only before a name, so `0,7` stays a number."""
    vocabulary, values = Vocabulary(name for name, _ in paper.signs), dict[str, Expr]()
    known = sorted(frozenset().union(*(symbols(*s.field).difference(s.variables) for s in systems)))
    for entry in (part for joined in entries for part in re.split(r";|,(?=\s*[^\d\s}][^,=]*=)", joined)):
        shown = f"`{brief(entry.strip())}`"
        try:
            statement = read_statement(entry, vocabulary)
        except FormulaError as error:
            raise BadValue(f"{shown}: {error}; write NAME=NUMBER") from None
        match statement:
            case Rel(Sym(name), "=", value) if not symbols(value):
                if name not in known:
                    raise BadValue(f"{shown}: {name} is no parameter of the system{suggestion(name, known)}")
                if name in values:
                    raise BadValue(f"{name} has two values")
                try:
                    Evaluator({}).value(value)
                except (Undefined, Unknown):
                    raise BadValue(f"{shown}: this is not a real number") from None
                values[name] = value
            case _:
                raise BadValue(f"{shown}: write NAME=NUMBER")
    return values
