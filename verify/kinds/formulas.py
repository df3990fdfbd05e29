"""Claims that need no system: statements, existence, and root counts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from verify.audit.model import Assertion
from verify.kinds.common import Criterion, characterised, need, scope_of
from verify.language.printing import text
from verify.language.singular import computed
from verify.language.tree import (
    FALSE,
    TRUE,
    And,
    Call,
    Chain,
    Div,
    Expr,
    Node,
    Num,
    Pow,
    Rel,
    RootCount,
    SignChanges,
    Statement,
    Subs,
    Sym,
    children,
    rebuild,
    substitute,
    symbols,
    walk,
)
from verify.obligations import Argument, Obligation, Route, Scope, conjuncts

MAX_LABEL = 60


def formula(claim: Assertion) -> Argument:
    printed = claim.printed
    assert isinstance(printed, Statement)
    scope = scope_of(claim, printed)
    if claim.iff:
        return characterised(
            scope,
            Criterion.exactly(printed),
            claim.iff,
            "the statement holds",
            denial="the statement is false",
            show=_sides(printed, claim.iff),
        )
    links = conjuncts(printed)
    labels = ["the statement"] if len(links) == 1 else [f"link {k}" for k in range(1, len(links) + 1)]
    required = tuple(
        _link(label, scope, link, len(links) == 1) for label, link in zip(labels, links, strict=True)
    )

    def assemble(fixes: Mapping[str, Expr]) -> Node:
        return _corrected(
            printed, {o.goal: (need(o.sides)[1], fixes[o.label]) for o in required if o.label in fixes}
        )

    return Argument(scope, required, assemble=assemble)


def _link(label: str, scope: Scope, link: Statement, alone: bool) -> Obligation:
    if not isinstance(link, Rel):
        return Obligation(label, scope, link, f"{label.capitalize()} is false at the witness.", _sides(link))
    subject = "The two sides" if alone else f"The sides of {label}"
    failures = {"=": "differ", "~=": "differ", "!=": "can be equal"}
    failure = f"{subject} {failures.get(link.op, 'can break the inequality')}."
    show = (("left side", link.left), ("right side", link.right))
    # `x = 5` states a value of x: there is no true formula to put in its place.
    correctable = link.op == "=" and (
        not isinstance(link.left, Sym) or any(link.left.name in symbols(h) for h in scope.hypotheses)
    )
    # The right side is taken for the printed result, unless it is the one that computes something.
    backwards = computed(link.right) and not computed(link.left)
    sides = (link.right, link.left) if backwards else (link.left, link.right)
    return Obligation(
        label, scope, link, failure, show, sides if correctable or (backwards and link.op == "=") else None
    )


def _corrected(statement: Statement, fixes: Mapping[Statement, tuple[Expr, Expr]]) -> Statement:
    """The statement with each wrong side replaced. A chain of equations stops at its first correction."""
    if isinstance(statement, Rel) and statement in fixes:
        wrong, right = fixes[statement]
        return (
            Rel(statement.left, "=", right) if wrong == statement.right else Rel(right, "=", statement.right)
        )
    if isinstance(statement, Chain):
        end = next((k for k, link in enumerate(statement.links) if link in fixes), None)
        if end is not None:
            last = _corrected(statement.links[end], fixes)
            assert isinstance(last, Rel)
            return (
                Chain((*statement.links[:end], last))
                if end and last.left == statement.links[end].left
                else last
            )
    return (
        rebuild(statement, lambda part: _corrected(part, fixes)) if isinstance(statement, And) else statement
    )


def _sides(*statements: Statement) -> tuple[tuple[str, Expr], ...]:
    """The quantities that the statements compare, each under its own formula."""
    sides = [side for node in walk(*statements) if isinstance(node, Rel) for side in (node.left, node.right)]
    shown = [
        (text(side), side) for side in dict.fromkeys(sides) if symbols(side) and not isinstance(side, Sym)
    ]
    return tuple(
        (label if len(label) <= MAX_LABEL else label[: MAX_LABEL - 3] + "...", side)
        for label, side in shown[:6]
    )


def exists(claim: Assertion) -> Argument:
    printed = claim.printed
    assert isinstance(printed, Statement)
    scope = scope_of(claim, printed)
    never = Obligation("the statement never holds", scope.given(printed), FALSE)
    return Argument(
        scope,
        routes=lambda: [Route("", scope=never.scope)],
        against=lambda: [Route("", (never,), reason="No admissible values make it hold.")],
        existential=True,
        gap="no example was found, and no proof that there is none",
    )


def roots(claim: Assertion) -> Argument:
    of, x, within = need(claim.of), need(claim.in_), claim.range or TRUE
    parts: list[tuple[str, Statement]] = []
    if claim.count is not None:
        parts.append(
            (f"the number of roots is {_either(claim.count)}", RootCount(of, x, within, claim.count))
        )
    if claim.sign_changes is not None:
        parts.append(
            (
                f"the number of sign changes is {_either(claim.sign_changes)}",
                SignChanges(of, x, claim.sign_changes),
            )
        )
    constants = dict.fromkeys(part for tree in (of, within) for part in constant_parts(tree, frozenset([x])))
    scope = scope_of(claim, *constants, also=symbols(of, within) - {x})
    warnings = (
        (f"`given` does not narrow the range of {x}; use `range`.",) if x in symbols(*claim.given) else ()
    )
    if claim.iff:
        whole = Criterion.exactly(And(tuple(statement for _, statement in parts)))
        return replace(
            characterised(scope, whole, claim.iff, " and ".join(what for what, _ in parts)), warnings=warnings
        )
    required = tuple(
        Obligation(what, scope, statement, f"It is false that {what}.") for what, statement in parts
    )
    return Argument(scope, required, warnings=warnings)


def _either(counts: tuple[int, ...]) -> str:
    return " or ".join(map(str, counts))


def constant_parts(tree: Node, moving: frozenset[str]) -> Iterator[Expr]:
    """The largest parts that do not depend on the unknown. Where one is undefined, so is the claim."""
    if isinstance(tree, Expr) and not symbols(tree) & moving:
        if not isinstance(tree, Sym | Num):
            yield tree
    elif isinstance(tree, Subs):
        values = dict(zip(tree.names, tree.to, strict=True))
        inner = moving.difference(values) | {name for name, to in values.items() if symbols(to) & moving}
        yield from (substitute(part, values) for part in constant_parts(tree.arg, inner))
        yield from (part for to in tree.to for part in constant_parts(to, moving))
    else:
        if isinstance(tree, Div) and not symbols(tree.bottom) & moving:
            yield 1 / tree.bottom
        if isinstance(tree, Pow) and not symbols(tree.base) & moving:
            yield Call("sqrt", tree.base)
        yield from (part for child in children(tree) for part in constant_parts(child, moving))
