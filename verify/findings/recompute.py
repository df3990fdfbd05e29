"""Ways to test whether one error is inherited from another: each is a claim for the engine to judge."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from verify.audit.model import Assertion, System, Verdict
from verify.findings.lineage import Suspect
from verify.findings.trees import rewritten, trees_in
from verify.kinds import matrices
from verify.kinds.common import Site, localised, total
from verify.language.reader import FormulaError, Vocabulary, read
from verify.language.singular import computed
from verify.language.tree import (
    ONE,
    ZERO,
    Diff,
    Expr,
    Matrix,
    Node,
    Num,
    Pow,
    Rel,
    Statement,
    Subs,
    Sym,
    literal_integer,
    symbols,
    walk,
)
from verify.obligations import conjuncts
from verify.results import Result

MAX_PREMISES = 3
_FROM_JACOBIAN = ("jacobian", "determinant", "trace", "eigenvalues", "characteristic", "stability")


@dataclass(frozen=True)
class Test:
    """If `assertion` is proved, the error comes from `sources`; if it is refuted, not from them alone."""

    sources: tuple[str, ...]
    assertion: Assertion
    provided: Assertion | None = None
    """The test means something only if this is proved."""
    confirms: bool = True
    clears: Verdict | None = "refuted"
    """The verdict which shows that the claim fails on its own account."""
    cures: bool = False
    """`assertion` is the claim itself, with the sources corrected."""


def tests(heir: Assertion, suspects: Sequence[Suspect], vocabulary: Vocabulary) -> Iterator[Test]:
    if heir.system:
        yield from _on_misprinted_matrix(heir, suspects)
        yield from _on_other_system(heir, suspects, vocabulary)
        yield from _harmless_at_point(heir, suspects)
    if heir.kind in ("formula", "exists", "roots"):
        for suspect in [s for s in suspects if not s.screened][:MAX_PREMISES]:
            for true, printed in _wrong_formulas(suspect)[:2]:
                yield from _with_formula(heir, suspect, true, printed)
    yield from _where_premises_hold(heir, [s for s in suspects if not s.screened])


def _on_misprinted_matrix(heir: Assertion, suspects: Sequence[Suspect]) -> Iterator[Test]:
    """The claim about a system that is the true one but for its linear part, which is as the paper has it."""
    if heir.kind not in _FROM_JACOBIAN or heir.system is None:
        return
    site, n = Site.of(heir), len(heir.system.variables)
    rows, invariants = [list(row) for row in site.jacobian], dict[str, Expr]()
    used, placed = [], set[tuple[int, int]]()
    for suspect in suspects:
        source = suspect.claim.assertion
        if source.system != heir.system or source.at not in (None, heir.at) or source.printed is None:
            continue
        printed = localised(source).printed if source.at else source.printed
        here = site.here if source.at is None else lambda expr: expr
        if source.kind == "jacobian":
            for (i, j), entry in _entries(source, printed):
                if (i, j) not in placed:
                    placed.add((i, j))
                    rows[i][j] = here(entry)
            used.append(suspect)
        elif source.kind in ("determinant", "trace") and isinstance(printed, Expr):
            decides = heir.kind == source.kind or (n == 2 and heir.kind in _FROM_JACOBIAN[3:])
            if decides:
                invariants.setdefault(source.kind, here(printed))
                used.append(suspect)
    if invariants:
        trace = invariants.get("trace") or matrices.trace(rows)
        determinant = invariants.get("determinant") or matrices.determinant(rows)
        rows = _companion(n, trace, determinant)
    # Higher terms are lost in a companion matrix, and may not exist where a power is fractional.
    higher = any(word in (heir.is_ or "") for word in ("-node", "cusp"))
    rough = any(isinstance(p, Pow) and literal_integer(p.exponent) is None for p in walk(*heir.system.field))
    partial = higher and (bool(invariants) or rough)
    if partial:  # the linear part can still show that the type does not follow
        heir = replace(heir, is_="non-hyperbolic", iff=None, given=(*heir.given, *filter(None, [heir.iff])))
    if used and (mimic := _linearised(heir, rows, [s.claim.assertion for s in used])):
        yield Test(_relevant(heir, used), mimic, confirms=not partial)


def _harmless_at_point(heir: Assertion, suspects: Sequence[Suspect]) -> Iterator[Test]:
    """A wrong general formula may still give the right value at the point that the claim is about."""
    for suspect in suspects if heir.at and heir.kind not in _FROM_JACOBIAN else ():
        source = suspect.claim.assertion
        if (
            source.kind in _FROM_JACOBIAN[:3]
            and source.system == heir.system
            and source.at is None
            and source.printed
        ):
            printed = rewritten(
                source.printed, lambda e: Site.of(heir).here(e) if isinstance(e, Expr) else None
            )
            there = replace(
                source, at=heir.at, printed=printed, signs=heir.signs, given=heir.given, assume=heir.assume
            )
            if whole := declared(there, [source]):
                yield Test((suspect.claim.id,), whole, confirms=False, clears="proved")


def _relevant(heir: Assertion, used: Sequence[Suspect]) -> tuple[str, ...]:
    """A trace does not depend on an entry off the diagonal, nor one entry on another."""

    def matters(source: Assertion) -> bool:
        if source.entry is None:
            return True
        return (
            source.entry[0] == source.entry[1] if heir.kind == "trace" else heir.entry in (None, source.entry)
        )

    return tuple(s.claim.id for s in [s for s in used if matters(s.claim.assertion)] or used)


def _entries(source: Assertion, printed: Node | None) -> Iterator[tuple[tuple[int, int], Expr]]:
    if isinstance(printed, Matrix):
        yield from (((i, j), entry) for i, row in enumerate(printed.rows) for j, entry in enumerate(row))
    elif isinstance(printed, Expr):
        i, j = source.entry or (1, 1)
        yield (i - 1, j - 1), printed


def _companion(n: int, trace: Expr, determinant: Expr) -> list[list[Expr]]:
    """A matrix with this trace and determinant (in one dimension they are the same)."""
    if n == 1:
        return [[trace]]
    rows: list[list[Expr]] = [[ONE if j == i + 1 else ZERO for j in range(n)] for i in range(n)]
    rows[-1][0], rows[-1][-1] = determinant if n % 2 else -determinant, trace
    return rows


def _linearised(
    heir: Assertion, rows: Sequence[Sequence[Expr]], sources: Sequence[Assertion]
) -> Assertion | None:
    local, site = localised(heir), Site.of(heir)
    prefix = "z" * (1 + max((len(name) for name, _ in heir.signs), default=0))  # longer than any name in use
    offsets = [Sym(f"{prefix}_{k + 1}") for k in range(len(rows))]
    point = site.point or tuple(map(Sym, site.system.variables))
    moved = Site(site.system, tuple(x + dx for x, dx in zip(point, offsets, strict=True)))
    field = tuple(
        moved.here(f)
        + total((new - old) * dx for new, old, dx in zip(row, true, offsets, strict=True) if new != old)
        for f, row, true in zip(site.system.field, rows, site.jacobian, strict=True)
    )
    names = tuple(dx.name for dx in offsets)
    mimic = replace(local, system=System(site.system.name, names, field), at=(ZERO,) * len(rows))
    return declared(replace(mimic, signs=(*heir.signs, *((name, "real") for name in names))), sources)


def declared(claim: Assertion, sources: Sequence[Assertion]) -> Assertion | None:
    """The claim, with the declarations of any symbols that came from `sources`."""
    signs = {name: sign for source in sources for name, sign in source.signs} | dict(claim.signs)
    needed = symbols(*trees_in(claim)).union(dict(claim.signs))
    if not needed <= signs.keys():
        return None
    return replace(claim, signs=tuple((name, signs[name]) for name in sorted(needed)))


def _on_other_system(heir: Assertion, suspects: Sequence[Suspect], vocabulary: Vocabulary) -> Iterator[Test]:
    """A claim about a misprinted system may hold for the right one, and the other way round."""
    for suspect in suspects:
        source = suspect.claim.assertion
        if source.to is None or heir.system is None or source.to.variables != heir.system.variables:
            continue
        if source.to.field != heir.system.field:
            direct = not source.to.name and (suspect.built_on or not suspect.past_proof)
            if direct and (other := declared(replace(heir, system=source.to), [source])):
                yield Test((suspect.claim.id,), other)
        else:
            field = _corrected_field(source.to, suspect.result, vocabulary)
            if field and symbols(*field) <= dict(heir.signs).keys():
                yield Test(
                    (suspect.claim.id,), replace(heir, system=replace(heir.system, field=field)), cures=True
                )


def _corrected_field(system: System, result: Result, vocabulary: Vocabulary) -> tuple[Expr, ...] | None:
    if result.repair and result.repair.key in ("to", "printed"):
        column = formula(result.repair.formula, vocabulary)
        return tuple(row[0] for row in column.rows) if isinstance(column, Matrix) else None
    if len(result.parts) != len(system.field):
        return None
    field = [
        formula(part.correction or "", vocabulary) if part.verdict == "refuted" else printed
        for part, printed in zip(result.parts, system.field, strict=True)
    ]
    found = tuple(component for component in field if isinstance(component, Expr))
    return found if len(found) == len(field) else None


def formula(written: str, vocabulary: Vocabulary) -> Node | None:
    """A formula from a result. None if it is past the reader's limits."""
    try:
        return read(written, vocabulary)
    except FormulaError:
        return None


