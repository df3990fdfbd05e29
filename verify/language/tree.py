"""Formulas as written.

Nothing here simplifies: `x^2/x` keeps its denominator, because a claim is judged only where its
formulas are defined as written. Nodes are immutable and shared.
"""

from __future__ import annotations

import threading
import weakref
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any, Literal, Self, TypeVar, cast, dataclass_transform

Operator = Literal["=", "!=", "<", "<=", ">", ">=", "~="]
Function = Literal["sqrt", "exp", "log", "abs", "sin", "cos"]


_LIVING: dict[tuple[Any, ...], weakref.ref[Any]] = {}
_LOCK = threading.RLock()


def _forget(key: tuple[Any, ...], reference: weakref.ref[Any], living: dict[Any, Any] = _LIVING) -> None:
    if living.get(key) is reference:
        del living[key]


class Node:
    """Equal trees are one object, so comparing and hashing them costs nothing however large they are.

    A node's hash is therefore its address: iterate over dicts of nodes, never over sets of them.
    """

    __match_args__: tuple[str, ...] = ()

    def __new__(cls, *values: Any, **named: Any) -> Self:
        names = cls.__match_args__
        if len(values) != len(names):
            values += tuple(
                named[name] if name in named else getattr(cls, name) for name in names[len(values) :]
            )
        key = (
            (cls, *values) if cls is not Num else (values[0].as_integer_ratio(), values[1].as_integer_ratio())
        )
        with _LOCK:
            reference = _LIVING.get(key)
            found: Self | None = None if reference is None else reference()
            if found is None:
                found = object.__new__(cls)
                found.__dict__.update(zip(names, values, strict=True))
                _LIVING[key] = weakref.ref(found, partial(_forget, key))
        return found

    def values(self) -> tuple[Any, ...]:
        return tuple([getattr(self, name) for name in self.__match_args__])

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return type(self), self.values()


N = TypeVar("N", bound=Node)


@dataclass_transform(frozen_default=True, eq_default=False)
def node(cls: type[N]) -> type[N]:
    return dataclass(frozen=True, eq=False, init=False)(cls)


class Expr(Node):
    """A real-valued formula. The operators build nodes and do no arithmetic."""

    def __add__(self, other: Operand) -> Expr:
        return Add((self, lift(other)))

    def __radd__(self, other: Operand) -> Expr:
        return Add((lift(other), self))

    def __sub__(self, other: Operand) -> Expr:
        return Add((self, Neg(lift(other))))

    def __rsub__(self, other: Operand) -> Expr:
        return Add((lift(other), Neg(self)))

    def __mul__(self, other: Operand) -> Expr:
        return Mul((self, lift(other)))

    def __rmul__(self, other: Operand) -> Expr:
        return Mul((lift(other), self))

    def __truediv__(self, other: Operand) -> Expr:
        return Div(self, lift(other))

    def __rtruediv__(self, other: Operand) -> Expr:
        return Div(lift(other), self)

    def __pow__(self, other: Operand) -> Expr:
        return Pow(self, lift(other))

    def __neg__(self) -> Expr:
        return Neg(self)


Operand = Expr | int | Fraction


class Statement(Node):
    """A formula that is true or false."""


@node
class Num(Expr):
    """A non-negative number. `unit` is the value of a decimal's last printed digit, for `~=`."""

    value: Fraction
    unit: Fraction = Fraction(1)


@node
class Sym(Expr):
    name: str


@node
class Abbrev(Expr):
    """A name from `[define]`. It means its body, and prints as its name."""

    name: str
    body: Expr


@node
class Add(Expr):
    """A sum; `a - b` is `Add((a, Neg(b)))`."""

    terms: tuple[Expr, ...]


@node
class Neg(Expr):
    arg: Expr


@node
class Mul(Expr):
    factors: tuple[Expr, ...]


@node
class Div(Expr):
    top: Expr
    bottom: Expr


@node
class Pow(Expr):
    base: Expr
    exponent: Expr


@node
class Call(Expr):
    function: Function
    arg: Expr


@node
class Diff(Expr):
    """The true partial derivative, one-sided on the edge of the domain; undefined where there is none."""

    arg: Expr
    variable: str


@node
class Subs(Expr):
    """`arg` with all of `names` set to `to` at once, after any derivative inside it is taken."""

    arg: Expr
    names: tuple[str, ...]
    to: tuple[Expr, ...]


@node
class Provided(Expr):
    """`arg` where `condition` holds. Elsewhere nothing is known of it, not even whether it is defined."""

    arg: Expr
    condition: Statement


@node
class Root(Expr):
    """The real root number `index` (from 0, ascending) of a square-free integer polynomial.

    `coefficients` start at the constant term. Witnesses use it; it prints as `CRootOf(x^3 - 2, 0)`.
    """

    coefficients: tuple[int, ...]
    index: int


@node
class Zero(Expr):
    """The one value of `variable` between two rationals at which `of`, monotone there, vanishes.

    Witnesses use it where no closed form exists; it prints as `zero(x*exp(x) - 1, x, 1/2, 3/4)`.
    """

    of: Expr
    variable: str
    low: Fraction
    high: Fraction


@node
class Rel(Statement):
    left: Expr
    op: Operator
    right: Expr


@node
class Chain(Statement):
    """Two or more relations that share their middle terms, as in `0 < H < 1`."""

    links: tuple[Rel, ...]


@node
class Not(Statement):
    arg: Statement


