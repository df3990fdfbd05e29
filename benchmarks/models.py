"""Generated rational predator-prey models, with a printed Jacobian, trace and determinant."""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import dataclass

import flint
import sympy

x, y = sympy.symbols("x y", positive=True)
PARAMETERS = a, b, c, k, q, r = sympy.symbols("a b c k q r", positive=True)
GROWTH = [r * x * (1 - x / k), r * x * (1 - x / k) * (x - b), r * x * (k - x) / (k + b * x)]
RESPONSE = [x / (a + x), x**2 / (a + x**2), x / (a + x + b * y), x / (a + b * x + x**2), x / (x + a * y)]
SLIP_RATE = 0.4


@dataclass(frozen=True)
class Claim:
    model: int
    field: tuple[sympy.Expr, sympy.Expr]
    what: str
    """`trace`, `determinant`, or a Jacobian entry such as `12`."""
    printed: sympy.Expr
    slipped: bool


def quantity(field: tuple[sympy.Expr, sympy.Expr], what: str) -> sympy.Expr:
    (j11, j12), (j21, j22) = ([f.diff(v) for v in (x, y)] for f in field)
    named = {"11": j11, "12": j12, "21": j21, "22": j22}
    return named.get(what) or (j11 + j22 if what == "trace" else j11 * j22 - j12 * j21)


def _printed(field: tuple[sympy.Expr, sympy.Expr], what: str) -> sympy.Expr:
    """The quantity, factored by FLINT: SymPy's `factor` is randomised, and now and then takes minutes."""
    names = (*PARAMETERS, x, y)
    ring = flint.fmpq_mpoly_ctx.get(("x", len(names)), "lex")
    sides = []
    for side in sympy.fraction(sympy.together(quantity(field, what))):
        terms = sympy.ring(names, sympy.QQ)[0](side).items()
        constant, factors = ring.from_dict({m: flint.fmpq(str(c)) for m, c in terms}).factor()
        sides.append([sympy.Rational(str(constant))])
        for factor, power in factors:
            coefficients = {monomial: sympy.Rational(str(c)) for monomial, c in factor.terms()}
            sides[-1].append(sympy.Poly(coefficients, *names).as_expr() ** power)
    return sympy.Mul(*sides[0], *(1 / factor for factor in sides[1]))


def _slip(formula: sympy.Expr, chance: random.Random) -> sympy.Expr:
    """A wrong sign, a wrong coefficient or a lost term, in the numerator."""
    top, bottom = sympy.fraction(formula)
    sums = [factor for factor in sympy.Mul.make_args(top) if factor.is_Add]
    if not sums:
        return chance.choice([-1, 2]) * formula
    chosen = chance.choice(sums)
    term = chance.choice(chosen.args)
    return top / chosen * (chosen + chance.choice([-2, 1, -1]) * term) / bottom


def claims(count: int, seed: int = 0) -> Iterator[Claim]:
    """Six claims for each model. The models differ, so that no two claims are the same."""
    chance, seen = random.Random(seed), set()
    while 6 * len(seen) < count:
        eaten = chance.randint(1, 9) * q * chance.choice(RESPONSE) * y
        predator = [
            b * eaten - c * y,
            b * eaten - c * y - y**2,
            c * y * (1 - y / (b + x)),
            c * y * (1 - y / (b * x)),
        ]
        field = (chance.randint(1, 5) * chance.choice(GROWTH) - eaten, chance.choice(predator))
        if field in seen or len(field[0].free_symbols | field[1].free_symbols) < 8:
            continue
        seen.add(field)
        for what in ("11", "12", "21", "22", "trace", "determinant"):
            slipped, printed = chance.random() < SLIP_RATE, _printed(field, what)
            yield Claim(len(seen), field, what, _slip(printed, chance) if slipped else printed, slipped)


def audit_file(batch: list[Claim]) -> str:
    names = ", ".join(f'"{symbol}"' for symbol in (*PARAMETERS, x, y))
    lines = ["format = 1", "[paper]", 'title = "Generated models"', "[symbols]", f"positive = [{names}]"]
    for model, field in {claim.model: claim.field for claim in batch}.items():
        lines += [f"[system.m{model}]", f"x = '{field[0]}'", f"y = '{field[1]}'"]
    for claim in batch:
        entry = claim.what.isdigit()
        lines += [
            "[[claim]]",
            f'id = "m{claim.model}-{claim.what}"',
            f'kind = "jacobian"\nentry = [{", ".join(claim.what)}]' if entry else f'kind = "{claim.what}"',
            f'system = "m{claim.model}"',
            f"printed = '{claim.printed}'",
            f'expect = "{"refuted" if claim.slipped else "proved"}"',
        ]
    return "\n".join(lines) + "\n"
