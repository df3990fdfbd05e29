"""Z3's decision procedure for real arithmetic, given polynomials only.

Each call has its own context and a limit in Z3's own units of work, so that its answer does not depend
on earlier calls or on how busy the machine is. The wall-clock limit is only a backstop.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal

from verify.language.tree import Root
from verify.provers.effort import Effort
from verify.provers.real.logic import MASKS, All, Atom, Formula, Poly
from verify.provers.real.state import State

Value = Fraction | Root
Model = dict[int, Value]

WORK_PER_SECOND = 3_000_000
"""Roughly what nlsat gets through; it converts a budget in seconds into a reproducible limit."""
_OPERATORS = {mask: "distinct" if op == "!=" else op for op, mask in MASKS.items()}


def _number(value: Any) -> str:
    text = f"(/ {abs(value.numerator)}.0 {value.denominator}.0)"
    return text if value >= 0 else f"(- {text})"


def _constant(value: Value) -> str:
    if isinstance(value, Fraction):
        return _number(value)
    terms = " ".join(
        f"(* {c if c >= 0 else f'(- {-c})'} (^ x {k}))" if k else str(c) if c >= 0 else f"(- {-c})"
        for k, c in enumerate(value.coefficients)
    )
    return f"(root-obj (+ {terms}) {value.index + 1})"


def _polynomial(poly: Poly) -> str:
    terms = [
        f"(* {_number(c)}{''.join(f' x{i}' * int(k) for i, k in enumerate(monomial) if k)} 1.0)"
        for monomial, c in poly.terms()
    ]
    return f"(+ 0.0 {' '.join(terms)})" if terms else "0.0"


def _formula(formula: Formula) -> str:
    if isinstance(formula, bool):
        return str(formula).lower()
    if isinstance(formula, Atom):
        return f"({_OPERATORS[formula.mask]} (* 1.0 {' '.join(f'f{f.serial}' for f in formula.factors)}) 0.0)"
    return f"({'and' if isinstance(formula, All) else 'or'} {' '.join(map(_formula, formula.parts))})"


def _value(numeral: Any) -> Value:
    import z3

    if z3.is_rational_value(numeral):
        return Fraction(numeral.numerator_as_long(), numeral.denominator_as_long())
    return Root(tuple(c.numerator_as_long() for c in numeral.poly()), numeral.index() - 1)


def _declarations(variables: Sequence[int], fixed: Mapping[int, Value]) -> str:
    return "".join(
        f"(define-fun x{i} () Real {_constant(fixed[i])})" if i in fixed else f"(declare-const x{i} Real)"
        for i in variables
    )


def check(
    state: State, seconds: float, effort: Effort, order: int = 0, fixed: Mapping[int, Value] | None = None
) -> Model | Literal["unsat", "unknown"]:
    """Solve with some variables `fixed`. Different `order`s try different orders of the variables."""
    import z3

    effort.check()
    fixed = fixed or {}
    context = z3.Context()
    strategy = "variable_ordering_strategy"
    options: list[dict[str, int]] = [{}, {strategy: 1}, {"reorder": False}, {strategy: 5}]
    chosen = options[order] if order < len(options) else {"shuffle_vars": True, "seed": order}
    solver = z3.Then(
        z3.With("simplify", som=False, ctx=context),
        z3.Tactic("tseitin-cnf", context),
        z3.With("nlsat", ctx=context, **chosen),
        ctx=context,
    ).solver()
    solver.set(
        rlimit=int(seconds * WORK_PER_SECOND),
        timeout=max(1, int(1000 * min(effort.left(), 4 * seconds + 0.4))),
    )
    irrational = {i: value for i, value in fixed.items() if isinstance(value, Root) and i in state.variables}
    script = [
        _declarations(state.variables, {i: value for i, value in fixed.items() if i not in irrational}),
        *(f"(assert {_isolating(i, value)})" for i, value in irrational.items()),
        *(f"(define-fun f{f.serial} () Real {_polynomial(f.poly)})" for f in state.factors),
        *(f"(assert {_formula(formula)})" for formula in state.formulas),
    ]
    try:
        solver.from_string("\n".join(script))
        answer = solver.check()
        if answer != z3.sat:
            return "unsat" if answer == z3.unsat else "unknown"
        model = solver.model()
        free = (i for i in state.variables if i not in fixed)
        return {**{i: _value(model.eval(z3.Real(f"x{i}", context), True)) for i in free}, **fixed}
    except z3.Z3Exception:
        return "unknown"


def _isolating(x: int, root: Root) -> str:
    """nlsat takes no irrational constants, so the variable is pinned by its equation and an interval."""
    from verify.kernel.evaluate import Evaluator
    from verify.kernel.numbers import bounds

    low, high = bounds(Evaluator({}).value(root), 64)
    terms = " ".join(f"(* {_number(c)} 1.0{f' x{x}' * k})" for k, c in enumerate(root.coefficients))
    return f"(and (= (+ {terms}) 0.0) (<= {_number(low)} x{x}) (<= x{x} {_number(high)}))"


def quotient(top: Poly, bottom: Poly, values: Mapping[int, Value]) -> Value | None:
    """top/bottom at algebraic values; None if its degree is too high for Z3."""
    import z3

    context = z3.main_ctx()  # plain arithmetic, which no history can change
    script = _declarations(sorted(values), values) + "(declare-const r Real)"
    script += f"(assert (= r (/ {_polynomial(top)} {_polynomial(bottom)})))"
    result = z3.simplify(z3.parse_smt2_string(script, ctx=context)[0].arg(1))
    return _value(result) if z3.is_rational_value(result) or z3.is_algebraic_value(result) else None