def failed_links(claim: Assertion, result: Result) -> list[Statement]:
    """The parts of a plain `formula` claim that were refuted."""
    if claim.kind != "formula" or claim.iff or not isinstance(claim.printed, Statement):
        return []
    links = conjuncts(claim.printed)
    if len(links) != len(result.parts):
        return links if len(links) == 1 else []
    return [link for link, part in zip(links, result.parts, strict=True) if part.verdict == "refuted"]


def _wrong_formulas(suspect: Suspect) -> list[tuple[Expr, Expr]]:
    """The quantities that a refuted claim misstates, each with its printed formula."""
    source = localised(suspect.claim.assertion)
    if (
        source.system
        and source.kind in ("determinant", "trace", "jacobian")
        and isinstance(source.printed, Expr)
    ):
        rows = Site.of(source).jacobian
        if source.kind == "jacobian":
            return [(rows[i][j], entry) for (i, j), entry in _entries(source, source.printed)]
        return [((matrices.trace if source.kind == "trace" else matrices.determinant)(rows), source.printed)]
    equations = (
        link for link in failed_links(source, suspect.result) if isinstance(link, Rel) and link.op == "="
    )
    return [
        (e.right, e.left) if computed(e.right) and not computed(e.left) else (e.left, e.right)
        for e in equations
    ]


