"""Counting and ranking, the wording of claims, the terminal, and the letters."""

import re
import shutil
import subprocess
from dataclasses import replace

import pytest
from report_support import hostile, paper, sample

from verify.audit.loader import load
from verify.kinds import KINDS
from verify.language.latex import latex
from verify.language.printing import text
from verify.language.reader import Vocabulary, read
from verify.language.tree import symbols
from verify.report import html, letters, passages, terminal
from verify.report.difference import contrast
from verify.report.summary import CLASSES, Digest, counts
from verify.results import Audit, Finding, Impact, Part, Repair, Result, Value
from verify.runner.files import bundled


def with_causes(**causes):
    audit = sample()
    findings = tuple(replace(f, cause=causes.get(f.claim.id, f.cause)) for f in audit.findings)
    return Digest(replace(audit, findings=findings))


def test_each_claim_is_counted_once_and_only_printed_root_errors_are_errata():
    expected = dict.fromkeys(CLASSES, 1) | {"errata": 2, "consequences": 2, "claims": 14, "unexpected": 1}
    assert counts(sample()) == expected


def test_an_error_that_overturns_a_theorem_through_its_heirs_comes_first():
    first, second = Digest(sample()).errata
    assert (first.root.claim.id, first.gravity, second.root.claim.id, second.gravity) == (
        "entry",
        0,
        "slip",
        2,
    )
    assert [heir.claim.id for heir in first.heirs] == ["heir", "grandchild"]


@pytest.mark.parametrize("cause", ["edge", "ours", "doubt", "fine", "missing", "slip"])
def test_an_error_is_not_hidden_under_what_is_no_error(cause):
    assert with_causes(slip=(cause,)).classes["slip"] == "errata"


def test_a_false_theorem_is_not_blamed_on_a_slip_without_confirmation():
    audit = sample()
    digest = Digest(replace(audit, findings=tuple(replace(f, cause_confirmed=False) for f in audit.findings)))
    assert [(f.root.claim.id, f.gravity) for f in digest.errata] == [
        ("grandchild", 0),
        ("entry", 1),
        ("slip", 2),
    ]


def test_circular_causes_lose_no_claim():
    assert set(with_causes(entry=("grandchild",)).numbers) == {"slip", "entry", "heir", "grandchild"}


def test_what_follows_from_a_damaged_reading_is_no_erratum():
    [family] = with_causes(slip=("damaged",)).families("check_against_pdf")
    assert [heir.claim.id for heir in family.heirs] == ["slip"]


@pytest.mark.parametrize(
    ("printed", "correct", "old", "new"),
    [
        ("a x + 2 + 2b", "a x + 3 + 2b", "2", "3"),
        ("x(a + x)", "x(a - x)", "x", "- x"),
        ("a/(x + b)", "a/(x + b)^2", "x + b", "(x + b)^{2}"),
        ("a + b", "a + b + x", None, "x"),
        ("x(a - b)", "2x(a - b)", None, "2"),
        ("a = b + x = 2b", "a = b + a = 2b", "x", "a"),
        ("a + b", "x^2", None, None),
    ],
)
def test_only_the_differing_term_is_marked(printed, correct, old, new):
    trees = [read(formula, Vocabulary("abx")) for formula in (printed, correct)]
    for tree, shown, marked in zip(trees, contrast(*trees), (old, new), strict=True):
        markup = latex(shown.node, shown.highlight)
        assert text(shown.node) == text(tree)
        assert markup.count(r"\boxed") == (marked is not None)
        assert marked is None or f"boxed{{{marked}}}".replace(" ", "") in markup.replace(" ", "")


def test_every_kind_is_worded_and_no_printed_formula_is_left_out():
    assert set(KINDS) <= set(passages._SAYS)
    for claim in (claim for path in bundled() for claim in load(path).claims if claim.kind != "prose"):
        assertion = claim.assertion
        shown = [piece.node for piece in passages.statement(assertion) if isinstance(piece, passages.Formula)]
        stated = filter(None, (assertion.printed, assertion.iff, assertion.of, *(assertion.at or ())))
        assert symbols(*stated) <= symbols(*shown), claim.id


def test_the_terminal_is_brief_and_ends_with_what_was_not_expected(capsys):
    terminal.print_audits([sample()])
    out = capsys.readouterr().out
    assert "Falls: Theorem 1" in out and "inherited by 2: heir, grandchild" in out
    assert "fine" not in out and out.count("\n") < 55
    assert re.search(r"two.toml:\d+: open: undecided, expected proved\n1 unexpected verdict in 14", out)


def test_an_explanation_has_the_formula_the_fix_and_both_values(capsys):
    terminal.print_explanation(sample(), "entry")
    out = capsys.readouterr().out
    for shown in ("a - 2*x + y", "a - 2*x - y", "y' = y*(x - b)", "b = 1/2", "true: -1", "printed: 1"):
        assert shown in out


