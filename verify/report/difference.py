"""The one place in which a printed formula and its correction differ."""

from __future__ import annotations

from verify.language import tree as t
from verify.report.passages import Formula

Pair = tuple[Formula, Formula]


def contrast(printed: t.Node, correct: t.Node) -> Pair:
    """Both formulas, each with its differing part marked; unmarked if they have little in common."""
    return _within(printed, correct) or (Formula(printed), Formula(correct))


def _marked(node: t.Node) -> Formula:
    """The printers mark every subtree equal to the highlight, so this one is made unlike all others.

    A product of one factor prints as that factor, and the reader never builds one.
    """
    unique: t.Node
    match node:
        case t.Neg(arg):
            unique = t.Neg(t.Mul((arg,)))
        case t.Expr():
            unique = t.Mul((node,))
        case _:
            unique = node
    return Formula(unique, unique)


def _within(a: t.Node, b: t.Node) -> Pair | None:
    if a == b:
        return None
    if isinstance(a, t.Expr) and isinstance(b, t.Expr) and (a == t.Neg(b) or b == t.Neg(a)):
        return _marked(a), _marked(b)
    if isinstance(a, t.Chain) and isinstance(b, t.Chain):
        return _chains(a, b)
    if type(a) is type(b) and not isinstance(a, t.Abbrev):
        left, right = t.children(a), t.children(b)
        differing = [k for k, (x, y) in enumerate(zip(left, right, strict=False)) if x != y]
        if len(left) == len(right) and len(differing) == 1:
            [k] = differing
            x, y = _within(left[k], right[k]) or (_marked(left[k]), _marked(right[k]))
            return _with_child(a, k, x), _with_child(b, k, y)
    return _runs(a, b, t.Add) or _runs(a, b, t.Mul)


def _with_child(parent: t.Node, index: int, child: Formula) -> Formula:
    replacements = list(t.children(parent))
    replacements[index] = child.node
    return Formula(t.rebuild(parent, lambda _: replacements.pop(0)), child.highlight)


def _chains(a: t.Chain, b: t.Chain) -> Pair | None:
    """Neighbouring links share a side, so the sides are compared, not the links."""
    rows = [t.Matrix(((chain.links[0].left, *(link.right for link in chain.links)),)) for chain in (a, b)]

    def chained(chain: t.Chain, row: Formula) -> Formula:
        assert isinstance(row.node, t.Matrix)
        sides = row.node.rows[0]
        links = tuple(t.Rel(sides[k], link.op, sides[k + 1]) for k, link in enumerate(chain.links))
        return Formula(t.Chain(links), row.highlight)

    found = _within(*rows)
    return found and (chained(a, found[0]), chained(b, found[1]))


def _runs(a: t.Node, b: t.Node, kind: type[t.Add] | type[t.Mul]) -> Pair | None:
    """A term, or a run of factors, that was dropped, added or changed while the others stayed."""
    if not (isinstance(a, t.Expr) and isinstance(b, t.Expr)):
        return None
    left, right = (node.values()[0] if isinstance(node, kind) else (node,) for node in (a, b))
    if not set(left) & set(right):
        return None

    def mark(items: tuple[t.Expr, ...], others: tuple[t.Expr, ...]) -> Formula | None:
        odd = [k for k, item in enumerate(items) if item not in others]
        if not odd:
            return Formula(kind(items) if len(items) > 1 else items[0])
        if odd[-1] - odd[0] >= len(odd) or (kind is t.Add and len(odd) > 1):
            return None
        run = _marked(items[odd[0]] if len(odd) == 1 else t.Mul(items[odd[0] : odd[-1] + 1]))
        assert isinstance(run.node, t.Expr)
        return Formula(kind((*items[: odd[0]], run.node, *items[odd[-1] + 1 :])), run.highlight)

    x, y = mark(left, right), mark(right, left)
    return (x, y) if x and y and (x.highlight or y.highlight) else None
