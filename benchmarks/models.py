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


FORMS = {
    "derived": ("jacobian", "trace", "determinant"),
    "expanded": ("11", "12", "21", "22", "trace", "determinant"),
}
"""Each entry over one denominator, as it is derived; or entry by entry, multiplied out and factored."""


@dataclass(frozen=True)
class Claim:
    model: int
    field: tuple[sympy.Expr, sympy.Expr]
    what: str
    """`jacobian`, `trace`, `determinant`, or one entry, such as `12`."""
    printed: sympy.Expr | sympy.ImmutableMatrix
    slipped: bool


def jacobian(field: tuple[sympy.Expr, sympy.Expr]) -> sympy.ImmutableMatrix:
    return sympy.ImmutableMatrix([[f.diff(v) for v in (x, y)] for f in field])


def quantity(matrix: sympy.ImmutableMatrix, what: str) -> sympy.Expr | sympy.ImmutableMatrix:
    j11, j12, j21, j22 = matrix
    named = {"jacobian": matrix, "11": j11, "12": j12, "21": j21, "22": j22}
    return named[what] if what in named else j11 + j22 if what == "trace" else j11 * j22 - j12 * j21


def _factored(formula: sympy.Expr) -> sympy.Expr:
    """By FLINT: SymPy's `factor` is randomised, and now and then takes minutes."""
    names = (*PARAMETERS, x, y)
    ring = flint.fmpq_mpoly_ctx.get(("x", len(names)), "lex")
    sides = []
    for side in sympy.fraction(sympy.together(formula)):
        terms = sympy.ring(names, sympy.QQ)[0](side).items()
        constant, factors = ring.from_dict({m: flint.fmpq(str(c)) for m, c in terms}).factor()
        sides.append([sympy.Rational(str(constant))])
        for factor, power in factors:
            coefficients = {monomial: sympy.Rational(str(c)) for monomial, c in factor.terms()}
            sides[-1].append(sympy.Poly(coefficients, *names).as_expr() ** power)
    return sympy.Mul(*sides[0], *(1 / factor for factor in sides[1]))


def _printed(matrix: sympy.ImmutableMatrix, what: str, form: str, slip: random.Random | None) -> sympy.Expr:
    if form == "expanded":
        formula = _factored(quantity(matrix, what))
        return _slip(formula, slip) if slip else formula
    entries = [sympy.together(entry) for entry in matrix]
    if slip:
        place = slip.choice([0, 3] if what == "trace" else range(4))
        entries[place] = _slip(entries[place], slip)
    return quantity(sympy.ImmutableMatrix(2, 2, entries), what)


def _slip(formula: sympy.Expr, chance: random.Random) -> sympy.Expr:
    """A wrong sign, a wrong coefficient or a lost term, in the numerator."""
    top, bottom = sympy.fraction(formula)
    sums = [factor for factor in sympy.Mul.make_args(top) if factor.is_Add]
    if not sums:
        return chance.choice([-1, 2]) * formula
    chosen = chance.choice(sums)
    term = chance.choice(chosen.args)
    return top / chosen * (chosen + chance.choice([-2, 1, -1]) * term) / bottom


def claims(count: int, form: str, seed: int = 0) -> Iterator[Claim]:
    """The models differ, so that no two claims are the same."""
    chance, seen = random.Random(seed), set()
    while len(FORMS[form]) * len(seen) < count:
        eaten = chance.randint(1, 19) * q * chance.choice(RESPONSE) * y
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
        for what in FORMS[form]:
            slipped = chance.random() < SLIP_RATE
            printed = _printed(jacobian(field), what, form, chance if slipped else None)
            yield Claim(len(seen), field, what, printed, slipped)


def audit_file(batch: list[Claim]) -> str:
    names = ", ".join(f'"{symbol}"' for symbol in (*PARAMETERS, x, y))
    lines = ["format = 1", "[paper]", 'title = "Generated models"', "[symbols]", f"positive = [{names}]"]
    for model, field in {claim.model: claim.field for claim in batch}.items():
        lines += [f"[system.m{model}]", f"x = '{field[0]}'", f"y = '{field[1]}'"]
    for claim in batch:
        entry = claim.what.isdigit()
        rows = claim.printed.tolist() if claim.what == "jacobian" else None
        lines += [
            "[[claim]]",
            f'id = "m{claim.model}-{claim.what}"',
            f'kind = "jacobian"\nentry = [{", ".join(claim.what)}]' if entry else f'kind = "{claim.what}"',
            f'system = "m{claim.model}"',
            f"printed = {[list(map(str, row)) for row in rows] if rows else repr(str(claim.printed))}",
            f'expect = "{"refuted" if claim.slipped else "proved"}"',
        ]
    return "\n".join(lines) + "\n"
