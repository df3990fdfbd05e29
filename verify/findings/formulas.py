"""Repairs of printed formulas: an equation, an entry of a matrix, an equation of a system."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, product

from verify.audit.model import Assertion
from verify.findings.boundaries import atoms
from verify.findings.inquiry import Inquiry
from verify.findings.misprints import Edit, Misprint
from verify.findings.probe import Probe, general_point
from verify.findings.trees import alike, redefined, rewritten, size
from verify.kernel.evaluate import Evaluator
from verify.kernel.numbers import Undefined, Unknown
from verify.kernel.truth import SIGNS
from verify.kinds.common import Site, localised, total
from verify.kinds.matrices import trace
from verify.language.printing import text
from verify.language.singular import computed
from verify.language.tree import Abbrev, Expr, Matrix, Node, Num, Or, Rel, Statement, Sym, symbols
from verify.obligations import Obligation, Scope, conjuncts
from verify.results import Repair

MAX_EDITS = 3
LONG_BOUND = 12
"""Nodes in a bound that would hardly come within one slip of the other side by chance."""
OTHER_SIDE = 4
"""The extra cost of editing the side from which the paper starts, and not the one at which it arrives."""


@dataclass(frozen=True)
class Target:
    """A printed formula that should equal `true`. `put` gives the claim with another in its place."""

    true: Expr
    printed: Expr
    put: Callable[[Assertion, Expr], Assertion]
    label: str = ""
    penalty: int = 0


def repair_formulas(inquiry: Inquiry) -> Repair | None:
    """One edit for each formula that fails, such that the claim with all of them is proved."""
    claim, scope = inquiry.assertion, inquiry.argument.scope
    if claim.kind == "eigenvalues":
        groups = [list(_eigenvalues(claim))]
    else:
        groups = [list(_targets(inquiry, failure.obligation)) for failure in inquiry.failures]
    if not groups or not all(groups) or (found := general_point(scope, inquiry.effort)) is None:
        return None
    point, at = found
    if retimed := _retimed(inquiry, at):
        return retimed
    if len(groups) > 1 and isinstance(claim.printed, Statement):
        groups = groups[:1] if _share_a_side(groups) else groups
    searches = [_edits(group, scope, at, claim) for group in groups]
    choices = (
        ((edit,) for edit in searches[0]) if len(groups) == 1 else product(*(islice(s, 1) for s in searches))
    )
    for chosen in islice(choices, MAX_EDITS):
        edited, repair = _applied(claim, chosen)
        if trivial(edited):  # any larger edit would only disguise that
            return None
        if inquiry.proved(edited, point):
            return repair
    return None


def repair_bound(inquiry: Inquiry) -> Repair | None:
    """For a weak inequality whose right side, but for one slip, is the value of its left."""
    claim, scope, link = inquiry.assertion, inquiry.argument.scope, inquiry.assertion.printed
    if not (isinstance(link, Rel) and link.op in ("<=", ">=")) or computed(link.right):
        return None
    if size(link.right) < LONG_BOUND or (found := general_point(scope, inquiry.effort)) is None:
        return None
    target = Target(
        link.left, link.right, lambda c, new: replace(c, printed=replace(link, right=new)), "right side"
    )
    slips = Misprint(link.left, link.right, scope, _probe(target, found[1], claim)).slips()
    for edit in sorted(slips, key=lambda edit: edit.rank)[:1]:
        edited, repair = _applied(claim, [(target, edit)])
        if inquiry.proved(edited, found[0]):
            return repair
    return None


def _retimed(inquiry: Inquiry, at: Evaluator) -> Repair | None:
    """If every equation of a rescaled system is off by one factor, the slip is in the change of time."""
    claim, failures = inquiry.assertion, inquiry.failures
    sides = failures[0].obligation.sides if failures else None
    if not (claim.time and claim.to and sides) or len(failures) < max(2, len(claim.to.field)):
        return None
    target = Target(claim.time * sides[0] / sides[1], claim.time, lambda c, new: replace(c, time=new))
    for _, edit in islice(_edits([target], inquiry.argument.scope, at, claim), 1):
        if not edit.abbreviation and inquiry.proved(target.put(claim, edit.formula)):
            new = text(edit.formula)
            return Repair(f"the time factor: {edit.words}", "time", new, text(claim.time), new)
    return None


def _share_a_side(groups: list[list[Target]]) -> bool:
    """In `a = b = c`, a slip in `b` breaks two links."""
    return len(groups) == 2 and any(a.printed == b.true for a in groups[0][:1] for b in groups[1][:1])


def _edits(
    targets: list[Target], scope: Scope, at: Evaluator, claim: Assertion
) -> Iterator[tuple[Target, Edit]]:
    try:
        searches = [(t, Misprint(t.true, t.printed, scope, _probe(t, at, claim))) for t in targets]
    except (Undefined, Unknown):
        return
    slips = [(target, edit) for target, search in searches for edit in search.slips()]
    yield from sorted(slips, key=lambda pair: pair[0].penalty + pair[1].rank)[:2]
    for target, search in searches:
        yield from ((target, edit) for edit in (() if target.penalty else search.solved()))


def _probe(target: Target, at: Evaluator, claim: Assertion) -> Probe:
    """Values at the point. In a formula for a quantity `at` a point, a state stands for its coordinate."""
    if claim.at is not None and claim.system is not None:
        site, free = Site.of(claim), symbols(*claim.at)
        written = symbols(target.printed).intersection(claim.system.variables) - free
        if written:
            at = Evaluator({**at.values, **{x: at.value(site.here(Sym(x))) for x in sorted(written)}})
    return Probe(at, [target.printed, *(claim.system.field if claim.system and claim.at is None else ())])


def _applied(claim: Assertion, chosen: Sequence[tuple[Target, Edit]]) -> tuple[Assertion, Repair]:
    """The claim with the edits made. An edit to an abbreviation must mend all of it, so it is made alone."""
    chosen = [pair for pair in chosen if pair[1].abbreviation][:1] or chosen
    target, edit = chosen[0]
    if name := edit.abbreviation:
        claim, key, formula = redefined(claim, name, edit.formula), "define", f"{name} = {text(edit.formula)}"
    else:
        for each, change in chosen:
            claim = each.put(claim, change.formula)
        key, formula = ("to" if claim.to and claim.to.name else "printed"), text(_printed(claim))
    says = "; ".join(f"{t.label}: {e.words}" if t.label and not name else e.words for t, e in chosen)
    old, new = (text(term) if term else None for term in edit.terms)
    return claim, Repair(says, key, formula, old, new)


def _printed(claim: Assertion) -> Node:
    """A system is shown as the column of its right-hand sides."""
    if claim.to:
        return Matrix(tuple((component,) for component in claim.to.field))
    assert claim.printed is not None
    return claim.printed


def trivial(claim: Assertion) -> bool:
    """Whether a statement now compares a formula with itself, repeats a condition, or allows every case."""
    if not isinstance(claim.printed, Statement):
        return False
    relations = [atom for atom in atoms(claim.printed) if isinstance(atom, Rel)]
    conditions = conjuncts(*claim.given, *filter(None, [claim.iff]))
    repeats = all(any(alike(part, c) for c in conditions) for part in conjuncts(claim.printed))
    one_pair = isinstance(claim.printed, Or) and len({(r.left, r.right) for r in relations}) == 1
    exhaustive = one_pair and len({sign for r in relations for sign in SIGNS.get(r.op, ())}) == 3
    return repeats or exhaustive or all(alike(relation.left, relation.right) for relation in relations)


def _targets(inquiry: Inquiry, obligation: Obligation) -> Iterator[Target]:
    claim = inquiry.assertion
    if claim.kind == "formula":
        if isinstance(obligation.goal, Rel) and obligation.sides:
            yield from _sides(obligation.goal, obligation.sides)
        return
    if obligation.sides is None:
        return
    true, index = obligation.sides[0], inquiry.argument.required.index(obligation)
    if claim.to:
        yield Target(
            true, claim.to.field[index], lambda c, new: _with_equation(c, index, new), obligation.label
        )
    elif isinstance(claim.printed, Matrix):
        i, j = divmod(index, len(claim.printed.rows))
        yield Target(
            true, claim.printed.rows[i][j], lambda c, new: _with_entry(c, i, j, new), obligation.label
        )
    elif isinstance(claim.printed, Expr):
        yield Target(true, claim.printed, lambda c, new: replace(c, printed=new))
        if claim.kind == "characteristic" and claim.system and len(claim.system.variables) % 2:
            yield Target(-true, claim.printed, lambda c, new: replace(c, printed=new))


def _sides(link: Rel, sides: tuple[Expr, Expr]) -> Iterator[Target]:
    """The printed result, and at a cost the other side."""
    true, printed = sides
    for penalty, (wanted, side) in ((0, (true, printed)), (OTHER_SIDE, (printed, true))):
        if not computed(side) and not (isinstance(side, Sym | Num) and penalty):
            label = "" if isinstance(side, Abbrev) else "left side" if side == link.left else "right side"
            yield Target(wanted, side, partial(_with_side, side), label, penalty)


def _with_side(side: Expr, claim: Assertion, new: Expr) -> Assertion:
    def change(node: Node) -> Node | None:
        return (new if node == side else node) if isinstance(node, Expr) else None

    return replace(claim, printed=rewritten(claim.printed, change))


def _eigenvalues(claim: Assertion) -> Iterator[Target]:
    """If only one is misprinted, the trace tells what it should be."""
    local = localised(claim).printed
    assert isinstance(claim.printed, Matrix) and isinstance(local, Matrix)
    row = local.rows[0]
    for k, printed in enumerate(claim.printed.rows[0]):
        true = trace(Site.of(claim).jacobian) - total(row[:k] + row[k + 1 :])
        yield Target(true, printed, partial(_with_eigenvalue, k), f"eigenvalue {k + 1}")


def _with_eigenvalue(k: int, claim: Assertion, new: Expr) -> Assertion:
    return _with_entry(claim, 0, k, new)


def _with_entry(claim: Assertion, i: int, j: int, new: Expr) -> Assertion:
    assert isinstance(claim.printed, Matrix)
    rows = [list(row) for row in claim.printed.rows]
    rows[i][j] = new
    return replace(claim, printed=Matrix(tuple(map(tuple, rows))))


def _with_equation(claim: Assertion, k: int, new: Expr) -> Assertion:
    assert claim.to is not None
    return replace(claim, to=replace(claim.to, field=(*claim.to.field[:k], new, *claim.to.field[k + 1 :])))
