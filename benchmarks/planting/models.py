"""Normal forms, whose answers can be read off, disguised by a polynomial change of coordinates.

The change has a polynomial inverse and keeps the direction of time, so it keeps every answer.
"""

from __future__ import annotations

import json
import random
from collections.abc import Callable, Iterator
from typing import Any

import sympy

from planting.case import Case
from verify.audit.loader import loads

RING, k, mu, *STATE = sympy.ring("k, mu, x, y, z, w", sympy.QQ)
HEADER = """format = 1
[paper]
title = 'Generated'
[symbols]
positive = ['k']
real = ['mu', 'x', 'y', 'z', 'w']
"""

Question = tuple[bool, dict[str, Any]]
"""The answer, and the claim's keys."""
Model = tuple[list[Any], list[Question]]


class Chart:
    """The normal form's coordinates `u`, as polynomials in the state. They vanish at `origin`."""

    def __init__(self, size: int, rng: random.Random) -> None:
        self.size, self.rng = size, rng
        self.origin = [rng.randint(-2, 2) for _ in range(size)]
        self.u = [x - c for x, c in zip(STATE, self.origin, strict=False)]
        self._steps: list[tuple[int, Any, int]] = []
        for step in range(size + 1):
            i, j = step % size, (step + rng.randrange(1, size)) % size
            c, power = self.nonzero(), 2 if step == size else 1
            self._steps.append((i, c * power * self.u[j] ** (power - 1) if power > 1 else c, j))
            self.u[i] += c * self.u[j] ** power

    def nonzero(self) -> int:
        return self.rng.choice((-2, -1, 1, 2))

    def field(self, speeds: list[Any]) -> list[Any]:
        """The field on the state that gives `u` these speeds: each shear is undone, the last one first."""
        speeds = list(speeds)
        for i, slope, j in reversed(self._steps):
            speeds[i] -= slope * speeds[j]
        return speeds

    def at(self, kind: str, name: str, **keys: Any) -> dict[str, Any]:
        return {"kind": kind, "system": "S", "at": list(map(str, self.origin)), "is": name, **keys}

    def slaves(self, start: int, signs: list[int]) -> list[Any]:
        """Hyperbolic directions, driven by the first coordinate and with no effect on it."""
        u = self.u
        return [s * (1 + j) * u[j] + self.nonzero() * u[0] ** 2 for j, s in enumerate(signs, start)]


def _some(chart: Chart, questions: list[Question]) -> list[Question]:
    """Two true claims and two false ones, as far as there are that many."""
    chart.rng.shuffle(questions)
    return [q for q in questions if q[0]][:2] + [q for q in questions if not q[0]][:2]


def hyperbolic(chart: Chart) -> Model:
    rng, u, n = chart.rng, chart.u, chart.size
    signs = [rng.choice((-1, 1))] * n if rng.random() < 0.7 else [rng.choice((-1, 1)) for _ in u]
    turn = rng.choice((0, 0, 1, 2))
    signs[1] = signs[0] if turn else signs[1]
    rate = rng.choice((1, k))  # with 1 and no turning, the eigenvalue is double or has its opposite
    speeds = [signs[0] * rate * u[0] - turn * u[1] + u[0] * u[-1], signs[1] * rate * u[1] + turn * u[0]]
    stable, unstable = max(signs) < 0, min(signs) > 0
    answers = {"saddle": not (stable or unstable), "attractor": stable, "repeller": unstable}
    for word, side in (("stable", stable), ("unstable", unstable)):
        answers |= {f"{word} node": side and not turn, f"{word} focus": side and bool(turn)}
    answers |= {"non-hyperbolic": False, "asymptotically stable": stable, "unstable": not stable}
    questions = [(answer, chart.at("stability", name)) for name, answer in answers.items()]
    return speeds + chart.slaves(2, signs[2:n]), _some(chart, questions)


def hopf(chart: Chart) -> Model:
    """From three dimensions on, the centre manifold bends (u_2 = r^2, to leading order) and acts back."""
    u, turn, crosses = chart.u, chart.nonzero(), chart.rng.random() < 0.8
    square, own = u[0] ** 2 + u[1] ** 2, chart.nonzero()
    back = chart.rng.choice((-3, 3)) if chart.size > 2 else 0
    growth = (mu if crosses else mu**2) + own * square + back * u[min(2, chart.size - 1)]
    speeds = [growth * u[0] - turn * u[1], growth * u[1] + turn * u[0], *(square - v for v in u[2:3])]
    answers = {"supercritical": crosses and own + back < 0, "subcritical": crosses and own + back > 0}
    keys = {"parameter": "mu", "given": ["mu = 0"]}
    questions = [(answer, chart.at("hopf", name, **keys)) for name, answer in answers.items()]
    return speeds + chart.slaves(3, [-1] * (chart.size - 3)), questions


