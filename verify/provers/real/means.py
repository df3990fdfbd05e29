"""The sign of a polynomial in non-negative variables, by the inequality of arithmetic and geometric means.

If a monomial is a weighted geometric mean of others, it is at most their arithmetic mean, and less unless
they are all equal. Sharing out the positive terms so as to cover every negative one is a linear programme.
Z3 proposes the shares; they are checked here.
"""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from functools import lru_cache
from operator import sub

from verify.provers.effort import Effort
from verify.provers.real.logic import NEG, POS, ZERO, Atom, Factor, Formula, every, rational, some
from verify.provers.real.state import Move, State

Monomial = tuple[int, ...]
Terms = tuple[tuple[Monomial, Fraction], ...]
Shares = dict[Monomial, dict[Monomial, Fraction]]
"""For each negative term, how much of each positive term covers it."""

MAX_PAIRS = 400_000
"""Negative terms times positive terms."""
MAX_SHARES = 4000
MAX_EQUATIONS = 40
WORK = 3_000_000


def bounded(state: State, effort: Effort) -> State:
    """The state with the sign of one of its factors settled, if the means settle any that it denies."""
    for factor, mask in () if state.contradictory else state.known.items():
        signs = [state.signs(state.ring.variable(x)) for x in factor.variables]
        if len(factor.poly) < 3 or any(s & NEG for s in signs):
            continue
        for side in (side for side in (POS, NEG) if not mask & side):
            effort.check()
            if (fact := _fact(state, factor, side)) is not None:
                move = Move("arithmetic and geometric means", state)
                return State(state.ring, [*state.formulas, fact], move)
    return state


def _fact(state: State, factor: Factor, side: int) -> Formula | None:
    """The factor has that sign, unless all that is left over vanishes and every mean is exact."""
    scale = 1 if side == POS else -1
    terms = tuple((tuple(map(int, m)), scale * rational(c)) for m, c in factor.poly.terms())
    shares = _shares(terms)
    if shares is None:
        return None
    ring, spare = state.ring, _left_over(terms, shares)
    term = ring.context.term
    nonzero = [bool(not state.signs(ring.variable(x)) & ZERO) for x in range(ring.size)]
    if any(all(nonzero[x] for x, k in enumerate(m) if k) for m, c in spare.items() if c):
        return Atom((factor,), side)
    exact = [(m, low) for low, row in shares.items() for m in row]
    shapes = {tuple(map(sub, m, low)): (m, low) for m, low in exact}
    gaps = [term(1, m) - term(1, low) for m, low in shapes.values()][:MAX_EQUATIONS]
    gaps += [term(1, m) for m, c in spare.items() if c][:MAX_EQUATIONS]
    vanishes = every([Atom((factor,), ZERO), *(ring.sign_in(ZERO, gap) for gap in gaps)])
    return some([Atom((factor,), side), vanishes])


def _left_over(terms: Terms, shares: Shares) -> dict[Monomial, Fraction]:
    spare = {m: c for m, c in terms if c > 0}
    for row in shares.values():
        for m, share in row.items():
            spare[m] -= share
    return spare


def _covers(terms: Terms, shares: Shares) -> bool:
    """Each negative term is the mean of its shares, and no positive term is overdrawn."""
    for low, c in terms:
        row = shares.get(low, {})
        if c < 0 and not (
            sum(row.values()) == -c
            and all(share > 0 for share in row.values())
            and all(sum(share * m[x] for m, share in row.items()) == -c * k for x, k in enumerate(low))
        ):
            return False
    return all(c >= 0 for c in _left_over(terms, shares).values())


@lru_cache(maxsize=256)
def _shares(terms: Terms) -> Shares | None:
    highs = [m for m, c in terms if c > 0]
    lows = [m for m, c in terms if c < 0]
    if sum(c for _, c in terms) < 0 or not 0 < len(lows) * len(highs) <= MAX_PAIRS:
        return None
    near: dict[Monomial, list[Monomial]] = {}
    for low in lows:
        near[low] = _surrounding(low, highs)
        if not near[low]:
            return None
    known = set(highs)
    opposite = {
        low: [m for m in near[low] if tuple(2 * k - j for k, j in zip(low, m, strict=True)) in known]
        for low in lows
    }
    for offered in (opposite, {low: opposite[low] or near[low] for low in lows}, near):
        if all(offered.values()) and sum(map(len, offered.values())) <= MAX_SHARES:
            shares = _proposed(terms, offered)
            if shares is not None and _covers(terms, shares):
                return shares
    return None


def _surrounding(low: Monomial, highs: list[Monomial]) -> list[Monomial]:
    """The monomials that can take part in a mean: in no variable may all of them lie to one side."""
    while True:
        count = len(highs)
        for x, k in enumerate(low):
            if not (any(m[x] < k for m in highs) and any(m[x] > k for m in highs)):
                highs = [m for m in highs if m[x] == k]
        if len(highs) == count:
            return highs


def _proposed(terms: Terms, offered: dict[Monomial, list[Monomial]]) -> Shares | None:
    import z3

    def number(value: Fraction | int) -> str:
        text = f"(/ {abs(value.numerator)}.0 {value.denominator}.0)"
        return text if value >= 0 else f"(- {text})"

    sizes = dict(terms)
    names = {low: {m: f"w{i}_{j}" for j, m in enumerate(row)} for i, (low, row) in enumerate(offered.items())}
    script, drawn = [], defaultdict(list)
    for low, row in names.items():
        for m, name in row.items():
            script.append(f"(declare-const {name} Real)(assert (>= {name} 0.0))")
            drawn[m].append(name)
        script.append(f"(assert (= (+ 0.0 {' '.join(row.values())}) {number(-sizes[low])}))")
        for x, k in enumerate(low):
            if moments := [f"(* {number(m[x] - k)} {name})" for m, name in row.items() if m[x] != k]:
                script.append(f"(assert (= (+ 0.0 {' '.join(moments)}) 0.0))")
    script += [f"(assert (<= (+ 0.0 {' '.join(used)}) {number(sizes[m])}))" for m, used in drawn.items()]
    context = z3.Context()
    solver = z3.SimpleSolver(ctx=context)
    solver.set(rlimit=WORK, timeout=3000)
    solver.from_string("\n".join(script))
    if solver.check() != z3.sat:
        return None
    model = solver.model()
    values = {d.name(): model[d].as_fraction() for d in model.decls()}
    return {low: {m: values[n] for m, n in row.items() if values.get(n)} for low, row in names.items()}
