"""A drafted claim, before it is written out."""

from __future__ import annotations

from dataclasses import dataclass

from verify.language.tree import Abbrev, Expr, Matrix, Node, Statement, rebuild
from verify.manuscript.document import Clause
from verify.manuscript.systems import Model


@dataclass(frozen=True)
class Entry:
    """With a `doubt` it is a stub: a comment for the reviewer to complete."""

    kind: str
    clause: Clause
    printed: Expr | Statement | Matrix | str | None = None
    """Text, where the formula could not be read."""
    model: Model | None = None
    at: tuple[Expr, ...] | None = None
    entry: tuple[int, int] | None = None
    function: Expr | None = None
    given: tuple[Statement, ...] = ()
    iff: Statement | None = None
    doubt: str | None = None
    also: tuple[Clause, ...] = ()
    """The other clauses that its formula is put together from."""
    matrix: Clause | None = None
    """For a determinant or a trace, the printed Jacobian that it is taken from."""

    @property
    def trees(self) -> list[Node]:
        parts = (self.printed, self.function, self.iff, *(self.at or ()), *self.given)
        return [part for part in parts if isinstance(part, Node)]

    @property
    def point(self) -> tuple[Model | None, tuple[Node, ...]]:
        """What two entries at one point share, however they abbreviate it."""
        return self.model, tuple(map(_written_out, self.at or ()))


def _written_out(tree: Node) -> Node:
    return _written_out(tree.body) if isinstance(tree, Abbrev) else rebuild(tree, _written_out)
