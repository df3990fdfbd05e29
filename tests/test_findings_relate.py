"""Causes and impact, across the claims of one paper."""

import subprocess
import sys

import pytest
from findings_support import HEAD, audit, paper

from verify.findings.relate import relate
from verify.results import Result

AT = "system = 'L'; at = ['0', '0']"
ENTRY = f"id = 'entry'; kind = 'jacobian'; {AT}; entry = [1, 1]; printed = 'm'"
DEFINED = HEAD + "[define]\nk = '(a + b)(c + 1)'\n[variant.fixed]\ndefine = { k = 'a + b(c + 1)' }\n"
CONSTANT = "id = 'constant'; printed = 'k = subs(a + b(c + 1) + x, x, 0)'"


def causes(found):
    return {f.claim.id: (f.cause, f.cause_confirmed) for f in found.findings if f.result.verdict == "refuted"}


def test_what_follows_from_a_misprinted_entry_inherits_it_and_a_separate_slip_does_not():
    found = audit(
        ENTRY,
        f"id = 'det'; kind = 'determinant'; {AT}; printed = '-a m'; uses = ['entry']",
        f"id = 'trace'; kind = 'trace'; {AT}; printed = 'm - 2a'; uses = ['entry']",
        "id = 'sign'; printed = '-a m < 0'; given = ['m > 0']; uses = ['det']",
        f"id = 'type'; kind = 'stability'; {AT}; is = 'saddle'; given = ['m > 0']; uses = ['sign']",
    )
    inherited, root = (("entry",), True), ((), False)
    assert causes(found) == {"entry": root, "det": inherited, "trace": root, "type": inherited}


def test_a_wrong_abbreviation_is_one_erratum_without_uses_and_in_any_order():
    found = audit(
        "id = 'heir'; printed = 'k - a < b(c + 2)'; states = 'Lemma 1'",
        CONSTANT,
        "id = 'own'; printed = 'k < a'; states = 'Lemma 2'",
        head=DEFINED,
    )
    assert causes(found) == {"heir": (("constant",), True), "constant": ((), False), "own": ((), False)}
    assert found.findings[0].result.repair.formula == "k = a + b*(c + 1)"
    assert [impact.standing for impact in found.impacts] == ["stands once corrected", "falls"]


def test_a_variant_confirms_a_cause_or_shows_a_separate_slip():
    found = audit(
        CONSTANT + "; also = ['fixed']",
        "id = 'heir'; printed = 'k - a < b(c + 2)'; also = ['fixed']",
        "id = 'own'; printed = 'k < a'; uses = ['constant']; also = ['fixed']",
        head=DEFINED,
    )
    root = ((), False)
    assert causes(found) == {
        "constant": root,
        "heir": (("constant",), True),
        "own": root,
        "own@fixed": (("own",), False),
    }


def test_a_claim_about_a_misprinted_system_holds_for_the_corrected_one():
    found = audit(
        "id = 'map'; kind = 'transform'; system = 'L'; map = { x = 'x', y = '2y' }; to = 'M'",
        "id = 'trace'; kind = 'trace'; system = 'M'; printed = '-m - a'; uses = ['map']",
        head=HEAD + "[system.M]\nx = '-m x + 2y'\ny = 'a y'\n",
    )
    assert causes(found)["trace"] == (("map",), True)


def test_an_error_does_not_pass_a_proved_step_to_an_unrelated_formula():
    found = audit(
        "id = 'first'; printed = 'u > v'",
        "id = 'step'; printed = 'a > 0'; uses = ['first']",
        "id = 'other'; printed = 'a > b'; uses = ['step']",
    )
    assert causes(found)["other"] == ((), False)


def test_claims_that_explain_each_other_have_one_root():
    found = causes(audit(CONSTANT, CONSTANT.replace("'constant'", "'again'"), head=DEFINED))
    assert found == {"constant": ((), False), "again": (("constant",), True)}


def test_a_long_chain_points_to_its_start_with_one_batch():
    loaded = paper("printed = 'a < 0'", *(f"printed = 'a < 0'; uses = ['c{k}']" for k in range(1500)))
    batches = []

    def rejudge(assertions):
        batches.append(assertions)
        return [Result("undecided")] * len(assertions)

    found = relate(loaded, [Result("refuted")] * len(loaded.claims), rejudge)
    assert {finding.cause for finding in found.findings[1:]} == {("c0",)}
    assert len(batches) == 1


@pytest.mark.parametrize(
    ("parts", "standing"),
    [
        (["printed = 'a > 0'"], "stands"),
        (["printed = 'a > 0'", "kind = 'prose'; says = 'More'"], "not checked"),
        (["printed = 'a > 0'; given = ['a < 0']"], "not checked"),
        (["printed = 'a < 0'; reading = 'reconstructed'"], "not checked"),
        (["printed = 'a > 0'; reading = 'added'"], "not checked"),
        (["printed = 'a < 0'", "kind = 'prose'; says = 'More'"], "falls"),
        ([f"kind = 'stability'; {AT}; is = 'repeller'; given = ['m > 0']"], "falls"),
        (["printed = 'a v > 0'"], "stands once corrected"),
        (["printed = 'a > b'", "printed = 'a + b > b'; reading = 'added'"], "stands once corrected"),
        (["printed = 'a > b'", "printed = 'a > 2b'; reading = 'added'"], "falls"),
    ],
)
def test_standing(parts, standing):
    [impact] = audit(*(f"{part}; states = 'Theorem 1'" for part in parts)).impacts
    assert (impact.name, impact.standing) == ("Theorem 1", standing)


def test_without_states_where_tells_a_statement_from_its_proof():
    found = audit(
        "printed = 'a > 0'; where = 'Lemma 2.1 (ii)'",
        "printed = 'a > b'; where = 'Proof of Lemma 2.1'",
        "printed = 'b > 0'; where = 'Theorem A, proof'",
        "printed = 'b < 0'; where = 'Section 3'",
    )
    assert [(i.name, i.standing, i.claims, i.errors) for i in found.impacts] == [
        ("Lemma 2.1", "stands", ("c0",), ("c1",)),
        ("Theorem A", "not checked", (), ()),
    ]


def test_relating_loads_no_algebra():
    code = (
        "import sys, verify.findings.relate; print({'sympy', 'symengine', 'flint', 'z3'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_a_general_formula_passes_no_error_through_its_right_value_at_the_point():
    found = audit(
        "id = 'entry'; kind = 'jacobian'; system = 'L'; entry = [1, 1]; printed = 'x - m'",
        f"id = 'there'; kind = 'jacobian'; {AT}; entry = [1, 1]; printed = '-m'; uses = ['entry']",
        f"id = 'type'; kind = 'stability'; {AT}; is = 'saddle-node'; uses = ['there']",
    )
    assert causes(found) == {"entry": ((), False), "type": ((), False)}
