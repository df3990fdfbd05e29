"""A system's derivation, line by line. The quick and basic parts come first, as time may run out."""

from __future__ import annotations

from collections.abc import Iterator

from verify.derive.equilibria import Equilibrium, survey
from verify.derive.lines import Line, as_latex, as_text, display, say
from verify.derive.model import Model
from verify.derive.stability import Analysis, jacobian
from verify.grounds import values_at
from verify.kernel.evaluate import Evaluator
from verify.kernel.numbers import approximate
from verify.kinds.common import Site
from verify.language.tree import And, Rel, Sym, symbols
from verify.obligations import Scope

_NUMBERS = {(1,): "exactly one solution", (0, 1): "at most one solution"}


def written(model: Model, latex: bool) -> Iterator[str]:
    return map(as_latex if latex else as_text, lines(model))


def portrait(model: Model) -> Iterator[str]:
    """The SVG, as the only item."""
    from verify.report.portrait import portrait_svg

    values = {name: float(approximate(Evaluator({}).value(value))) for name, value in model.values}
    yield portrait_svg(model.written, values)


def lines(model: Model) -> Iterator[Line]:
    system = model.written
    yield Line((f"System {system.name}",), "system")
    for x, f in zip(system.variables, system.field, strict=True):
        yield display(Sym(x), "' = ", f)
    fixed = (Rel(Sym(name), "=", value) for name, value in model.values)
    if hypotheses := (*fixed, *Scope(model.signs).declarations(), *model.assume):
        yield say("for ", *[part for h in hypotheses for part in (", ", h)][1:], ".")
    if model.verdict("formula", printed=And((*(Rel(f, "=", f) for f in model.system.field),))) == "vacuous":
        yield say("No values meet these hypotheses with the field defined.")
        return
    yield Line(("Jacobian",), "section")
    matrix = jacobian(model, Site(model.system))
    if matrix is None:
        inside = [Rel(d.left, ">", d.right) for d in Scope(model.signs).declarations()]
        matrix = jacobian(model, Site(model.system), inside)
        yield say("Away from the boundary:" if matrix else "No formula for it was confirmed.")
    if matrix:
        yield display("J = ", matrix)
    yield Line(("Equilibria",), "section")
    result = survey(model)
    for k, equilibrium in enumerate(result.found, 1):
        yield from _described(model, equilibrium, k)
    if not result.complete:
        yield say("There may be others: the list was not proved complete.")
    elif result.exceptions:
        yield say("Any other equilibrium satisfies one of the following.")
        yield from map(display, result.exceptions)
    else:
        yield say("There is no other equilibrium." if result.found else "There is no equilibrium.")
    for k, equilibrium in enumerate(result.found, 1):
        yield Line(
            ("Stability of ", Sym(f"E_{k}"), ", where admissible" * bool(equilibrium.conditions)), "section"
        )
        yield from Analysis(model, equilibrium).lines()


def _described(model: Model, equilibrium: Equilibrium, number: int) -> Iterator[Line]:
    point, equations, conditions = equilibrium.point, equilibrium.equations, equilibrium.conditions
    yield display(Sym(f"E_{number}"), " = ", point)
    if not symbols(*point):
        values = list(values_at([("", coordinate) for coordinate in point], {}))
        if not all(value.exact for value in values):
            yield say(f"which is about ({', '.join(value.decimal for value in values)}).")
    unknowns = sorted(symbols(*point).intersection(model.system.variables))
    if equations:
        yield say("where")
        yield from map(display, equations)
        if equilibrium.roots:
            yield say("whose solutions, if they are real, are")
            yield from (display(Rel(Sym(unknowns[0]), "=", root)) for root in equilibrium.roots)
    elif unknowns:
        yield say("which is a family of equilibria.")
    if conditions:
        yield say("It is admissible when")
        yield from map(display, conditions)
    if len(unknowns) == len(equations) == 1:
        declared = [d for d in Scope(model.signs).declarations() if d.left == Sym(unknowns[0])]
        keys = {"of": equations[0].left, "in_": unknowns[0], "range": And((*declared, *conditions))}
        for count, words in _NUMBERS.items():
            if model.confirms("roots", (), count=count, **keys):
                yield say(f"The equation has {words} that is admissible.")
                break
