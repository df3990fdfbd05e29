"""Trees as Python source for SymPy. Only numbers and identifiers made here ever reach the code."""

from __future__ import annotations

import builtins
import keyword
import re
from collections.abc import Iterable, Sequence

from verify.language import tree as t
from verify.language.printing import ATOM, PRODUCT, QUOTIENT, RELATION, Printed, Printer
from verify.obligations import Unsupported, tolerance

LONGEST_PIECE = 160
"""Characters. A longer subformula that is used twice, or is differentiated, gets a name."""


class Python(Printer):
    """Writes expressions, and collects in `lines` the assignments that they need first.

    Statements are about the witness: they call `sign`, `roots` and `sign_changes`, which the script defines.
    """

    def __init__(self, reserved: Iterable[str]) -> None:
        super().__init__()
        self.lines: list[str] = []
        self.symbols: dict[str, str] = {}
        self.helpers: set[str] = set()
        self.known: dict[t.Node, str] = {}
        self._taken = {*reserved, *keyword.kwlist, *dir(builtins)}
        self._seen: set[t.Node] = set()
        self._bound = ""

    def identifier(self, name: str) -> str:
        """A new one, as like `name` as Python allows."""
        for mark, word in (("*", "_star"), ("'", "_prime"), ("+", "_plus"), ("-", "_minus")):
            name = name.replace(mark, word)
        found = "_".join(re.findall("[A-Za-z0-9]+", name))
        found = found if found[:1].isalpha() else f"x{found}"
        while found in self._taken:
            found += "_"
        self._taken.add(found)
        return found

    def assign(self, name: str, node: t.Expr, code: str | None = None) -> str:
        """Give `node` a name by which it is printed from now on."""
        code = code or self.symbolic(node)
        self.known[node] = found = self.identifier(name)
        self.lines.append(f"{found} = {code}")
        return found

    def symbolic(self, node: t.Expr, needs: int = 0) -> str:
        """As a SymPy object, never a Python number, whose quotients and powers would be floats."""
        return f"sp.S({self.show(node)})" if _bare(node) else self.show(node, needs)

    def layout(self, node: t.Node) -> Printed:
        match node:
            case _ if node in self.known:
                return self.known[node], ATOM
            case t.Abbrev(name, body):
                return self.assign(name, node, self.symbolic(body)), ATOM
            case t.Num(value) if value.denominator == 1:
                return str(value), ATOM
            case t.Num(value):
                return f"sp.Rational({value.numerator}, {value.denominator})", ATOM
            case t.Provided(arg):
                return self.layout(arg)
            case t.Root(_, index):
                return f"sp.CRootOf(sp.Poly({list(reversed(node.coefficients))}, sp.Dummy()), {index})", ATOM
        code, binds = super().layout(node)
        if isinstance(node, t.Expr) and len(code) > LONGEST_PIECE and node in self._seen and not _bare(node):
            return self.assign(f"part{len(self.lines)}", node, code), ATOM
        self._seen.add(node)
        return code, binds

    def statement(self, node: t.Node) -> Printed:
        match node:
            case t.Rel(left, "~=", right):
                return self.statement(t.Rel(t.Call("abs", left - right), "<=", t.lift(tolerance(node))))
            case t.Rel(left, op, right):
                gap = self.show(left if right == t.ZERO else left - right)
                gap = f"sp.S({gap}).subs({self._bound}, root)" if self._bound else gap
                return f"sign({gap}) {'==' if op == '=' else op} 0", RELATION
            case t.Chain(links):
                return self.layout(t.And(links))
            case t.And(()) | t.Or(()):
                return str(isinstance(node, t.And)), ATOM
            case t.Implies(premise, conclusion):
                return self.layout(t.Or((t.Not(premise), conclusion)))
            case t.Defined():
                raise Unsupported("SymPy does not keep track of domains")
            case t.RootCount(of, variable, within, counts):
                self.helpers.add("roots")
                self._bound = x = self.name(variable)[0]
                inside = "" if within == t.TRUE else f" if {self.show(within)}"
                self._bound = ""
                found = self._shown("found", f"[root for root in roots({self.symbolic(of)}, {x}){inside}]")
                self.lines.append(f'print("roots in the range:", [root.evalf(10) for root in {found}])')
                return f"len({found}) in {list(counts)}", RELATION
            case t.SignChanges(of, variable, counts):
                self.helpers.add("sign_changes")
                found = self._shown("changes", f"sign_changes({self.symbolic(of)}, {self.name(variable)[0]})")
                self.lines.append(f'print("sign changes:", {found})')
                return f"{found} in {list(counts)}", RELATION
        return super().statement(node)

    def _shown(self, name: str, code: str) -> str:
        found = self.identifier(name)
        self.lines.append(f"{found} = {code}")
        return found

    def name(self, name: str) -> Printed:
        if name not in self.symbols:
            self.symbols[name] = self.identifier(name)
        return self.symbols[name], ATOM

    def quotient(self, top: t.Expr, bottom: t.Expr) -> Printed:
        if _bare(top) and _bare(bottom):
            return f"sp.Rational({self.show(top)}, {self.show(bottom)})", ATOM
        return f"{self.show(top, PRODUCT)}/{self.show(bottom, PRODUCT + 1)}", QUOTIENT

    def power(self, base: t.Expr, exponent: t.Expr) -> str:
        return f"{self.symbolic(base, ATOM)}**{self.show(exponent, ATOM)}"

    def call(self, function: str, arg: t.Expr) -> Printed:
        return self.apply("sp.Abs" if function == "abs" else f"sp.{function}", arg), ATOM

    def derivative(self, arg: t.Expr, variable: str) -> Printed:
        return self.apply("sp.diff", arg, t.Sym(variable)), ATOM

    def substitution(self, arg: t.Expr, names: Sequence[str], to: Sequence[t.Expr]) -> Printed:
        together = ", simultaneous=True" if len(names) > 1 and t.symbols(*to) & set(names) else ""
        return f"{self.symbolic(arg, ATOM)}.subs({self.mapping(names, to)}{together})", ATOM

    def mapping(self, names: Iterable[str], values: Iterable[t.Expr]) -> str:
        pairs = (
            f"{self.name(name)[0]}: {self.show(value)}" for name, value in zip(names, values, strict=True)
        )
        return "{" + ", ".join(pairs) + "}"


def _bare(node: t.Node) -> bool:
    """Whether the code for `node` is a Python integer."""
    if isinstance(node, t.Num):
        return node.value.denominator == 1
    return isinstance(node, t.Add | t.Neg | t.Mul) and all(map(_bare, t.children(node)))
