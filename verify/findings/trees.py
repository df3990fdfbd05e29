"""Small operations on formulas and assertions. No algebra is imported: `relate` uses these too."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar, cast

from verify.audit.model import Assertion, System
from verify.language.printing import text
from verify.language.tree import Abbrev, Expr, Node, children, rewriter, walk

T = TypeVar("T")


def size(tree: Node) -> int:
    """The number of nodes as printed: an abbreviation counts as one."""
    return 1 if isinstance(tree, Abbrev) else 1 + sum(map(size, children(tree)))


def alike(first: Node, second: Node) -> bool:
    """Whether two formulas differ at most in the order of their terms and factors."""
    return _shape(first) == _shape(second)


def _shape(tree: Node) -> object:
    parts = [] if isinstance(tree, Abbrev) else children(tree)
    if not parts:
        return text(tree)
    name = type(tree).__name__
    shapes = [_shape(part) for part in parts]
    plain = [value for value in tree.values() if isinstance(value, str)]
    return name, plain, sorted(shapes, key=repr) if name in ("Add", "Mul", "And", "Or") else shapes


def trees_in(value: object) -> Iterator[Node]:
    """The outermost formulas of an assertion."""
    if isinstance(value, Node):
        yield value
    elif isinstance(value, tuple | Assertion | System):
        for item in value if isinstance(value, tuple) else vars(value).values():
            yield from trees_in(item)


def abbreviations(value: object) -> dict[str, Abbrev]:
    """The abbreviations that an assertion reaches, by name."""
    return {node.name: node for node in walk(*trees_in(value)) if isinstance(node, Abbrev)}


def rewritten(value: T, change: Callable[[Node], Node | None]) -> T:
    """A formula or assertion, with each outermost node for which `change` has an answer replaced by it."""
    formula = rewriter(change)

    def visit(item: Any) -> Any:
        if isinstance(item, Node):
            return formula(item)
        if isinstance(item, Assertion | System):
            return replace(item, **{name: visit(inner) for name, inner in vars(item).items()})
        return tuple(map(visit, item)) if isinstance(item, tuple) else item

    return cast(T, visit(value))


def redefined(value: T, name: str, body: Expr) -> T:
    """With the abbreviation `name` given a new body, wherever it is reached."""
    new = Abbrev(name, body)
    return rewritten(value, lambda node: new if isinstance(node, Abbrev) and node.name == name else None)
