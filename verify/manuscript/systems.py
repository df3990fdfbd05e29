"""Finds the ODE systems of a manuscript."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from dataclasses import field as default
from functools import cache

from verify.language.tree import Abbrev, Add, Div, Expr, Sym, symbols
from verify.manuscript import wording
from verify.manuscript.document import Clause
from verify.manuscript.equations import Equation, equations
from verify.manuscript.glossary import MAX_DEPTH, Definition, Glossary, Scope
from verify.manuscript.notation import (
    Doubt,
    applications,
    derivative,
    has_derivative,
    is_label,
    name_of,
    names_in,
    parse,
    replace,
    respell,
    signature,
)
from verify.manuscript.typography import coordinates

MAX_GAP = 300
"""Characters of prose between two equations of one system."""


@dataclass(eq=False)
class Model:
    """A printed system. One that cannot be read is kept, so that its Jacobian is not taken for another's."""

    equations: list[Equation]
    label: str = ""
    tags: frozenset[str] = frozenset()
    field: tuple[Expr, ...] = ()
    names: frozenset[str] = frozenset()
    doubt: str | None = None
    totals: dict[str, tuple[Expr, Clause]] = default(default_factory=dict)
    """Parameters, such as N = S + I + R, that are also sums of state variables."""
    window: range = range(0)
    """The clauses between the system before it and the one after."""

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(equation.variable for equation in self.equations)

    @property
    def parameters(self) -> frozenset[str]:
        return self.names - set(self.variables)

    @property
    def first(self) -> Clause:
        return self.equations[0].clause

    @property
    def last(self) -> Clause:
        return self.equations[-1].clause


def find_models(glossary: Glossary) -> list[Model]:
    clauses = glossary.document.clauses
    models: list[Model] = []
    for model in map(Model, _groups(clauses)):
        if _is_model(model, clauses) and not any(_is_part(model, whole) for whole in models[-5:]):
            models.append(model)
    for number, model in enumerate(models):
        start = models[number - 1].last.index + 1 if number else 0
        later = (each for each in models[number + 1 :] if len(each.variables) >= len(model.variables))
        model.window = range(start, next((each.first.index for each in later), len(clauses)))
        model.tags = frozenset(tag for equation in model.equations for tag in equation.clause.tags)
        model.label = signature(re.sub(r"\(.*", "", _heading(model, clauses)))
        try:
            _read(model, glossary, models[:number])
        except Doubt as doubt:
            model.doubt = str(doubt)
            model.names = frozenset(model.variables).union(
                *(names_in(each.bodies[-1]) for each in model.equations)
            )
    return models


def _groups(clauses: list[Clause]) -> Iterator[list[Equation]]:
    """Runs of equations with no prose between; then lone equations that complete each other across prose."""
    runs: list[list[Equation]] = []
    for equation in (each for clause in clauses for each in equations(clause)):
        gap = _gap(runs[-1], equation, clauses) if runs else None
        if gap is not None and len(gap.split()) <= 3 and not wording.CONCLUDES.search(gap):
            runs[-1].append(equation)
        else:
            runs.append([equation])
    group: list[Equation] = []
    for run in runs:
        gap = _gap(group, run[0], clauses) if group and len(run) == 1 else None
        needed = any(run[0].variable in names_in(each.bodies[-1]) for each in group)
        if group and (gap is None or len(gap) > MAX_GAP or not needed):
            yield group
            group = []
        group += run
    yield from [group] if group else []


def _gap(group: list[Equation], equation: Equation, clauses: list[Clause]) -> str | None:
    """The prose between a group and an equation, unless the equation cannot belong to the group."""
    last, clause = group[-1].clause, equation.clause
    if any(each.variable == equation.variable for each in group) or last.display != clause.display:
        return None
    between = clauses[last.index + 1 : clause.index + 1]
    # "With N = S + I we get N' = ..." and "Hence N' <= ..." draw conclusions from the system.
    variables = {each.variable for each in group}
    if any(
        name_of(each.sides[0]) == equation.variable and variables & names_in(each.equal[-1])
        for each in between
    ) or (clause.sentence != last.sentence and set(clause.relations) != {"="}):
        return None
    return "".join(each.before for each in between) if last.where == clause.where else None


def _is_part(model: Model, whole: Model) -> bool:
    """Whether this is one equation of an earlier system, quoted, which cannot stand without the others."""
    others = set(whole.variables) - set(model.variables)
    quoted = len(model.variables) == 1 and model.variables[0] in whole.variables
    return quoted and not others.isdisjoint(names_in(model.equations[0].bodies[-1]))


def _heading(model: Model, clauses: list[Clause]) -> str:
    """The `X(x, y)` of `X(x, y) : {...`."""
    previous = clauses[model.first.index - 1]
    attached = model.first.index and previous.display and not model.first.before.strip()
    return previous.sides[0] if attached and not any(previous.sides[1:]) else ""


