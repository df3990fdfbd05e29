"""The point at which a formula is evaluated, and how a formula is read there."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from verify.language.tree import (
    Abbrev,
    Chain,
    Expr,
    Operator,
    Rel,
    Statement,
    symbols,
    walk,
)
from verify.manuscript import wording
from verify.manuscript.document import Clause
from verify.manuscript.glossary import Glossary, Scope
from verify.manuscript.notation import Doubt, application, name_of, names_in, replace, signature, spelling
from verify.manuscript.systems import Model
from verify.manuscript.typography import coordinates, inside

_MARKS = ("{}^*", r"\bar{{{}}}", r"\hat{{{}}}", r"\tilde{{{}}}", "{}_e", "{}^{{**}}", "{}^0", "{}_*")


@dataclass(frozen=True)
class Spot:
    """A point as printed, and the clause that prints it."""

    coordinates: tuple[str, ...]
    clause: Clause


@dataclass(frozen=True)
class Setting:
    """A system, and a point of it or none."""

    model: Model
    at: tuple[Expr, ...] | None = None

    @property
    def free(self) -> frozenset[str]:
        """The symbols that stand for an equilibrium's coordinates where these have no closed form."""
        return symbols(*self.at) - self.model.parameters if self.at else frozenset()

    @property
    def known(self) -> frozenset[str]:
        return self.model.names | self.free


def spot_named(text: str, clause: Clause, glossary: Glossary) -> Spot | None:
    """The point that `text` prints or names: `(K, 0)`, `E_1` or `E_1(K, 0)`."""
    if found := coordinates(text):
        return Spot(tuple(found), clause)
    applied = application(text)
    if applied and len(applied[1]) > 1 and applied[0] in glossary.points:
        return Spot(tuple(applied[1]), clause)
    candidates = glossary.points.get(name_of(inside(text, "(") or text) or "", [])
    explaining = glossary.explaining(clause)
    near = [each for each in candidates if each[0].index in explaining or each[0].index <= clause.index]
    chosen = near[-1:] or candidates[:1]
    return Spot(tuple(chosen[0][1]), chosen[0][0]) if chosen else None


def spots_mentioned(clauses: Sequence[Clause], prose: str, model: Model, glossary: Glossary) -> list[Spot]:
    """The distinct points of the system that these clauses, or the words among them, speak of."""
    found = [
        spot_named(clause.equal[-1], clause, glossary) or spot_named(clause.sides[0], clause, glossary)
        for clause in clauses
    ]
    values = {name_of(clause.sides[0]): clause for clause in clauses if len(clause.equal) > 1}
    if all(name in values for name in model.variables):
        found.append(
            Spot(tuple(values[name].equal[-1] for name in model.variables), values[model.variables[0]])
        )
    for marked in markings(model.variables) if not any(found) else ():
        if all(name_of(text) in values for text in marked):
            found.append(Spot(marked, values[name_of(marked[0])]))
    if wording.ORIGIN.search(prose):
        found.append(Spot(("0",) * len(model.variables), model.last))
    fitting = (spot for spot in found if spot and len(spot.coordinates) == len(model.variables))
    return list({tuple(map(signature, spot.coordinates)): spot for spot in fitting}.values())


def markings(variables: Sequence[str]) -> list[tuple[str, ...]]:
    """The ways to write an equilibrium's coordinates: (x*, y*) and the like."""
    marked = (tuple(mark.format(spelling(name)) for name in variables) for mark in _MARKS)
    return [each for each in marked if all(map(name_of, each))]


def unmarked(text: str, variables: Sequence[str]) -> str:
    """The state variable that `text` is, with or without a mark; else the empty string."""
    name = name_of(text)
    if name is None or name in variables:
        return name or ""
    pairs = (pair for marked in markings(variables) for pair in zip(variables, marked, strict=True))
    return next((variable for variable, marked in pairs if name_of(marked) == name), "")


def locate(model: Model, spot: Spot, glossary: Glossary) -> Setting:
    if len(spot.coordinates) != len(model.variables):
        raise Doubt(f"its point does not have the system's {len(model.variables)} coordinates")
    letters = tuple(unmarked(text, model.variables) for text in spot.coordinates)
    if letters != model.variables and sorted(letters) == sorted(model.variables):
        raise Doubt("its variables are in another order than the system's")
    if spot.clause.index < model.window.start:
        raise Doubt(f"its point, on line {spot.clause.lines[0]}, may be another system's")
    # A closed form printed before the system is that of an earlier system's equilibrium.
    window = range(model.last.index, max(model.window.stop, spot.clause.index + 1))
    unsettled = {name for text in spot.coordinates for name in names_in(text) - model.names}
    free = {name for name in unsettled if _is_free(name, spot.clause, window, glossary)}
    at = tuple(
        glossary.read(text, Scope(spot.clause, model.names | free, window)) for text in spot.coordinates
    )
    if "pi" in symbols(*at) - model.names:
        raise Doubt("its point holds the number pi, which the audit format does not have")
    return Setting(model, at)


def _is_free(name: str, clause: Clause, window: range, glossary: Glossary) -> bool:
    """Whether a coordinate has several values in the text, so that only its equations can be relied on."""
    found = [each for each in glossary.values.get(name, []) if each.clause.index in window]
    near = [
        each for each in found if each.clause.index in glossary.explaining(clause) or each.clause is clause
    ]
    if near or len({tuple(map(signature, each.bodies)) for each in found}) < 2:
        return not near and any(re.search(r"\d[.,]\d", body) for each in found for body in each.bodies)
    if any(each.bodies[-1] == "0" for each in found):
        raise Doubt(f"the text gives {name} several values")
    return True


def scope_of(setting: Setting, clause: Clause) -> Scope:
    window = setting.model.window
    return Scope(
        clause, setting.known, window if clause.index in window else range(window.start, clause.index + 40)
    )


def read_in(text: str, setting: Setting, clause: Clause, glossary: Glossary) -> Expr:
    """A formula about the system. A symbol that the system and the point do not explain is a doubt."""
    scope = scope_of(setting, clause)
    bound = {each.name: each for each in walk(*setting.at or ()) if isinstance(each, Abbrev)}
    tree = replace(glossary.read(text, Scope(clause, scope.kept | bound.keys(), scope.window)), bound)
    if unknown := symbols(tree) - setting.known:
        raise Doubt(f"the system does not explain {', '.join(sorted(unknown))}")
    return tree


def statement(clause: Clause, setting: Setting, glossary: Glossary) -> Statement:
    if not clause.relations or not {"in", "other", "~="}.isdisjoint(clause.relations):
        raise Doubt("it is no equation or inequality")
    return chain([read_in(side, setting, clause, glossary) for side in clause.sides], clause.relations)


def chain(sides: Sequence[Expr], relations: Sequence[str]) -> Statement:
    links = tuple(
        Rel(a, cast(Operator, op), b) for a, op, b in zip(sides, relations, sides[1:], strict=False)
    )
    return links[0] if len(links) == 1 else Chain(links)
