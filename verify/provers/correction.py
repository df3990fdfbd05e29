"""The right formula in place of a wrong one."""

from __future__ import annotations

from verify.language.printing import text
from verify.language.singular import irrational
from verify.language.tree import Diff, Expr, Rel, symbols, walk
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
    for form in candidates:
        if not irrational(true):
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


def _shape(expr: Expr) -> list[str]:
    """The same for formulas that differ only in the order of terms and factors."""
    return sorted(text(expr).replace(" ", ""))
