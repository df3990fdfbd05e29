"""What can be told of a system from the shape of its formulas, without any algebra."""

from __future__ import annotations

from verify.language.tree import ZERO, Abbrev, Add, Div, Expr, Mul, Neg, Sym, symbols
from verify.manuscript import wording
from verify.manuscript.document import Document
from verify.manuscript.notation import Doubt
from verify.manuscript.setting import Setting
from verify.manuscript.systems import Model


def is_linear(model: Model) -> bool:
    """Whether the Jacobian is the same at every point."""

    def degree(tree: Expr) -> int:
        if symbols(tree).isdisjoint(model.variables):
            return 0
        match tree:
            case Sym():
                return 1
            case Neg(arg):
                return degree(arg)
            case Add(terms):
                return max(map(degree, terms))
            case Mul(factors):
                return sum(map(degree, factors))
            case Div(top, bottom):
                return degree(top) + 2 * degree(bottom)
        return 2

    return all(degree(rate) <= 1 for rate in model.field)


def check_totals(setting: Setting, document: Document) -> None:
    """With N = S + I + R in a system, some authors differentiate N and some do not."""
    zeros = {
        name for name, value in zip(setting.model.variables, setting.at or (), strict=False) if value == ZERO
    }

    def vanishes(tree: Expr) -> bool:
        match tree:
            case Neg(inner) | Div(inner) | Abbrev(_, inner):
                return vanishes(inner)
            case Add(terms):
                return all(map(vanishes, terms))
            case Mul(factors):
                return any(map(vanishes, factors))
        return isinstance(tree, Sym) and tree.name in zeros

    terms = [
        term for rate in setting.model.field for term in (rate.terms if isinstance(rate, Add) else (rate,))
    ]
    for name, (_, clause) in setting.model.totals.items():
        around = " ".join(document.sentences[max(clause.sentence - 1, 0) : clause.sentence + 2])
        # Where every term that holds N vanishes, as at a disease-free point, both habits give one matrix.
        matters = not all(vanishes(term) for term in terms if name in symbols(term))
        if matters and not wording.CONSTANT.search(around):
            raise Doubt(f"it is read with the total {name} held constant, which the text does not say")
