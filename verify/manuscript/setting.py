"""The point at which a formula is evaluated, and the hypotheses that its author takes as understood."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import cast

from verify.language.tree import (
    ZERO,
    Abbrev,
    Call,
    Chain,
    Expr,
    Node,
    Num,
    Operator,
    Rel,
    Statement,
    Sym,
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


def premises(clause: Clause, glossary: Glossary) -> list[Clause]:
    """The conditions in its sentence: the last "if a = 0 and b > 1" before it, and one just after it."""
    runs: list[list[Clause]] = []
    for each in glossary.document.sentence_of(clause):
        if each is clause:
            continue
        joined = each.before.strip(" ,\n\v") in ("", "and", "y", "e")
        if runs and joined and runs[-1][-1].index == each.index - 1:
            runs[-1].append(each)
        elif wording.PREMISE.search(each.before):
            runs.append([each])
    # "If b = c, then at (1, 0) ...": a point does not end the case, but another "if" does.
    before = [run for run in runs if run[0].index < clause.index]
    cases = [n for n, run in enumerate(before) if wording.ONE_CASE.search(run[0].before)]
    after = [run for run in runs if run[0].index == clause.index + 1 and len(run[0].before.split()) <= 5]
    return [each for run in before[max(cases, default=0) :] + after for each in run if each.relations]


def hypotheses(
    setting: Setting, clause: Clause, printed: Sequence[Node], glossary: Glossary
) -> tuple[Statement, ...]:
    """What the author may have used to arrive at `printed`. One too many can only cost a finding."""
    given = [*_equilibrium(setting, glossary), *_totals(setting)]
    for each in premises(clause, glossary):
        name = name_of(each.sides[0])
        if each.relations == ("=",) and (
            name is None or name in setting.model.parameters or each.sides[1].isdigit()
        ):
            with suppress(Doubt):
                given.append(statement(each, setting, glossary))
    fixed = {each.left for each in given if isinstance(each, Rel) and each.op == "="}
    for name in sorted(setting.model.parameters):
        if Sym(name) not in fixed:
            given += _value_of(name, setting, clause, printed, glossary)
    given = [each for each in given if not (isinstance(each, Rel) and _restates(each))]
    _check_numbers(setting, printed, given)
    _check_variant(setting, clause, given, glossary)
    _check_roots(setting, printed)
    return tuple(dict.fromkeys(given))


def _check_variant(setting: Setting, clause: Clause, given: Sequence[Statement], glossary: Glossary) -> None:
    """The prose may change the system, its parameters or its variables' order without printing it again."""
    model = setting.model
    fixed = any(
        isinstance(each, Rel) and each.op == "=" and symbols(each) <= model.parameters for each in given
    )
    lead = clause.lead[len(model.last.lead) :] if model.last.sentence == clause.sentence else clause.lead
    if not fixed and (words := wording.ALTERED.search(lead) or wording.AT_THRESHOLD.search(lead)):
        raise Doubt(f'it may be about a special case or a variant of the system ("{words[0].strip()}")')
    if setting.at and set(setting.at) == {ZERO}:
        since = glossary.document.sentences[
            max(model.last.sentence + 1, clause.sentence - 3) : clause.sentence
        ]
        if any(map(wording.MOVES_ORIGIN.search, [*since, lead])):
            raise Doubt("another point may have been moved to the origin")
    for each in reversed(glossary.document.clauses[model.last.index + 1 : clause.index + 1][-60:]):
        for point in filter(None, map(coordinates, each.sides)):
            letters = tuple(unmarked(text, model.variables) for text in point)
            if letters == model.variables:
                return
            if sorted(letters) == sorted(model.variables):
                raise Doubt(f"line {each.lines[0]} puts the variables in another order than the system's")