def test_the_terminal_takes_no_text_for_markup_or_control(capsys):
    audit = hostile()
    terminal.print_audits([audit])
    for finding in audit.findings:
        terminal.print_explanation(audit, finding.claim.id)
    out = capsys.readouterr().out
    assert "[bold]tag[/nothing]" in out and ":smile:" in out
    assert not set(out) & set("\x1b\x9b\x00\u202e")


def test_a_letter_ranks_errata_and_keeps_other_findings_apart():
    letter = letters.markdown(sample())
    order = [
        "1. Section 2",
        r"a - 2 x\boxed{ - y}",
        "Carried into",
        "2. slip",
        "## To check against the PDF",
        "### damaged",
    ]
    positions = [letter.index(part) for part in order]
    assert positions == sorted(positions)
    assert "ours" not in letter and "transcription" in letter


def test_a_letter_says_what_becomes_of_an_erratum_under_a_variant():
    variant = "[variant.plus]\nsays = 'With the other sign'\ndefine = { G = 'a + b' }"
    read = paper(f"id = 'c'\nprinted = 'G > 0'\nalso = ['plus']\n{variant}")
    audit = Audit(read, tuple(map(Finding, read.claims, (Result("refuted"), Result("proved")))))
    assert "With the other sign: proved." in letters.markdown(audit)


def test_markdown_keeps_text_as_text():
    from markdown_it import MarkdownIt  # Rich's own parser

    rendered = MarkdownIt().render(letters.markdown(hostile()))
    assert set(re.findall(r"<(\w+)", rendered)) == {"h1", "h2", "h3", "p", "ul", "li", "strong"}
    assert rendered.count("<h1>") == 1 and "[a](javascript:alert(1))" in rendered


def every_character():
    audit = sample()
    title = " ".join(map(chr, [*range(0x530), *range(0x1E00, 0x2300), 0xFFFD, 0x1F600, 0xD800]))
    return replace(audit, paper=replace(audit.paper, title=title))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("make", [every_character, hostile, lambda: Audit(paper(), ())])
def test_the_latex_letter_compiles(make, tmp_path):
    (tmp_path / "letter.tex").write_text(letters.latex(make()), encoding="ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "letter.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-1500:]
    assert (tmp_path / "letter.pdf").stat().st_size


@pytest.mark.parametrize(
    ("keys", "repair", "printed", "correct"),
    [
        ("printed = 'G > 0'", ("define", "G = a + b"), "G = a - b", "G = a + b"),
        ("printed = 'a > 1'\niff = 'a < 1'", ("iff", "a > 1"), "a < 1", "a > 1"),
        (
            "kind = 'stability'\nsystem = 'S'\nat = ['0', '0']\nis = 'attractor'",
            ("is", "saddle"),
            "an attractor",
            "a saddle",
        ),
        ("kind = 'roots'\nof = 'x^2 - G'\nin = 'x'\ncount = 1", ("count", "0 or 2"), "1", "0 or 2"),
        (
            "kind = 'transform'\nsystem = 'S'\nmap = { x = 'x', y = 'y' }\n"
            "printed = { x = 'x', y = 'y + b' }",
            ("printed", r"\begin{pmatrix} x \\ y - b \end{pmatrix}"),
            "y + b",
            "y - b",
        ),
    ],
)
def test_a_repair_is_shown_beside_the_very_thing_that_it_changes(keys, repair, printed, correct, capsys):
    read = paper(f"id = 'c'\n{keys}")
    result = Result("refuted", repair=Repair("something", *repair))
    terminal.print_explanation(Audit(read, (Finding(read.claims[0], result),)), "c")
    shown = re.findall(r"^  (?:Printed|Correct) +(?:.*: )?(.*)", capsys.readouterr().out, re.M)
    assert shown == [printed, correct]


def alone(keys, result):
    read = paper(f"id = 'c'\nexpect = 'refuted'\n{keys}")
    return Audit(read, (Finding(read.claims[0], result),))


def brief(audit, capsys):
    terminal.print_audits([audit])
    return " ".join(capsys.readouterr().out.split())


def test_the_terminal_cuts_nothing(capsys):
    reason = "It fails" + " again and" * 30 + " again."
    assert reason in brief(alone("kind = 'bounded'\nsystem = 'S'", Result("refuted", reason=reason)), capsys)