def _is_model(model: Model, clauses: list[Clause]) -> bool:
    """Whether these equations pose a system, and are not a step of a calculation about one."""
    for equation in model.equations:
        if (
            "0" in equation.bodies
            or (has_derivative(equation.bodies[0]) and not equation.doubt)
            or set(equation.clause.relations) != {"="}
        ):
            return False
    if len(model.variables) == 1 and (
        not model.first.display or model.variables[0] not in names_in(model.equations[0].bodies[-1])
    ):
        return False
    heading = _heading(model, clauses)
    arguments = coordinates(heading[heading.find("(") :]) if "(" in heading else None
    restricted = arguments is not None and not all(map(name_of, arguments))
    return not restricted and not wording.LINEARISED.search(model.first.lead)


def _read(model: Model, glossary: Glossary, earlier: list[Model]) -> None:
    if doubt := next((each.doubt for each in model.equations if each.doubt), None):
        raise Doubt(doubt)
    if stray := _stray(model, glossary.document.clauses):
        raise Doubt(f"the equation on line {stray.lines[0]} may belong to it, and cannot be read")
    variables = frozenset(model.variables)
    # Only functions are looked up at first: `A = a/K` after a system does not stop A being its parameter.
    texts = [body for equation in model.equations for body in equation.bodies]
    applied = {name for text in texts for name in _applied(text, variables)}
    kept = variables.union(*map(names_in, texts)) - applied
    trees = [_right_side(equation, model, kept, glossary) for equation in model.equations]
    model.field = _with_abbreviations(trees, model, glossary, earlier)
    model.names = variables | symbols(*model.field)
    if any(f"{name}'" in model.parameters for name in variables):
        raise Doubt("a right-hand side holds a derivative")
    if "t" in model.parameters:
        raise Doubt("it depends on time, or has a delay")
    if not variables & symbols(*model.field):
        raise Doubt("its right-hand sides are not written out")


def _stray(model: Model, clauses: list[Clause]) -> Clause | None:
    """An equation among the system's, or next to them, whose derivative was not understood."""
    own = {equation.clause for equation in model.equations}
    for each in clauses[max(model.first.index - 1, 0) : model.last.index + 2]:
        later = model.first if each.index < model.first.index else each
        adjoins = each.display and not later.before.strip(" ,;")
        if each not in own and adjoins and len(each.equal) > 1 and not equations(each):
            head = each.sides[0]
            if has_derivative(head) and not (
                derivative(head) or applications(head.replace("'", "")) or "⟦" in head
            ):
                return each
    return None


def _with_abbreviations(
    trees: list[Expr], model: Model, glossary: Glossary, earlier: list[Model]
) -> tuple[Expr, ...]:
    """A name defined nearby from the state, such as a force of infection, is no parameter."""
    variables = frozenset(model.variables)
    # A blow-up may take for its variables the letters of an earlier system's parameters.
    fresh = variables.difference(
        *(each.parameters for each in earlier if len(each.variables) == len(variables))
    )
    explaining = glossary.explaining(model.last)

    def definition_of(name: str) -> Definition | None:
        for each in glossary.values.get(name, []) + glossary.functions.get(name, []):
            near = (
                model.window.start <= each.clause.index and each.clause.paragraph <= model.last.paragraph + 2
            )
            state = variables if each.clause.index in explaining else fresh if near else frozenset()
            if any(state & names_in(body) for body in each.bodies):
                return each
        return None

    @cache
    def meaning(name: str, depth: int) -> Expr:
        definition = None if name in variables else definition_of(name)
        if definition is None:
            return Sym(name)
        if depth > MAX_DEPTH:
            raise Doubt(f"the definition of {name} is circular")
        kept = variables.union(
            *(names_in(text) - set(_applied(text, variables)) for text in definition.bodies)
        )
        body = glossary.body(definition, Scope(model.last, kept - {name}, model.window))
        if isinstance(body, Add) and all(
            isinstance(term, Sym) and term.name in variables for term in body.terms
        ):
            model.totals[name] = body, definition.clause
            return Sym(name)
        return Abbrev(name, expanded(body, depth + 1))

    def expanded(tree: Expr, depth: int) -> Expr:
        meanings = {name: meaning(name, depth) for name in sorted(symbols(tree))}
        return replace(tree, {name: value for name, value in meanings.items() if value != Sym(name)})

    return tuple(expanded(tree, 0) for tree in trees)


def _applied(text: str, variables: frozenset[str]) -> Iterator[str]:
    """The names used as functions of the state, as in `f(x)`: nobody writes a product so."""
    for _, _, name, arguments in applications(respell(text)):
        if name not in variables and (len(arguments) > 1 or name_of(arguments[0]) in variables):
            yield name


def _right_side(equation: Equation, model: Model, kept: frozenset[str], glossary: Glossary) -> Expr:
    problem = Doubt("it is empty")
    # In `x' = f(x, y) = x(1 - y)` or `x' = x(1 - y) =: f`, the formula is the side that is no mere label.
    for body in sorted(equation.bodies, key=is_label):
        try:
            tree = glossary.read(body, Scope(model.last, kept, model.window))
            return Div(tree, parse(equation.factor)) if equation.factor else tree
        except Doubt as doubt:
            problem = doubt
    raise Doubt(f"in the equation of {equation.variable}, {problem}")
