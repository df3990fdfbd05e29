"""The hypotheses that an author takes as understood, and the signs that some were missed."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress

from verify.language.tree import (
    ZERO,
    Abbrev,
    Call,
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
from verify.manuscript.glossary import Glossary
from verify.manuscript.notation import Doubt, name_of, replace, signature
from verify.manuscript.setting import Setting, read_in, scope_of, unmarked
from verify.manuscript.typography import coordinates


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
        if set(each.relations) == {"="} and (
            name is None or name in setting.model.parameters or each.sides[-1].isdigit()
        ):
            with suppress(Doubt):
                *sides, last = (read_in(side, setting, each, glossary) for side in each.sides)
                given += [Rel(side, "=", last) for side in sides]
    if not any(isinstance(each, Rel) and symbols(each) <= setting.model.parameters for each in given):
        given += _standing(setting, clause, glossary)
    fixed = {each.left for each in given if isinstance(each, Rel) and each.op == "="}
    for name in sorted(setting.model.parameters):
        if Sym(name) not in fixed:
            given += _value_of(name, setting, clause, printed, glossary)
    given = [each for each in given if not (isinstance(each, Rel) and _restates(each))]
    _check_numbers(setting, printed, given)
    _check_variant(setting, clause, printed, given, glossary)
    _check_roots(setting, printed)
    return tuple(dict.fromkeys(given))


def _standing(setting: Setting, clause: Clause, glossary: Glossary) -> list[Rel]:
    """Equations between parameters that the theorem being proved, or this paragraph, has supposed."""
    model, found = setting.model, list[Rel]()
    supposed = False
    since = glossary.document.clauses[model.last.index + 1 : clause.index][-200:]
    # `m = 0` beside `m > 0` is one case among several, and to assume it would hide the others' errors.
    cases = {
        tuple(map(signature, each.sides))
        for each in since
        if _same_passage(each, clause) and {"<", ">", "!="} & set(each.relations)
    }
    for each in since:
        joined = supposed and each.before.strip(" ,\n\v") in ("", "and", "y", "e")
        stated = clause.where == f"Proof of {each.where}"
        local = each.paragraph == clause.paragraph and each.where == clause.where
        supposed = joined or bool(
            ((stated or local) and wording.SUPPOSES.search(each.before))
            or (stated and wording.ONE_CASE.search(each.before))
        )
        supposed = supposed and not wording.ENDS_IN_IFF.search(each.before)
        if supposed and set(each.relations) == {"="} and tuple(map(signature, each.sides)) not in cases:
            with suppress(Doubt):
                shown = [side for side in each.sides[1:-1] if name_of(side) in model.parameters]
                texts = (each.sides[0], *shown, each.sides[-1])
                *sides, last = (read_in(text, Setting(model), each, glossary) for text in texts)
                found += [Rel(side, "=", last) for side in sides if side != last]
    relations = [
        each
        for each in dict.fromkeys(found)
        if not _restates(each) and set() < symbols(each) <= model.parameters
    ]
    if len({each.left for each in relations}) < len(relations):
        raise Doubt("the text supposes several cases; put this one's equation in `given`")
    return relations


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


def _check_variant(
    setting: Setting, clause: Clause, printed: Sequence[Node], given: Sequence[Statement], glossary: Glossary
) -> None:
    """The prose may change the system, its parameters or its variables' order without printing it again."""
    model = setting.model
    fixed = any(
        isinstance(each, Rel) and each.op == "=" and symbols(each) <= model.parameters for each in given
    )
    lead = clause.lead[len(model.last.lead) :] if model.last.sentence == clause.sentence else clause.lead
    if not fixed and (words := wording.ALTERED.search(lead) or wording.AT_THRESHOLD.search(lead)):
        raise Doubt(f'it may be about a special case or a variant of the system ("{words[0].strip()}")')
    if setting.at is None and wording.ON_A_CURVE.search(lead):
        raise Doubt("it may hold on a curve only; put the curve's equation in `given`")
    timed = wording.TIME_SCALE.search(glossary.document.sentences[clause.sentence])
    if timed and printed and any(each.factor for each in model.equations):
        raise Doubt("it may be on another time scale than the system")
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