@pytest.mark.parametrize(
    ("keys", "result", "shown"),
    [
        (
            "printed = 'a/b + 1 <= a + 1'",
            Result("refuted", repair=Repair("a missing divisor b", "printed", "a/b + 1 <= a/b + 1")),
            "repair: A missing divisor b. correct: right side: a/b + 1 1 claim",
        ),
        (
            "printed = 'a > b'",
            Result("refuted", repair=Repair("a in place of b", "given", "")),
            ": a in place",
        ),
        (
            "kind = 'transform'\nsystem = 'S'\nmap = { x = 'x', y = 'y' }\n"
            "printed = { x = 'x', y = 'y + b' }",
            Result(
                "refuted", repair=Repair("a sign", "printed", r"\begin{pmatrix} x \\ y - b \end{pmatrix}")
            ),
            "correct: y' = y - b",
        ),
        (
            "kind = 'jacobian'\nsystem = 'S'\nprinted = [['1', '0'], ['0', '1']]",
            Result("refuted", correction=r"\begin{pmatrix} a & 0 \\ 0 & b \end{pmatrix}"),
            "correct: [[a, 0], [0, b]]",
        ),
        (
            "kind = 'exists'\nprinted = 'b < 0'",
            Result("refuted", reason="No admissible values make it hold."),
            "No admissible values satisfy b < 0.",
        ),
        (
            "kind = 'local'\nsystem = 'S'\nat = ['0', '0']\nis = 'attracting'",
            Result("refuted", repair=Repair("the type: neither, not attracting", "is", "neither")),
            "In fact it is neither attracting nor repelling.",
        ),
        (
            "printed = 'a < 0'",
            Result("refuted", values=(Value("one", "715/512", "1.396484375"), Value("two", "1/3", "0.333"))),
            "715/512 = 1.396484375, two: 1/3 ≈ 0.333",
        ),
    ],
)
def test_a_finding_is_worded_to_stand_by_itself(keys, result, shown, capsys):
    assert shown in brief(alone(keys, result), capsys)


def test_a_bound_that_is_exact_once_mended_is_not_compared_with_itself():
    result = Result("refuted", repair=Repair("a divisor", "printed", "a/b + 1 <= a/b + 1"))
    letter = letters.markdown(alone("printed = 'a/b + 1 <= a + 1'", result))
    assert "Printed (right side)" in letter and letter.count(r"\leq") == 1


def test_a_skipped_part_says_why(capsys):
    parts = (Part("the field vanishes", "refuted"), Part("it is a saddle", "unchecked"))
    terminal.print_explanation(alone("printed = 'a < 0'", Result("refuted", parts=parts)), "c")
    assert "it is a saddle: not examined, because another part fails" in capsys.readouterr().out


def test_every_fallen_result_is_named_before_any_is_named_twice():
    read = paper(*(f"id = '{name}'\nprinted = 'a < 0'" for name in "pqr"))
    findings = tuple(Finding(claim, Result("refuted")) for claim in read.claims)
    impacts = (Impact("Lemma 1", "falls", ("p", "q")), Impact("Lemma 2", "falls", ("r",)))
    assert list(Digest(Audit(read, findings, impacts)).numbers) == ["p", "r", "q"]


def test_a_result_that_is_not_checked_shows_its_numerical_evidence_everywhere(tmp_path, capsys):
    variant = "[variant.plus]\nsays = 'With the other sign'\ndefine = { G = 'a + b' }"
    read = paper("id = 'd'\nprinted = 'a > b'", f"id = 'c'\nprinted = 'G > 0'\nalso = ['plus']\n{variant}")
    results = (
        Result("doubted", "return map", "No orbit returns."),
        Result("refuted"),
        Result("supported", "shooting", "The separatrices meet."),
    )
    impacts = (Impact("Theorem 1", "not checked", ("d", "c")), Impact("Lemma 2", "not checked", ()))
    audit = Audit(read, tuple(map(Finding, read.claims, results)), impacts)
    html.write_report([audit, audit], tmp_path)
    index, own = ((tmp_path / name).read_text(encoding="utf-8") for name in ("index.html", "two.html"))
    texts = [brief(audit, capsys), letters.markdown(audit), own]
    for shown in (*texts, index):
        assert "1 part doubted numerically (return map)" in shown
        assert "1 part false as printed, but supported numerically (shooting) once corrected" in shown
    for shown in texts:
        assert "The separatrices meet." in shown and "only steps of its proof were checked" in shown


def test_a_result_is_shown_to_fall_by_what_is_printed_and_not_by_a_reconstruction():
    impact = Impact("Theorem 1", "falls", ("damaged", "edge", "slip"))
    assert [f.claim.id for f in Digest(sample()).failing(impact)] == ["slip", "edge", "damaged"]


@pytest.mark.parametrize(
    ("keys", "extent"),
    [
        ("printed = 'a < b'\ngiven = ['a = 2']", "on a whole region"),
        ("printed = 'a < b'\ngiven = ['a = 2', 'b = 1']", "at the given values"),
        ("kind = 'exists'\nprinted = 'a < 0'", "at all admissible values"),
    ],
)
def test_the_extent_suits_the_claim(keys, extent, capsys):
    terminal.print_explanation(alone(keys, Result("refuted", extent="generic")), "c")
    assert f"It fails {extent}" in capsys.readouterr().out


def test_a_letter_has_a_counterexample_to_each_direction():
    parts = (Part("if", "refuted", witness={"a": "3"}), Part("only if", "refuted", witness={"a": "1/2"}))
    letter = letters.markdown(alone("printed = 'a < 1'\niff = 'a > 2'", Result("refuted", parts=parts)))
    assert "Counterexample (if)" in letter and "Counterexample (only if)" in letter
