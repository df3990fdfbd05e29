"""Trees to SymEngine, which differentiates and substitutes, and the conditions under which they are defined.

SymEngine rewrites on construction (x^2/x becomes x), so the conditions are read off the tree.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import symengine as se

from verify.language.singular import base_of, restricted, singular
from verify.language.tree import (
    Abbrev,
    Add,
    Call,
    Diff,
    Div,
    Expr,
    Mul,
    Neg,
    Num,
    Pow,
    Provided,
    Rel,
    Root,
    Statement,
    Subs,
    Sym,
    Zero,
    children,
    lift,
    literal_integer,
    substitute,
    symbols,
    walk,
)
from verify.obligations import conjuncts
from verify.provers.lowering.edge import Basic, Nowhere, slope_on_edge

HALF = se.Rational(1, 2)


@dataclass(frozen=True)
class Condition:
    """`value` is non-zero, positive, or a valid base for `exponent`; or a derivative is beyond us."""

    kind: Literal["nonzero", "positive", "base", "unknown"]
    value: Basic
    exponent: Basic = None
    unless: Statement | None = None
    """For an unknown: a statement under which there is no doubt after all."""

    @property
    def parts(self) -> list[Basic]:
        return [self.value] if self.exponent is None else [self.value, self.exponent]


def definitions(hypotheses: Sequence[Statement]) -> dict[str, Expr]:
    """The symbols that hypotheses give outright (`A = a/K`), each in terms of the symbols that stay free."""
    found: dict[str, Expr] = {}
    for hypothesis in conjuncts(*hypotheses):
        if isinstance(hypothesis, Rel) and hypothesis.op == "=":
            for name, value in ((hypothesis.left, hypothesis.right), (hypothesis.right, hypothesis.left)):
                value = substitute(value, found)
                if isinstance(name, Sym) and name.name not in found and name.name not in symbols(value):
                    found = {key: substitute(old, {name.name: value}) for key, old in found.items()}
                    found[name.name] = value
                    break
    return found


class Environment:
    """The values of names. `depth` counts the derivatives being taken, each by a dummy variable."""

    def __init__(self, values: Mapping[str, Basic], depth: int = 0) -> None:
        self.values, self.depth = dict(values), depth
        self.written: Callable[[Statement], Statement] = lambda statement: statement
        """Restates a statement of this environment in the outermost one."""
        self.known: dict[Expr, Basic] = {}
        self.inner: dict[object, Environment] = {}

    def changed(self, key: object, values: Callable[[], Mapping[str, Basic]], deeper: int = 0) -> Environment:
        if key not in self.inner:
            self.inner[key] = Environment({**self.values, **values()}, self.depth + deeper)
        return self.inner[key]


class Translator:
    """`sign` tells the sign of an expression in the case at hand; only singular derivatives need it."""

    def __init__(self, names: Sequence[str], sign: Callable[[Basic], int] | None = None) -> None:
        self.sign = sign
        self.symbols = {name: se.Symbol(f"s{index}") for index, name in enumerate(names)}
        self.trees: dict[Basic, Expr] = {symbol: Sym(name) for name, symbol in self.symbols.items()}
        self.roots: dict[Root | Zero, Basic] = {}
        self.unknown: list[Basic] = []
        """Stand-ins for derivatives that may not exist."""
        self.on_edge = False
        """Whether a derivative was taken where the base of a power vanishes."""
        self.bound: set[Basic] = set()
        self.glossed: set[Basic] = set()
        """Bound variables at some of whose values a derivative's formula may not hold."""
        self.zeros: dict[Basic, Basic] = {}
        """Symbols that the case at hand has fixed."""
        self.points: list[Basic] = []
        """The values of abbreviations and coordinates, which may be worth a name of their own."""
        self.top = Environment(self.symbols)

    def define(self, defined: Mapping[str, Expr]) -> None:
        """From now on, these symbols stand for their values."""
        if defined:
            values = {name: self.value(value) for name, value in defined.items()}
            self.top = Environment({**self.symbols, **values})
            self.points += values.values()

    def bound_variable(self, shown: str) -> tuple[str, Basic]:
        """A name and a symbol for the unknown of a root count, apart from any free symbol of that name."""
        name = f"{shown}#{len(self.symbols)}"
        symbol = se.Symbol(f"b{name.encode().hex()}")
        self.top.values[name] = symbol
        self.bound.add(symbol)
        self.trees[symbol] = Sym(name)
        return name, symbol

    def value(self, expr: Expr, env: Environment | None = None) -> Basic:
        env = env or self.top
        if type(expr) is Sym:
            return env.values[expr.name]
        found = env.known.get(expr)
        if found is None:
            found = env.known[expr] = self._compute(expr, env)
        return found

    def _compute(self, expr: Expr, env: Environment) -> Basic:
        match expr:
            case Mul(factors):
                return se.Mul(*[self.value(factor, env) for factor in factors]) if factors else se.S.One
            case Add(terms):
                return se.Add(*[self.value(term, env) for term in terms]) if terms else se.S.Zero
            case Num(number):
                return se.Rational(number.numerator, number.denominator)
            case Neg(arg):
                return -self.value(arg, env)
            case Div(top, bottom):
                return self.value(top, env) / self.value(bottom, env)
            case Pow(base, exponent):
                b = self.value(base, env)
                return b if b == 0 and literal_integer(exponent) is None else b ** self.value(exponent, env)
            case Abbrev(_, body):
                result = self.value(body, env)
                self.points += [] if env.depth else [result]
                return result
            case Call(function, arg):
                x = self.value(arg, env)
                if function in ("sqrt", "abs"):
                    return (x if function == "sqrt" else x**2) ** HALF
                return getattr(se, function)(x)
            case Provided(arg):
                return self.value(arg, env)
            case Subs(arg):
                return self.value(arg, self.inside(expr, env))
            case Diff():
                return self._derivative(expr, env)
            case Root() | Zero():
                symbol = self.roots.setdefault(expr, se.Symbol(f"r{len(self.roots)}"))
                self.trees[symbol] = expr
                return symbol
        raise TypeError(f"not a formula: {expr!r}")

    def inside(self, expr: Subs, env: Environment) -> Environment:
        def values() -> dict[str, Basic]:
            found = {name: self.value(to, env) for name, to in zip(expr.names, expr.to, strict=True)}
            self.points += [] if env.depth else found.values()
            return found

        inner = env.changed((expr.names, expr.to), values)
        inner.written = lambda s: env.written(substitute(s, dict(zip(expr.names, expr.to, strict=True))))
        return inner

    def _derivative(self, expr: Diff, env: Environment) -> Basic:
        x = expr.variable
        if x not in symbols(expr.arg):
            return se.S.Zero
        dummy = se.Symbol(f"d{env.depth}")
        # The outermost derivative answers for the smoothness that the inner ones need.
        bases = [] if env.depth or not singular(expr.arg) else [*self._bases(expr.arg, env, frozenset([x]))]
        self.glossed.update(*(base.free_symbols & self.bound for base in bases))
        smooth = all(base.free_symbols & self.bound or self._sign(base) != 0 for base in bases)
        inner = env.changed(x, lambda: {x: dummy}, deeper=1)
        along = self.value(expr.arg, inner)
        if smooth:
            return along.diff(dummy).xreplace({dummy: env.values[x]})
        slope, self.on_edge = None, True
        if not any(isinstance(part, Diff) for part in walk(expr.arg)):
            # SymEngine turns sqrt(x) sqrt(x) into x, so the edges of the domain come from the tree.
            edges = self._bases(expr.arg, inner, frozenset([x]), corners=False)
            function, point, *limits = (e.xreplace(self.zeros) for e in (along, env.values[x], *edges))
            slope = slope_on_edge(function, dummy, point, limits, self._sign)
        if slope is None:
            slope = se.Symbol(f"u{len(self.unknown)}")
            self.unknown.append(slope)
        return slope

    def _sign(self, value: Basic) -> int:
        if self.sign is None:
            raise NeedsCases
        return self.sign(value)

    def _bases(
        self, expr: Expr, env: Environment, moving: frozenset[str], corners: bool = True
    ) -> Iterator[Basic]:
        """The bases that move with a variable of differentiation, innermost first.

        Those of absolute values, which do not bound the domain, come only with `corners`.
        """
        if not singular(expr) or isinstance(expr, Zero):
            return
        if isinstance(expr, Subs):
            for to in expr.to:
                yield from self._bases(to, env, moving, corners)
            moved = {name for name, to in zip(expr.names, expr.to, strict=True) if symbols(to) & moving}
            moving = moving.difference(expr.names) | moved
            yield from self._bases(expr.arg, self.inside(expr, env), moving, corners)
            return
        within = moving | {expr.variable} if isinstance(expr, Diff) else moving
        for child in [expr.arg] if isinstance(expr, Provided) else children(expr):
            assert isinstance(child, Expr)
            yield from self._bases(child, env, within, corners)
        corner = isinstance(expr, Call) and expr.function == "abs"
        if (base := base_of(expr)) is not None and symbols(expr) & moving and (corners or not corner):
            yield self.value(base, env)

    def conditions(
        self, expr: Expr, seen: set[object], env: Environment | None = None
    ) -> Iterator[Condition]:
        """What `expr` needs in order to be defined, innermost first, skipping what is in `seen`."""
        env = env or self.top
        if not restricted(expr) or isinstance(expr, Zero) or (expr, env) in seen:
            return
        seen.add((expr, env))
        if isinstance(expr, Subs):
            for to in expr.to:
                yield from self.conditions(to, seen, env)
            yield from self.conditions(expr.arg, seen, self.inside(expr, env))
            return
        if isinstance(expr, Provided):
            yield from self.conditions(expr.arg, seen, env)
            yield Condition("unknown", se.S.Zero, unless=env.written(expr.condition))
            return
        for child in children(expr):
            assert isinstance(child, Expr)
            yield from self.conditions(child, seen, env)
        match expr:
            case Div(_, bottom):
                yield Condition("nonzero", self.value(bottom, env))
            case Pow(base, exponent) if (n := literal_integer(exponent)) is None or n < 0:
                kind: Literal["base", "nonzero"] = "base" if n is None else "nonzero"
                yield Condition(kind, self.value(base, env), self.value(exponent, env))
            case Call("sqrt", arg):
                yield Condition("base", self.value(arg, env), HALF)
            case Call("log", arg):
                yield Condition("positive", self.value(arg, env))
            case Diff() if singular(expr) and (slope := self.value(expr, env)) in self.unknown:
                yield Condition("unknown", slope)

    def tree(self, value: Basic) -> Expr:
        """A SymEngine expression as a formula."""
        if value.is_Symbol and value in self.trees:
            return self.trees[value]
        if value.is_Rational:
            return lift(Fraction(int(value.p), int(value.q)))
        if value == se.E:
            return Call("exp", lift(1))
        if value.is_Add:
            terms = sorted(map(self.tree, value.args), key=lambda term: (isinstance(term, Neg), repr(term)))
            return Add(tuple(terms))
        if value.is_Mul or (value.is_Pow and value.args[1].is_Rational and value.args[1] < 0):
            return self._product(value.args if value.is_Mul else (value,))
        if value.is_Pow:
            base, exponent = value.args
            if base == se.E or exponent == HALF:
                return Call("exp", self.tree(exponent)) if base == se.E else Call("sqrt", self.tree(base))
            return Pow(self.tree(base), self.tree(exponent))
        for name in ("log", "sin", "cos"):
            if isinstance(value, getattr(se, name)):
                return Call(name, self.tree(value.args[0]))
        raise Nowhere

    def _product(self, factors: Sequence[Basic]) -> Expr:
        top: list[Expr] = []
        bottom: list[Expr] = []
        constant = Fraction(1)
        for factor in factors:
            if factor.is_Rational:
                constant = Fraction(int(factor.p), int(factor.q))
            elif factor.is_Pow and factor.args[1].is_Rational and factor.args[1] < 0:
                bottom.append(self.tree(1 / factor))
            else:
                top.append(self.tree(factor))
        return quotient(constant, sorted(top, key=repr), sorted(bottom, key=repr))


class NeedsCases(Exception):
    """A translator without an oracle met a derivative that may be singular."""


def quotient(constant: Fraction, top: Sequence[Expr], bottom: Sequence[Expr]) -> Expr:
    """constant * top / bottom, without the factors of 1 that nobody writes."""

    def product(number: int, factors: Sequence[Expr]) -> Expr:
        parts = [lift(number), *factors] if number != 1 or not factors else list(factors)
        return parts[0] if len(parts) == 1 else Mul(tuple(parts))

    result = product(abs(constant.numerator), top)
    if bottom or constant.denominator != 1:
        result = Div(result, product(constant.denominator, bottom))
    return Neg(result) if constant < 0 else result