@node
class And(Statement):
    args: tuple[Statement, ...]


@node
class Or(Statement):
    args: tuple[Statement, ...]


@node
class Implies(Statement):
    premise: Statement
    conclusion: Statement


@node
class Defined(Statement):
    """`arg` has a value. Stated by kinds; the reader has no syntax for it."""

    arg: Expr


@node
class RootCount(Statement):
    """The number of distinct real roots of `of` that meet `within` is one of `counts`. Stated by kinds."""

    of: Expr
    variable: str
    within: Statement
    counts: tuple[int, ...]


@node
class SignChanges(Statement):
    """The coefficients of the polynomial `of` change sign one of `counts` times. Stated by kinds."""

    of: Expr
    variable: str
    counts: tuple[int, ...]


@node
class Matrix(Node):
    rows: tuple[tuple[Expr, ...], ...]


ZERO, ONE = Num(Fraction(0)), Num(Fraction(1))
TRUE, FALSE = And(()), Or(())


def lift(value: Operand) -> Expr:
    """A Python number as the tree that the reader would build for it."""
    if isinstance(value, Expr):
        return value
    return _number(value.numerator, value.denominator)


@lru_cache(maxsize=1024)
def _number(top: int, bottom: int) -> Expr:
    if top < 0:
        return Neg(_number(-top, bottom))
    return Num(Fraction(top)) if bottom == 1 else Div(Num(Fraction(top)), Num(Fraction(bottom)))


def literal_integer(expr: Expr) -> int | None:
    """The integer that `expr` spells, if it does. Only such exponents allow a negative base."""
    match expr:
        case Num(value) if value.denominator == 1:
            return value.numerator
        case Neg(arg):
            inner = literal_integer(arg)
            return None if inner is None else -inner
        case Abbrev(_, body):
            return literal_integer(body)
    return None


def children(tree: Node) -> tuple[Node, ...]:
    found: tuple[Node, ...] | None = tree.__dict__.get("_children")
    if found is None:
        pending = list(tree.values())
        for value in pending:
            if isinstance(value, tuple):
                pending.extend(value)
        found = tree.__dict__["_children"] = tuple([value for value in pending if isinstance(value, Node)])
    return found


def rebuild(tree: N, change: Callable[[Any], Node]) -> N:
    """A copy of `tree` with `change` applied to each child."""

    def visit(value: Any) -> Any:
        if isinstance(value, Node):
            return change(value)
        return tuple(map(visit, value)) if isinstance(value, tuple) else value

    return type(tree)(*map(visit, tree.values()))


def rewriter(change: Callable[[Node], Node | None]) -> Callable[[N], N]:
    """A function that replaces each outermost node for which `change` has an answer, a shared one once."""
    known: dict[Node, Any] = {}

    def visit(tree: N) -> N:
        if tree not in known:
            known[tree] = change(tree) or rebuild(tree, visit)
        return cast(N, known[tree])

    return visit


def walk(*trees: Node) -> Iterator[Node]:
    """Every distinct node, parents first, through abbreviations too."""
    seen: set[Node] = set()
    stack = list(reversed(trees))
    while stack:
        tree = stack.pop()
        if tree not in seen:
            seen.add(tree)
            yield tree
            stack.extend(reversed(children(tree)))


def formulas(*trees: Node) -> list[Expr]:
    """The outermost formulas of statements and matrices: those that must be defined for them to be."""
    found: list[Expr] = []
    for tree in trees:
        if isinstance(tree, Expr):
            found.append(tree)
        elif not isinstance(tree, Defined | RootCount | SignChanges):
            found += formulas(*children(tree))
    return found


def symbols(*trees: Node) -> frozenset[str]:
    """The names on which the trees' values may depend; names bound by `subs` or a root count are not."""
    found = [tree.__dict__.get("_symbols") or _symbols(tree) for tree in trees]
    return found[0] if len(found) == 1 else frozenset().union(*found)


def _symbols(tree: Node) -> frozenset[str]:
    found: frozenset[str] | None = tree.__dict__.get("_symbols")
    if found is None:
        if isinstance(tree, Sym):
            found = frozenset((tree.name,))
        elif isinstance(tree, Subs):
            found = symbols(tree.arg).difference(tree.names) | symbols(*tree.to)
        else:
            found = symbols(*children(tree))
            if isinstance(tree, RootCount | SignChanges | Zero):
                found -= {tree.variable}
        tree.__dict__["_symbols"] = found
    return found


def substitute(tree: N, values: Mapping[str, Expr]) -> N:
    """`tree` with names set to values, all at once. Formulas are wrapped in `Subs`, not rewritten."""
    names = tuple(sorted(symbols(tree).intersection(values)))
    if not names:
        return tree
    if isinstance(tree, Sym):
        return cast(N, values[tree.name])
    if isinstance(tree, Expr):
        return cast(N, Subs(tree, names, tuple(values[name] for name in names)))
    if isinstance(tree, Rel) and tree.op == "~=":  # a value put in for a name is no printed number
        to = tuple(values[name] for name in names)
        return rebuild(tree, lambda side: Subs(side, names, to) if symbols(side) else side)
    if isinstance(tree, RootCount | SignChanges) and tree.variable in symbols(*(values[n] for n in names)):
        raise ValueError(f"substitution would capture {tree.variable}")
    return rebuild(tree, lambda child: substitute(child, {name: values[name] for name in names}))