def _check_roots(setting: Setting, printed: Sequence[Node]) -> None:
    """A point's equations do not say which of their roots it is, but the sign before a radical does."""
    if not setting.free:
        return
    known = set(walk(*setting.model.field, *(setting.at or ())))
    for each in walk(*printed):
        radical = isinstance(each, Call) and each == Call("sqrt", each.arg) and each not in known
        if radical and symbols(each).isdisjoint(setting.free):
            raise Doubt("it depends on which root its point is; put the closed form in `at`")


def _restates(relation: Rel) -> bool:
    return isinstance(relation.left, Abbrev) and relation.left.body == relation.right


def _equilibrium(setting: Setting, glossary: Glossary) -> list[Statement]:
    """Authors simplify a Jacobian at (x*, y*) by the equations of x* and y*, and seldom say so."""
    if not setting.at or not setting.free:
        return []
    values = dict(zip(setting.model.variables, setting.at, strict=True))
    sign: Operator = ">" if glossary.document.of_populations else "!="
    signs = [Rel(value, sign, ZERO) for value in setting.at if symbols(value) & setting.free]
    return [*signs, *(Rel(replace(rate, values), "=", ZERO) for rate in setting.model.field)]


def _totals(setting: Setting) -> list[Statement]:
    values = dict(zip(setting.model.variables, setting.at or (), strict=False))
    return [Rel(Sym(name), "=", replace(total, values)) for name, (total, _) in setting.model.totals.items()]


def _value_of(
    name: str, setting: Setting, clause: Clause, printed: Sequence[Node], glossary: Glossary
) -> list[Rel]:
    """The value that the text last gave a parameter, if it has gone from the formula or is tied to others."""
    model = setting.model
    gone = name not in symbols(*printed, *(setting.at or ()))
    for used in walk(*printed) if gone else ():
        # A threshold such as `\beta^*` or `k_c` in a formula that lacks the parameter is its value.
        if isinstance(used, Abbrev) and re.fullmatch(rf"{re.escape(name)}(?:[_^*].*)", used.name):
            return [] if name in symbols(used) else [Rel(Sym(name), "=", used)]
    tied, explaining = glossary.explaining(model.last), glossary.explaining(clause)
    for definition in reversed(glossary.values.get(name, []) if name not in model.totals else []):
        place = definition.clause.index
        start = model.last.index if definition.numeric else model.window.start
        recent = start <= place < clause.index or place in explaining
        if wording.ONE_CASE.search(definition.clause.before) and not _same_passage(definition.clause, clause):
            continue
        if (gone and recent) or (place in tied and not definition.numeric):
            with suppress(Doubt):
                body = glossary.body(definition, scope_of(setting, clause))
                # A value other than 0 or 1 leaves a trace; without one, it belongs to some figure.
                if (
                    definition.numeric
                    and _has_numbers(body)
                    and not _has_numbers(*printed, *(setting.at or ()))
                ):
                    return []
                if symbols(body) <= setting.known - set(model.variables):
                    return [Rel(Sym(name), "=", body)]
    return []


def _has_numbers(*trees: Node) -> bool:
    return any(isinstance(each, Num) and each.value not in (0, 1) for each in walk(*trees))


def _same_passage(first: Clause, second: Clause) -> bool:
    return first.where.removeprefix("Proof of ") == second.where.removeprefix("Proof of ")


def _check_numbers(setting: Setting, printed: Sequence[Node], given: Sequence[Statement]) -> None:
    """A numerical example is no claim about all parameter values, and a rounded number is no exact one."""
    shown = [*printed, *(setting.at or ())]
    exact = {each.value for each in walk(*setting.model.field, *given) if isinstance(each, Num)}
    numbers = [each for each in walk(*shown) if isinstance(each, Num)]
    if any(each.value.denominator > 1 and each.value not in exact for each in numbers):
        raise Doubt("its decimals may be rounded")
    valued = {each.left.name for each in given if isinstance(each, Rel) and isinstance(each.left, Sym)}
    numerical = not symbols(*shown) and _has_numbers(*shown)
    if numerical and setting.model.parameters - valued:
        raise Doubt("it is numerical, and the parameters' values were not found")