def _with_formula(heir: Assertion, suspect: Suspect, true: Expr, printed: Expr) -> Iterator[Test]:
    """The claim with the printed formula for the true quantity, or the true quantity for the printed one."""
    name, sources = (suspect.claim.id,), [suspect.claim.assertion]
    inside = set(walk(*filter(None, (heir.printed, heir.of, heir.iff))))
    swaps = [(old, new) for old, new in ((true, printed), (printed, true)) if old in inside]
    swaps = [(old, new) for old, new in swaps if not isinstance(old, Num | Sym)]
    for old, new in swaps:
        change = dict[Node, Node]({old: new}).get
        edited = replace(
            heir, **{key: rewritten(getattr(heir, key), change) for key in ("printed", "of", "iff")}
        )
        if whole := declared(edited, sources):
            yield Test(name, whole, cures=old is printed and len(swaps) == 1)
    relation = heir.printed
    if not swaps and isinstance(relation, Rel) and heir.kind == "formula":
        # The quantity may be written in another way, or be a multiple of the one misstated.
        for key in ("left", "right"):
            side = getattr(relation, key)
            same = declared(replace(heir, printed=Rel(side, "=", true), iff=None), sources)
            edited_ = declared(replace(heir, printed=replace(relation, **{key: printed})), sources)  # type: ignore[arg-type]
            if same and edited_ and symbols(side):
                yield Test(name, edited_, provided=same)


def _where_premises_hold(heir: Assertion, suspects: Sequence[Suspect]) -> Iterator[Test]:
    """The claim at just those values at which the refuted statements are true.

    That says something only if each symbol of a statement means the same in the claim. A wrong equation is
    true only at special values. There a second slip may vanish too, so a proof confirms nothing; and a strict
    inequality may fail by chance, so only a formula that is wrong there as well has an error of its own.
    """
    bound = {*(heir.system.variables if heir.system else ()), heir.in_}
    for node in walk(*trees_in(heir)):
        bound.update(
            node.names if isinstance(node, Subs) else [node.variable] if isinstance(node, Diff) else ()
        )
    names = dict(heir.signs).keys() - bound
    usable = {
        s.claim.id: links
        for s in suspects
        if (links := failed_links(s.claim.assertion, s.result)) and symbols(*links) <= names
    }
    if usable and heir.kind not in ("exists", "connection", "limit-cycle"):
        statements = [link for links in usable.values() for link in links]
        thin = any(isinstance(link, Rel) and link.op == "=" for link in statements)
        if not thin or states_equations(heir):
            yield Test(tuple(usable), replace(heir, given=(*heir.given, *statements)), confirms=not thin)


def states_equations(claim: Assertion) -> bool:
    """Whether a claim only prints formulas for quantities."""
    if isinstance(claim.printed, Statement):
        return not claim.iff and all(
            isinstance(c, Rel) and c.op in ("=", "~=") for c in conjuncts(claim.printed)
        )
    return claim.printed is not None or claim.to is not None
