"""The provers' algebra must never rule out a point at which the second evaluator finds a statement true."""

import random
from fractions import Fraction

import pytest

from verify.kernel.evaluate import Evaluator
from verify.kernel.truth import admits, truth
from verify.language.printing import text
from verify.language.tree import TRUE, And, Call, Defined, Diff, Rel, RootCount, Sym, lift
from verify.obligations import Scope, Unsupported
from verify.provers.decide import proves
from verify.provers.effort import Effort
from verify.provers.lowering.case import explore
from verify.provers.real.logic import every
from verify.provers.real.solve import Problem

x, y, a, t = Sym("x"), Sym("y"), Sym("a"), Sym("t")
SIGNS = (("a", "positive"), ("x", "real"), ("y", "nonnegative"))


def formula(chance, depth, leaves=(x, x, y, a)):
    if depth == 0 or chance.random() < 0.12:
        return chance.choice([*leaves, lift(chance.choice([1, 2, -1, Fraction(1, 2), 3]))])
    p, q = formula(chance, depth - 1, leaves), formula(chance, depth - 1, leaves)
    exponent = chance.choice([2, 3, -1, -2, Fraction(1, 2), Fraction(3, 2), Fraction(-1, 3), a, 1 - a, 1 / a])
    function = chance.choice(["sqrt", "sqrt", "abs", "abs", "log", "exp", "sin"])
    slope = Diff(p * q, chance.choice("xy"))
    return chance.choice([p + q, p - q, p * q, p * q, p / q, p**exponent, Call(function, p), slope])


def statement(chance):
    if chance.random() < 0.25:
        end = chance.choice([x, y, lift(0)])
        within = chance.choice([TRUE, Rel(t, ">", end), And((Rel(end, "<=", t), Rel(t, "<", a + 2)))])
        of = formula(chance, 2, (t, t, t, x, y)) - formula(chance, 1, (t, a))
        return RootCount(of, "t", within, (chance.choice([0, 1, 1, 2]),))
    if chance.random() < 0.15:
        return Defined(formula(chance, 3))
    return Rel(formula(chance, 3), chance.choice(["<", ">=", "=", "!="]), formula(chance, 1))


def survives(seed):
    """None if the evaluator has no answer at the random point; else whether the solver leaves it possible."""
    chance = random.Random(seed)
    claim = statement(chance)
    values = {"x": chance.choice([-2, -1, 0, 0, 1, 4]), "y": chance.choice([0, 0, 1, 4])}
    point = {name: lift(v) for name, v in {**values, "a": chance.choice([Fraction(1, 2), 1, 2])}.items()}
    pinned = [Rel(Sym(name), op, value) for name, value in point.items() for op in ("<=", ">=")]
    scope = Scope(SIGNS, tuple(pinned), (claim,) if chance.random() < 0.5 else ())
    answer = truth(claim, Evaluator.at(point))
    if answer is None or not admits(scope, Evaluator.at(point)):
        return None
    effort = Effort.lasting(60)

    def lowered(case):
        case.thorough = bool(seed % 2)
        possible = case.possibly(claim, answer)
        return every([possible, case.facts.logarithmic(case.state.adding(possible))])

    try:
        for case, possible in explore(scope, lowered, effort, proves):
            state = case.state.adding(possible)
            if Problem(state.adding(*case.facts.comparing(state.factors, 1))).attack(0, effort) != "unsat":
                return True
    except Unsupported:
        return None
    print(seed, text(claim), answer, {name: text(value) for name, value in point.items()})
    return False


@pytest.mark.parametrize("start", [0, 60])
def test_a_true_point_is_never_ruled_out(start):
    outcomes = [survives(seed) for seed in range(start, start + 60)]
    assert False not in outcomes
    assert outcomes.count(True) > 25