def zero_eigenvalue(chart: Chart) -> Model:
    u, c = chart.u[0], chart.nonzero() * k
    forms = {"fold": mu + c * u**2, "transcritical": mu * u + c * u**2, "pitchfork": mu * u + c * u**3}
    form = chart.rng.choice(list(forms))
    signs = [chart.rng.choice((-1, -1, 1)) for _ in range(chart.size - 1)]
    quadratic = form != "pitchfork"
    answers = {"saddle-node": quadratic, "attracting saddle-node": quadratic and max(signs) < 0}
    answers |= {
        "repelling saddle-node": quadratic and min(signs) > 0,
        "non-hyperbolic": True,
        "saddle": False,
    }
    types = [(answer, chart.at("stability", name, given=["mu = 0"])) for name, answer in answers.items()]
    keys = {"parameter": "mu", "given": ["mu = 0"]}
    changes = [(name == form, chart.at("bifurcation", name, **keys)) for name in forms]
    return [forms[form], *chart.slaves(1, signs)], _some(chart, types) + changes


def cusp(chart: Chart) -> Model:
    """Bogdanov's coefficients of u' = v + c u^2, v' = a u^2 + b u v are a and b + 2c."""
    (u, v), a, c = chart.u, chart.rng.choice((-1, 0, 1, 2)), chart.rng.randint(-1, 1)
    b = chart.rng.choice((-2 * c, 1, -3))
    answers = {"cusp": a != 0 and b + 2 * c != 0, "saddle-node": False, "non-hyperbolic": True}
    questions = [(answer, chart.at("stability", name)) for name, answer in answers.items()]
    return [v + c * u**2, a * k * u**2 + b * u * v], questions


def counts(chart: Chart) -> Model:
    """A product with chosen roots, some double, and a factor with none; the equilibria lie over its roots."""
    rng = chart.rng
    roots = rng.sample(range(-2, 4), rng.randint(1, 3))

    def product(x: Any, unit: Any) -> Any:
        result = (x - roots[0] * unit) ** rng.randint(1, 2)
        for root in roots[1:]:
            result *= x - root * unit
        return result

    x, positive, off = STATE[0], sum(root > 0 for root in roots), rng.choice((-1, 1))
    of = {"kind": "roots", "of": str(product(x, k) * (x**2 - k * x + k**2)), "in": "x", "range": "x > 0"}
    rests = {"kind": "equilibria", "system": "S"}
    questions = [(True, {**of, "count": positive}), (False, {**of, "count": abs(positive + off)})]
    questions += [(True, {**rests, "count": len(roots)}), (False, {**rests, "count": len(roots) + off})]
    return [product(chart.u[0], 1), *(-v for v in chart.u[1:])], questions


def regions(chart: Chart) -> Model:
    """u_i' = 2 - 2 u_i + u_(i+1) keeps the cube [0, L]^n exactly if L >= 2; at 2 a corner is at rest."""
    u = chart.u
    questions = [
        (true, {"kind": "invariant", "system": "S", "region": [f"0 <= {v} <= {side}" for v in u]})
        for true, side in ((True, chart.rng.choice(("2", "2 + k"))), (False, chart.rng.choice(("1.99", "k"))))
    ]
    return [2 - 2 * v + after for v, after in zip(u, u[1:] + u[:1], strict=True)], questions


FAMILIES: dict[str, tuple[Callable[[Chart], Model], tuple[int, ...]]] = {
    "hyperbolic type": (hyperbolic, (2, 3, 4)),
    "Hopf direction": (hopf, (2, 3, 4)),
    "zero eigenvalue": (zero_eigenvalue, (2, 3, 4)),
    "cusp": (cusp, (2,)),
    "roots, equilibria": (counts, (2, 3, 4)),
    "invariant region": (regions, (2, 3, 4)),
}


def generate(family: str, number: int, seed: int) -> Iterator[Case]:
    """The claims on one model. They pass through the loader, as a user's would."""
    build, sizes = FAMILIES[family]
    chart = Chart(sizes[number % len(sizes)], random.Random(f"{seed} {family} {number}"))
    speeds, questions = build(chart)
    system = "".join(f"{x} = '{f}'\n" for x, f in zip(STATE, chart.field(speeds), strict=False))
    claims = "".join(
        f"[[claim]]\nid = 'c{index}'\n" + "".join(f"{key} = {json.dumps(v)}\n" for key, v in keys.items())
        for index, (_, keys) in enumerate(questions)
    )
    paper = loads(f"{HEADER}[system.S]\n{system}{claims}")
    for claim, (true, _) in zip(paper.claims, questions, strict=True):
        name = f"model {number}, {chart.size} dimensions, {claim.id}"
        yield Case(family, name, claim.assertion, "proved" if true else "refuted")
