"""The right formula in place of a wrong one."""

from __future__ import annotations

from verify.language.printing import text
from verify.language.singular import irrational
from verify.language.tree import Abbrev, Diff, Expr, Node, Rel, Subs, Sym, rewriter, symbols, walk
from verify.obligations import Scope
from verify.provers.decide import proves
from verify.provers.effort import Effort, OutOfTime
from verify.provers.normal import declared_only, factored


def correction(true: Expr, printed: Expr, scope: Scope) -> Expr | None:
    """`true`, factored: with the symbols that the hypotheses define kept or replaced, whichever suits."""
    forms = [factored(true, declared_only(scope, true))]
    if scope.hypotheses:
        forms.append(factored(true, scope))
    written_out = not any(isinstance(node, Diff) for node in walk(true))
    if (
        written_out and forms[0] and _shape(forms[0]) == _shape(true)
    ):  # repeating the left side corrects nothing
        expanded = factored(true, declared_only(scope, true), expand=True)
        forms = [form for form in (expanded, *forms) if form and _shape(form) != _shape(true)]
    own, candidates = symbols(printed), list(dict.fromkeys(filter(None, forms)))
    if len(candidates) > 1:
        candidates.sort(key=lambda form: (len(symbols(form) - own), len(list(walk(form)))))
    named = _in_named_coordinates(true, scope) if candidates else None
    if named and 2 * len(text(named)) < len(text(candidates[0])):
        candidates.insert(0, named)
    for form in candidates:
        if form is not named and not irrational(true):
            return form  # a rational normal form has no cases, so it is right everywhere
        # A derivative's formula may be singular where the derivative is not; any other must lose no values.
        try:
            if proves(
                scope if written_out else scope.defining(form), Rel(true, "=", form), Effort.lasting(10)
            ):
                return form
        except OutOfTime:
            break
    return None


def _in_named_coordinates(true: Expr, scope: Scope) -> Expr | None:
    """A form in which coordinates such as u_1 keep their names. It has yet to be proved."""
    coordinates = (to for node in walk(true) if isinstance(node, Subs) for to in node.to)
    names: dict[Node, Node] = {to: Sym(f"{to.name}#") for to in coordinates if isinstance(to, Abbrev)}
    if not names:
        return None
    opaque = rewriter(names.get)(true)
    form = factored(opaque, declared_only(scope, opaque))
    return form and rewriter({symbol: name for name, symbol in names.items()}.get)(form)


def _shape(expr: Expr) -> list[str]:
    """The same for formulas that differ only in the order of terms and factors."""
    return sorted(text(expr).replace(" ", ""))
